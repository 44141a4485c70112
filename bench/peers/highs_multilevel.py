"""Gives HiGHS the plain model of a MULTILSB instance, and prints its best cost. The instance comes as JSON on standard input.

With "whole", HiGHS gets all of it. With "levels" it plans as an ERP does: one level after the other from the top, each for
what those above it draw and in the machine time that they leave. A part that cannot be in time makes such a plan impossible,
so its setups are then kept and the quantities of all levels are chosen again together.
"""

import json
import sys
from typing import Any

import numpy as np
from highs_model import Model
from numpy.typing import NDArray


class Instance:
    """The model of the items down to some level."""

    def __init__(self, problem: dict[str, Any], deepest: int, parts_may_wait: bool) -> None:
        items, families = problem["items"], problem["families"]
        periods = len(items[0]["demand"])
        self.model = model = Model()
        self.made = model.columns((len(items), periods), 0)
        self.set_up = model.columns((len(families), periods), 0, binary=True)
        capacity = model.rows(-np.inf, np.ones((problem["machines"], periods)))
        for f, family in enumerate(families):
            model.add(capacity[family["machine"]], self.set_up[f], family["time"])
        for i, item in enumerate(items):
            chain = wholes(items, i)
            if len(chain) > deepest + 1:
                continue
            top = items[chain[-1]]
            demand = np.array(item["demand"] or [0.0] * periods)
            balance = model.rows(demand, demand)
            model.add(balance, self.made[i], 1.0)
            model.add(capacity[item["machine"]], self.made[i], item["time"])
            self.carry(balance, item["holding"], 1.0)
            if item is top or parts_may_wait:
                self.carry(balance, top["backlog"], -1.0)
            if item is not top:
                model.add(balance, self.made[item["whole"]], -1.0)
            if item["family"] >= 0:
                only_if_set_up = model.rows(-np.inf, np.zeros(periods))
                model.add(only_if_set_up, self.made[i], 1.0)
                largest = min(sum(top["demand"]), (1 - families[item["family"]]["time"]) / item["time"])
                model.add(only_if_set_up, self.set_up[item["family"]], -largest)

    def carry(self, balance: NDArray[Any], cost: float, sign: float) -> None:
        """Adds stock, or with a sign of -1 backlog."""
        level = self.model.columns((1, len(balance)), cost)[0]
        self.model.add(balance, level, -sign)
        self.model.add(balance[1:], level[:-1], sign)

    def hold(self, columns: NDArray[Any], values: NDArray[Any]) -> None:
        self.model.add(self.model.rows(values, values), columns, 1.0)


def wholes(items: list[dict[str, Any]], i: int) -> list[int]:
    """An item, and all that it goes into."""
    return [] if i < 0 else [i, *wholes(items, items[i]["whole"])]


def level_by_level(problem: dict[str, Any], seconds: float) -> float | None:
    levels = np.array([len(wholes(problem["items"], i)) - 1 for i in range(len(problem["items"]))])
    values = np.zeros(0)
    for level in range(levels.max() + 1):
        instance = Instance(problem, level, parts_may_wait=True)
        if level > 0:
            above = instance.made[levels < level]
            instance.hold(above, values[above])
        instance.model.solve(seconds / (levels.max() + 1))
        values = instance.model.values
    whole = Instance(problem, levels.max(), parts_may_wait=False)
    whole.hold(whole.set_up, values[whole.set_up].round())
    return whole.model.solve(seconds)


def main() -> None:
    problem, seconds = json.load(sys.stdin), float(sys.argv[2])
    if sys.argv[1] == "levels":
        print(json.dumps(level_by_level(problem, seconds)))
    else:
        print(json.dumps(Instance(problem, len(problem["items"]), parts_may_wait=False).model.solve(seconds)))


if __name__ == "__main__":
    main()
