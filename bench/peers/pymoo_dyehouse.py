"""Plans a mill with pymoo's NSGA-II. Usage: pymoo_dyehouse.py FILE SECONDS

A genome names a colour for each slot of each vat. The decoder covers the open
orders first, skips what would pass a vat's week or a stock ceiling, and runs each
vat from light to dark, so every genome is a valid plan with one cleaning a vat at most.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Mill(Problem):  # type: ignore[misc]
    def __init__(self, mill: dict[str, Any]) -> None:
        colours, vats = mill["colours"], mill["machines"]
        self.week, self.cleaning = mill["minutes"], mill["cleaning"]
        self.kg, self.minutes, self.price = (
            np.array([[c["recipes"].get(v["group"], {}).get(key, 0.0) for c in colours] for v in vats]) for key in ("kg", "minutes", "cost_per_kg")
        )
        self.shade, self.last = np.array([c["shade"] for c in colours]), np.array([v["last_shade"] for v in vats])
        free = np.array([c["stock"] - c["orders"] for c in colours])
        self.owed = np.maximum(0, -free)
        self.need, self.room = (np.maximum(0, np.array([c[key] for c in colours]) - free) for key in ("min_stock", "max_stock"))
        self.able = [np.flatnonzero(row) for row in self.kg]
        self.slots = [v for v, row in enumerate(self.minutes) for _ in range(int(self.week / row[row > 0].mean()) + 2)]
        self.orders = [c for c in np.flatnonzero(self.owed) for _ in range(int(self.owed[c] / self.kg[:, c][self.kg[:, c] > 0].min()) + 3)]
        super().__init__(n_var=len(self.orders) + len(self.slots), n_obj=3, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, x: Floats, out: dict[str, Floats], *_: object, **__: object) -> None:
        rows = np.arange(len(x))
        made, cost = np.zeros((len(x), len(self.shade))), np.zeros(len(x))
        used, first = np.zeros((len(x), len(self.last))), np.zeros((len(x), len(self.last)))
        lightest = np.full(used.shape, np.inf)

        def dirty(vat: Ints, shade: Floats) -> NDArray[np.bool_]:
            return np.asarray(self.last[vat] - shade > self.cleaning["max_shade_step"])

        def add(vat: Ints, colour: Ints, wanted: NDArray[np.bool_]) -> None:
            kg, minutes, shade = self.kg[vat, colour], self.minutes[vat, colour], self.shade[colour]
            busy = used[rows, vat] + minutes + self.cleaning["minutes"] * dirty(vat, np.minimum(lightest[rows, vat], shade))
            fits = wanted & (busy <= self.week) & (made[rows, colour] + kg <= self.room[colour])
            leads = fits & (shade < lightest[rows, vat])
            lightest[rows[leads], vat[leads]], first[rows[leads], vat[leads]] = shade[leads], (kg * self.price[vat, colour])[leads]
            used[rows, vat] += fits * minutes
            made[rows, colour] += fits * kg
            cost[:] += fits * kg * self.price[vat, colour]

        for gene, c in zip(x.T, self.orders):
            vats = np.flatnonzero(self.kg[:, c])
            add(vats[(gene * len(vats)).astype(int) % len(vats)], np.full(len(x), c), made[:, c] < self.owed[c])
        for gene, v in zip(x.T[len(self.orders) :], self.slots):
            pick = (gene * 1.1 * len(self.able[v])).astype(int)  # the last tenth leaves the slot empty
            add(np.full(len(x), v), self.able[v][pick % len(self.able[v])], pick < len(self.able[v]))
        cost += (first * dirty(np.arange(len(self.last)), lightest)).sum(axis=1) * (self.cleaning["cost_factor"] - 1)
        total = made.sum(axis=1)
        out["F"] = np.column_stack([cost / total, np.abs(made - self.need).sum(axis=1), -total])
        out["G"] = np.maximum(0, self.owed - made).sum(axis=1)


class Redraw(Mutation):  # type: ignore[misc]
    """Genes name colours and vats, so a near value is no better a guess than any other."""

    rng = np.random.default_rng(1)

    def _do(self, problem: Mill, x: Floats, **_: object) -> Floats:
        return np.where(self.rng.random(x.shape) < 3 / problem.n_var, self.rng.random(x.shape), x)


def main() -> None:
    mill = Mill(json.loads(Path(sys.argv[1]).read_text()))
    algorithm = NSGA2(pop_size=100, crossover=UniformCrossover(), mutation=Redraw(), eliminate_duplicates=False)
    result = minimize(mill, algorithm, TimeBasedTermination(float(sys.argv[2])), seed=1)
    json.dump([] if result.F is None else result.F.tolist(), sys.stdout)


if __name__ == "__main__":
    main()
