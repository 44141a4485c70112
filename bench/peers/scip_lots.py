"""Solves a lots.Problem, read as JSON, with SCIP. Usage: scip_lots.py SECONDS

The formulation is a tight one: production is split by the period that it serves
where setups are by period, and each period's sequence is a flow where they are not.
"""

import json
import sys
from collections import defaultdict
from typing import Any

from pyscipopt import Model, quicksum

Json = dict[str, Any]
Cell = tuple[int, int, int]  # machine, period, route


class Lots:
    def __init__(self, problem: Json) -> None:
        self.problem, self.model = problem, Model()
        self.periods = range(problem["Periods"])
        self.made: dict[Cell, Any] = {}
        self.setup: dict[Cell, Any] = {}
        self.carried: dict[Cell, Any] = {}  # made before the period's first changeover
        self.changes: dict[tuple[int, int], tuple[list[Any], dict[tuple[int, int], Any]]] = {}
        self.output: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for k, machine in enumerate(problem["Machines"]):
            routes = machine["Routes"]
            state = [self.model.addVar(vtype="B", obj=0 if r["Mounted"] else r["Setup"]["Cost"]) for r in routes] if problem["Sequenced"] else []
            if state:
                self.model.addCons(quicksum(s for s, r in zip(state, routes) if r["Mounted"] or not any(o["Mounted"] for o in routes)) == 1)
                self.model.addCons(quicksum(state) == 1)
            for t in self.periods:
                state = self.add_period(k, machine, t, state)
        self.add_stock()

    def add_period(self, k: int, machine: Json, t: int, state: list[Any]) -> list[Any]:
        m, routes = self.model, machine["Routes"]
        extra = machine["MaxOvertime"][t] if machine["MaxOvertime"] else 0
        hours = machine["Capacity"][t] + extra
        for r, route in enumerate(routes):
            self.made[k, t, r] = m.addVar(ub=hours / route["UnitTime"], obj=route["UnitCost"])
            self.output[route["Item"], t].append(self.made[k, t, r])
        if state:
            setup_time, state = self.add_sequence(k, machine, t, state)
        else:
            setup_time = quicksum(self.add_setup((k, t, r), route) for r, route in enumerate(routes))
        work = quicksum(route["UnitTime"] * self.made[k, t, r] for r, route in enumerate(routes))
        m.addCons(work + setup_time <= machine["Capacity"][t] + m.addVar(ub=extra, obj=machine["OvertimeCost"]))
        return state

    def add_setup(self, cell: Cell, route: Json) -> Any:
        m, item = self.model, self.problem["Items"][route["Item"]]
        self.setup[cell] = setup = m.addVar(vtype="B", obj=route["Setup"]["Cost"])
        m.addCons(self.made[cell] <= min(self.made[cell].getUbOriginal(), sum(item["Demand"])) * setup)
        return route["Setup"]["Time"] * setup

    def add_sequence(self, k: int, machine: Json, t: int, state: list[Any]) -> tuple[Any, list[Any]]:
        m, routes, steps = self.model, machine["Routes"], machine["Changeovers"]
        every = range(len(routes))
        most = self.problem["LotsPerPeriod"] or len(routes) + 1
        change = {(a, b): m.addVar(vtype="B", obj=steps[a][b]["Cost"]) for a in every for b in every if a != b}
        flow = {pair: m.addVar() for pair in change}
        after = [m.addVar(vtype="B") for _ in every]
        for pair, chosen in change.items():
            m.addCons(flow[pair] <= most * chosen)
        for r, route in enumerate(routes):
            others, made = [o for o in every if o != r], self.made[k, t, r]
            enter, limit = quicksum(change[o, r] for o in others), made.getUbOriginal()
            self.carried[k, t, r] = carried = m.addVar()
            m.addCons(state[r] + enter == after[r] + quicksum(change[r, o] for o in others))
            m.addCons(enter <= 1)
            m.addCons(quicksum(flow[o, r] - flow[r, o] for o in others) >= enter - most * state[r])
            m.addCons(carried <= limit * state[r])
            m.addCons(made - carried <= limit * enter)
            m.addCons(made - carried >= max(route["MinLot"], 1e-3) * enter)
            if t == 0 and not route["Mounted"]:
                m.addCons(carried >= max(route["MinLot"], 1e-3) * state[r])
        m.addCons(quicksum(change.values()) <= most - 1)
        self.changes[k, t] = (state, change)
        return quicksum(steps[a][b]["Time"] * chosen for (a, b), chosen in change.items()), after

    def add_stock(self) -> None:
        m, stocks = self.model, defaultdict(list)
        for i, item in enumerate(self.problem["Items"]):
            position: Any = item["Stock"]
            for t in self.periods:
                stock, backlog = m.addVar(obj=item["Holding"]), m.addVar(ub=0 if item["NoBacklog"] else None, obj=item["Backlog"])
                m.addCons(stock - backlog == position + quicksum(self.output[i, t]) - item["Demand"][t])
                position = stock - backlog
                stocks[t].append(stock)
            if not self.problem["Sequenced"] and item["NoBacklog"] and item["Stock"] == 0:
                self.split_by_demand(i, item["Demand"])
        if self.problem["Warehouse"] is not None:
            for held in stocks.values():
                m.addCons(quicksum(held) <= self.problem["Warehouse"])

    def split_by_demand(self, item: int, demand: list[float]) -> None:
        m, serving = self.model, defaultdict(list)
        for (k, t, r), made in self.made.items():
            if self.problem["Machines"][k]["Routes"][r]["Item"] == item:
                shares = {due: m.addVar() for due in self.periods if due >= t}
                for due, share in shares.items():
                    m.addCons(share <= demand[due] * self.setup[k, t, r])
                    serving[due].append(share)
                m.addCons(made == quicksum(shares.values()))
        for due, served in serving.items():
            m.addCons(quicksum(served) == demand[due])

    def lots(self) -> list[Json]:
        value, lots = self.model.getVal, []
        for k, machine in enumerate(self.problem["Machines"]):
            for t in self.periods:
                run = self.sequence(k, t) if self.changes else [(r, value(self.made[k, t, r])) for r in range(len(machine["Routes"]))]
                lots += [{"Item": machine["Routes"][r]["Item"], "Machine": k, "Period": t, "Quantity": q} for r, q in run if q > 1e-5]
        return lots

    def sequence(self, k: int, t: int) -> list[tuple[int, float]]:
        """Walks the period's changeovers, taking a loop back to the first item before the way out."""
        value, (state, change) = self.model.getVal, self.changes[k, t]
        left = [pair for pair, chosen in change.items() if value(chosen) > 0.5]
        stack, walk = [max(range(len(state)), key=lambda r: value(state[r]))], []
        while stack:
            onward = next((pair for pair in left if pair[0] == stack[-1]), None)
            if onward:
                left.remove(onward)
                stack.append(onward[1])
            else:
                walk.append(stack.pop())
        first, *rest = reversed(walk)
        return [(first, value(self.carried[k, t, first]))] + [(r, value(self.made[k, t, r]) - value(self.carried[k, t, r])) for r in rest]


def main() -> None:
    lots = Lots(json.load(sys.stdin))
    lots.model.hideOutput()
    lots.model.setParam("limits/time", float(sys.argv[1]))  # building the model is not counted
    lots.model.setParam("numerics/feastol", 1e-8)
    lots.model.optimize()
    json.dump(lots.lots() if lots.model.getNSols() else None, sys.stdout)


if __name__ == "__main__":
    main()
