"""Gives a job shop to the usual dispatch rules and to CP-SAT, and prints the best value of each. The shop comes as JSON on standard input.

The value is the sum of the delays if jobs have due times, and otherwise the time at which the last one ends.
The best rule's plan is the solver's hint. Neither the rules nor the stating of the model count against its time.
"""

import heapq
import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from ortools.sat.python import cp_model


@dataclass
class Step:
    job: int
    number: int
    setup: int
    ways: dict[int, int]
    due: int
    work: int = 0  # its least time
    work_left: int = 0
    steps_left: int = 0


@dataclass
class Place:
    machine: int
    start: int
    end: int


Plan = dict[tuple[int, int], Place]

# Each rule ranks a step at a time, and the least goes first.
RULES: dict[str, Callable[[Step, int], float]] = {
    "shortest step": lambda step, _: step.work,
    "most work left": lambda step, _: -step.work_left,
    "most steps left": lambda step, _: -step.steps_left,
    "first come": lambda _step, _now: 0,
}
DUE_RULES: dict[str, Callable[[Step, int], float]] = {
    "earliest due date": lambda step, _: step.due,
    "least slack": lambda step, _: step.due - step.work_left,
    "modified due date": lambda step, now: max(step.due, now + step.work_left),
    "apparent tardiness cost": lambda step, now: math.log(step.work + 1) + max(0, step.due - now - step.work_left) / (2 * step.work_left / step.steps_left + 1),
}


class Shop:
    def __init__(self, text: str) -> None:
        jobs = json.loads(text)["jobs"]
        self.releases: list[int] = [job["release"] for job in jobs]
        self.has_dues: bool = jobs[0]["due"] > 0
        self.jobs = [[Step(j, k, s["setup"], dict(s["ways"]), job["due"]) for k, s in enumerate(job["steps"])] for j, job in enumerate(jobs)]
        for steps in self.jobs:
            left = 0
            for count, step in enumerate(reversed(steps), 1):
                step.work = step.setup + min(step.ways.values())
                left += step.work
                step.work_left, step.steps_left = left, count

    def value(self, plan: Plan) -> int:
        ends = [(plan[steps[-1].job, steps[-1].number].end, steps[-1].due) for steps in self.jobs]
        return sum(max(0, end - due) for end, due in ends) if self.has_dues else max(end for end, _ in ends)

    def dispatch(self, rule: Callable[[Step, int], float]) -> Plan:
        """A step queues at the machine that would end it soonest, and a free machine takes the first of its queue by the rule."""
        plan: Plan = {}
        queues: dict[int, list[Step]] = defaultdict(list)
        free: dict[int, int] = defaultdict(int)
        events = [(release, 0, j, 0) for j, release in enumerate(self.releases)]  # 0 is a step that arrives, and 1 a machine that looks
        heapq.heapify(events)
        while events:
            now, kind, who, number = heapq.heappop(events)
            if kind == 0:
                step = self.jobs[who][number]
                machine = min((max(now, free[m]) + time + sum(s.setup + s.ways[m] for s in queues[m]), m) for m, time in step.ways.items())[1]
                queues[machine].append(step)
                heapq.heappush(events, (max(now, free[machine]), 1, machine, 0))
            elif queues[who] and free[who] <= now:
                step = queues[who].pop(min((rule(s, now), n) for n, s in enumerate(queues[who]))[1])
                start = max(now, free[who] + step.setup)
                free[who] = start + step.ways[who]
                plan[step.job, step.number] = Place(who, start, free[who])
                heapq.heappush(events, (free[who], 1, who, 0))
                if step.steps_left > 1:
                    heapq.heappush(events, (free[who], 0, step.job, step.number + 1))
        return plan


def state(shop: Shop, hint: Plan) -> cp_model.CpModel:
    model = cp_model.CpModel()
    last = max(place.end for place in hint.values())
    horizon = 2 * last if shop.has_dues else last
    rows: dict[int, list[cp_model.IntervalVar]] = defaultdict(list)
    ends = []
    for steps, release in zip(shop.jobs, shop.releases, strict=True):
        ready: cp_model.LinearExprT = release
        for step in steps:
            place, start = hint[step.job, step.number], model.new_int_var(step.setup, horizon, "")
            model.add_hint(start, place.start)
            model.add(start >= ready)
            if len(step.ways) == 1:
                rows[place.machine].append(model.new_fixed_size_interval_var(start - step.setup, step.setup + step.ways[place.machine], ""))
                ready = start + step.ways[place.machine]
                continue
            chosen = {machine: model.new_bool_var("") for machine in step.ways}
            model.add_exactly_one(chosen.values())
            for machine, time in step.ways.items():
                model.add_hint(chosen[machine], machine == place.machine)
                rows[machine].append(model.new_optional_fixed_size_interval_var(start - step.setup, step.setup + time, chosen[machine], ""))
            ready = start + sum(time * chosen[machine] for machine, time in step.ways.items())
        ends.append((ready, steps[-1].due, place.end))
    for row in rows.values():
        model.add_no_overlap(row)
    if shop.has_dues:
        delays = [model.new_int_var(0, horizon, "") for _ in ends]
        for delay, (end, due, hinted) in zip(delays, ends, strict=True):
            model.add(delay >= end - due)
            model.add_hint(delay, max(0, hinted - due))
        model.minimize(sum(delays))
    else:
        span = model.new_int_var(0, horizon, "")
        model.add_hint(span, last)
        for end, _, _ in ends:
            model.add(span >= end)
        model.minimize(span)
    return model


def main() -> None:
    shop = Shop(sys.stdin.read())
    rules = RULES | DUE_RULES if shop.has_dues else RULES
    ruled = min((shop.dispatch(rule) for rule in rules.values()), key=shop.value)
    solver, best = cp_model.CpSolver(), float(shop.value(ruled))
    solver.parameters.max_time_in_seconds = float(sys.argv[1])
    solver.parameters.num_workers = int(sys.argv[2])
    if solver.solve(state(shop, ruled)) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        best = min(best, solver.objective_value)
    print(json.dumps({"solver": best, "rule": shop.value(ruled)}))


if __name__ == "__main__":
    main()
