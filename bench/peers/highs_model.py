"""A mixed-integer model for HiGHS."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_matrix


class Model:
    """Columns and rows, added as whole arrays."""

    def __init__(self) -> None:
        self.costs: list[NDArray[Any]] = []
        self.binary: list[NDArray[Any]] = []
        self.lower: list[NDArray[Any]] = []
        self.upper: list[NDArray[Any]] = []
        self.terms: list[list[NDArray[Any]]] = []
        self.values: NDArray[Any] = np.zeros(0)

    def columns(self, shape: tuple[int, int], cost: float, binary: bool = False) -> NDArray[Any]:
        first, count = sum(map(len, self.costs)), shape[0] * shape[1]
        self.costs.append(np.full(count, float(cost)))
        self.binary.append(np.full(count, binary))
        return np.arange(first, first + count).reshape(shape)

    def rows(self, lower: ArrayLike, upper: NDArray[Any]) -> NDArray[Any]:
        first = sum(map(len, self.upper))
        self.lower.append(np.broadcast_to(lower, upper.shape).ravel())
        self.upper.append(upper.ravel())
        return np.arange(first, first + upper.size).reshape(upper.shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        self.terms.append([array.ravel() for array in np.broadcast_arrays(rows, columns, factors)])

    def solve(self, seconds: float) -> float | None:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self.terms, strict=True))
        costs, binary = np.concatenate(self.costs), np.concatenate(self.binary)
        lower, upper = np.concatenate(self.lower), np.concatenate(self.upper)
        matrix = coo_matrix((factors, (rows, columns)), shape=(len(upper), len(costs))).tocsc()
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", seconds)
        by_column, minimise, offset = 1, 1, 0.0
        highs.passModel(
            len(costs), len(upper), matrix.nnz, by_column, minimise, offset,
            costs, np.zeros(len(costs)), np.where(binary, 1.0, np.inf), lower, upper,
            matrix.indptr, matrix.indices, matrix.data, binary.astype(np.int32),
        )  # fmt: skip
        highs.run()
        self.values = np.array(highs.getSolution().col_value)
        cost = float(highs.getInfo().objective_function_value)
        return cost if highs.getSolution().value_valid and np.isfinite(cost) else None
