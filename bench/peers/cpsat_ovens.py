"""Gives CP-SAT an Oven Scheduling instance, and prints its best cost. The instance comes as JSON on standard input.

It is the model with representative jobs: a load is named by its longest job, which also fixes its family and its time.
That leaves no symmetry between loads. Each oven's loads form a circuit, whose arcs carry the changeovers.
A greedy plan is the hint, so that the solver starts from a plan as Lotwise does.
"""

import json
import sys
from dataclasses import dataclass

from ortools.sat.python import cp_model


@dataclass
class Job:
    family: int
    size: int
    shortest: int
    longest: int
    release: int
    due: int
    ovens: list[int]


class Instance:
    def __init__(self, data: dict[str, list[list[int]]]) -> None:
        columns = [data[name][0] for name in ("attribute", "size", "min_time", "max_time", "earliest_start", "latest_end")]
        jobs = [Job(a - 1, s, low, high, r, d, [k - 1 for k in ks]) for a, s, low, high, r, d, ks in zip(*columns, data["eligible_machine"], strict=True)]
        self.jobs = sorted(jobs, key=lambda job: -job.shortest)
        self.spaces = data["max_cap"][0]
        self.initial = [state - 1 for state in data["initState"][0]]
        self.windows = [sorted((a, b) for a, b in zip(s, e, strict=True) if a < b) for s, e in zip(data["m_a_s"], data["m_a_e"], strict=True)]
        self.minutes, self.costs = data["setup_times"], data["setup_costs"]
        self.end = data["l"][0][0]
        self.run_weight = data["mult_factor_total_runtime"][0][0]
        self.late_weight = data["mult_factor_finished_toolate"][0][0]
        self.setup_weight = data["mult_factor_total_setupcosts"][0][0]

    def shares(self, first: Job, other: Job) -> bool:
        return first.family == other.family and other.longest >= first.shortest and bool(set(first.ovens) & set(other.ovens))


@dataclass
class Load:
    oven: int
    start: int
    jobs: list[int]


def greedy(instance: Instance) -> list[Load]:
    """Opens a load for the job that is due first, on the oven that can start soonest, and fills it with what is there by then."""
    jobs, loads = instance.jobs, []
    free, state = [0] * len(instance.spaces), list(instance.initial)
    left = sorted(range(len(jobs)), key=lambda j: jobs[j].due)
    while left:
        job, starts = jobs[left[0]], []
        for k in job.ovens:
            setup = instance.minutes[state[k]][job.family]
            tries = [(max(free[k] + setup, a + setup, job.release), b) for a, b in instance.windows[k]]
            starts += [(start, k, b) for start, b in tries if start + job.shortest <= b][:1]
        if not starts:
            return []
        start, k, closes = min(starts)
        load, room, length, longest = Load(k, start, []), instance.spaces[k], 0, instance.end
        for j in left:
            other = jobs[j]
            longer = max(length, other.shortest)
            suits = other.family == job.family and k in other.ovens and other.release <= start
            if suits and other.size <= room and longer <= min(longest, other.longest, closes - start):
                load.jobs.append(j)
                room, length, longest = room - other.size, longer, min(longest, other.longest)
        if not load.jobs:
            return []
        left = [j for j in left if j not in load.jobs]
        free[k], state[k] = start + length, job.family
        loads.append(load)
    return loads


class Model:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.model = instance, cp_model.CpModel()
        jobs, model = instance.jobs, self.model
        self.start = [model.new_int_var(job.release, instance.end - job.shortest, "") for job in jobs]
        self.setup = [model.new_int_var(0, max(map(max, instance.minutes)), "") for _ in jobs]
        self.joins = {(j, i): model.new_bool_var("") for i, first in enumerate(jobs) for j in range(i, len(jobs)) if instance.shares(first, jobs[j])}
        self.on = {(i, k): model.new_bool_var("") for i, job in enumerate(jobs) for k in job.ovens}
        self.arcs: dict[tuple[int, int, int], cp_model.IntVar] = {}
        self.terms = [instance.run_weight * job.shortest * self.joins[i, i] for i, job in enumerate(jobs)]
        self.add_loads()
        for k in range(len(instance.spaces)):
            self.add_oven(k)
        model.minimize(sum(self.terms))

    def add_loads(self) -> None:
        jobs, model = self.instance.jobs, self.model
        late = [model.new_bool_var("") for _ in jobs]
        self.terms += [self.instance.late_weight * flag for flag in late]
        for j, job in enumerate(jobs):
            model.add_exactly_one(self.joins[j, i] for i in range(j + 1) if (j, i) in self.joins)
            model.add(sum(self.on[j, k] for k in job.ovens) == self.joins[j, j])
            filled = sum(jobs[other].size * self.joins[other, j] for other in range(j, len(jobs)) if (other, j) in self.joins)
            model.add(filled <= sum(self.instance.spaces[k] * self.on[j, k] for k in job.ovens))
        for (j, i), joins in self.joins.items():
            model.add_bool_or([self.on[i, k] for k in jobs[i].ovens if k in jobs[j].ovens]).only_enforce_if(joins)
            model.add(self.start[i] >= jobs[j].release).only_enforce_if(joins)
            model.add(self.start[i] + jobs[i].shortest <= jobs[j].due).only_enforce_if([joins, ~late[j]])

    def add_oven(self, k: int) -> None:
        instance, model, jobs = self.instance, self.model, self.instance.jobs
        own = [i for i, job in enumerate(jobs) if k in job.ovens]
        circuit: list[tuple[int, int, cp_model.LiteralT]] = [(0, 0, model.new_bool_var(""))]
        intervals = []
        for node, i in enumerate(own, 1):
            job, within = jobs[i], []
            for opens, closes in instance.windows[k]:
                within.append(model.new_bool_var(""))
                model.add(self.start[i] - self.setup[i] >= opens).only_enforce_if(within[-1])
                model.add(self.start[i] + job.shortest <= closes).only_enforce_if(within[-1])
            model.add(sum(within) == self.on[i, k])
            intervals.append(model.new_optional_fixed_size_interval_var(self.start[i], job.shortest, self.on[i, k], ""))
            circuit += [(node, node, ~self.on[i, k]), (node, 0, model.new_bool_var(""))]
            for origin, before in enumerate([-1, *own]):
                if before == i:
                    continue
                family = instance.initial[k] if before < 0 else jobs[before].family
                arc = self.arcs[k, before, i] = model.new_bool_var("")
                circuit.append((origin, node, arc))
                model.add(self.setup[i] == instance.minutes[family][job.family]).only_enforce_if(arc)
                if before >= 0:
                    model.add(self.start[i] >= self.start[before] + jobs[before].shortest + instance.minutes[family][job.family]).only_enforce_if(arc)
                self.terms.append(instance.setup_weight * instance.costs[family][job.family] * arc)
        model.add_circuit(circuit)
        model.add_no_overlap(intervals)

    def hint(self, loads: list[Load]) -> None:
        if not loads:
            return
        firsts = {j: min(load.jobs) for load in loads for j in load.jobs}
        last, taken = dict.fromkeys(range(len(self.instance.spaces)), -1), set()
        for load in loads:
            first = min(load.jobs)
            self.model.add_hint(self.start[first], load.start)
            taken.add((load.oven, last[load.oven], first))
            last[load.oven] = first
        for (j, i), joins in self.joins.items():
            self.model.add_hint(joins, firsts[j] == i)
        for key, arc in self.arcs.items():
            self.model.add_hint(arc, key in taken)


def cost_of(instance: Instance, loads: list[Load]) -> int:
    cost, state = 0, list(instance.initial)
    for load in loads:
        first = instance.jobs[min(load.jobs)]
        cost += instance.run_weight * first.shortest + instance.setup_weight * instance.costs[state[load.oven]][first.family]
        cost += instance.late_weight * sum(load.start + first.shortest > instance.jobs[j].due for j in load.jobs)
        state[load.oven] = first.family
    return cost


def main() -> None:
    instance = Instance(json.load(sys.stdin))
    model, solver, start = Model(instance), cp_model.CpSolver(), greedy(instance)
    model.hint(start)
    solver.parameters.max_time_in_seconds = float(sys.argv[1])
    solver.parameters.num_workers = int(sys.argv[2])
    costs = [float(cost_of(instance, start))] if start else []
    if solver.solve(model.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        costs.append(solver.objective_value)
    print(json.dumps(min(costs, default=None)))


if __name__ == "__main__":
    main()
