"""Gives HiGHS the textbook model of a made-up catalogue, and prints its best cost, or null.

The model has a setup for each item, machine and day. The plant comes as JSON on standard input.
"""

import json
import resource
import sys
from typing import Any

import numpy as np
from highs_model import Model

MOST_BYTES = 6 << 30


def build(problem: dict[str, Any]) -> Model:
    items, minutes = problem["plant"]["Items"], np.array(problem["minutes"], dtype=float)
    demand = np.zeros((len(items), len(minutes)))
    for i, item in enumerate(items):
        for order in item["Orders"] or []:
            demand[i, order["Day"]] += order["Quantity"]
    routes = [(i, route["Machine"], route["MinutesPerUnit"]) for i, item in enumerate(items) for route in item["Routes"]]
    item_of, machine_of, unit_time = (np.array(part) for part in zip(*routes, strict=True))
    workdays = np.flatnonzero(minutes)

    model, cells = Model(), (len(routes), len(workdays))
    made, set_up = model.columns(cells, 0), model.columns(cells, problem["setup_cost"], binary=True)
    stock = model.columns((len(items), len(minutes)), problem["holding_cost"])
    owed = model.columns((len(items), len(minutes)), problem["backlog_cost"])

    balance = model.rows(demand, demand)
    model.add(balance[item_of][:, workdays], made, 1.0)
    for level, sign in ((stock, 1.0), (owed, -1.0)):
        model.add(balance, level, -sign)
        model.add(balance[:, 1:], level[:, :-1], sign)

    capacity = model.rows(-np.inf, np.tile(minutes[workdays], (problem["plant"]["Machines"], 1)))
    model.add(capacity[machine_of], made, unit_time[:, None])
    model.add(capacity[machine_of], set_up, float(problem["setup_minutes"]))

    largest = np.minimum(demand.sum(axis=1)[item_of], minutes.max() / unit_time)
    only_if_set_up = model.rows(-np.inf, np.zeros(cells))
    model.add(only_if_set_up, made, 1.0)
    model.add(only_if_set_up, set_up, -largest[:, None])
    return model


def main() -> None:
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    try:
        cost = build(json.load(sys.stdin)).solve(float(sys.argv[1]))
    except MemoryError:
        cost = None
    print(json.dumps(cost))


if __name__ == "__main__":
    main()
