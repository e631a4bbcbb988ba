"""The peer: a CP-SAT model of a shop. It shares no code with the product, and is the tests' oracle too.

It covers whole-number times, lots, plans, machine choices, several resources, capacities, factories, delivery,
release and due dates, setups on single machines, and buffers that are unlimited or none.
"""

import argparse
import itertools
import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

import evo


class Answer(NamedTuple):
    value: int | None
    is_optimal: bool


class Use(NamedTuple):
    interval: Any
    present: Any
    start: Any
    end: Any
    family: str


def plans_of(entry: Any) -> list[list[Any]]:
    return [entry] if isinstance(entry, list) else entry.get("plans") or [entry["route"]]


def modes_of(step: dict[str, Any]) -> list[tuple[list[str], int]]:
    if "modes" in step or "use" in step:
        return [(list(mode["use"]), int(mode["time"])) for mode in step.get("modes", [step])]
    return [([machine], int(time)) for machine, time in step.items()]


class Model:
    def __init__(self, shop: dict[str, Any], objective: str) -> None:
        self.shop, self.model, self.uses = shop, cp_model.CpModel(), defaultdict(list)
        stated = shop["factories"]
        self.sites = stated if isinstance(stated, dict) else {f"F{at}": {} for at in range(int(stated))}
        self.blocks = shop["buffers"] == "none"
        parts = [(name, job) for name, job in shop["jobs"].items() for _ in range(int(job.get("lot", 1)))]
        steps = sum(max(map(len, plans_of(job))) for _, job in parts)
        # Without buffers a part lets go one small tick after it has moved on, so two cannot trade places.
        self.fine = steps + 1 if self.blocks else 1
        self.horizon = self.fine * (1 + self._serial_time(parts))
        ends = [self._add_part(number, *part) for number, part in enumerate(parts)]
        for (site, resource), uses in self.uses.items():
            self._add_resource(site, resource, uses)
        self._minimise(objective, [job for _, job in parts], ends)

    def solve(self, seconds: float, workers: int) -> Answer:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
        status = solver.solve(self.model)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return Answer(round(solver.objective_value) // self.fine if found else None, status == cp_model.OPTIMAL)

    def _routes(self, name: str, job: dict[str, Any]) -> list[tuple[str, list[Any], int]]:
        routes = []
        for site, entry in self.sites.items():
            delivery = entry.get("delivery", 0)
            for plan in plans_of(entry.get("routes", {}).get(name, job)) if name in entry.get("jobs", [name]) else ():
                have = entry.get("resources", self.shop.get("resources"))
                steps = [[mode for mode in modes_of(step) if set(mode[0]) <= set(have)] for step in plan]
                if all(steps):
                    routes.append((site, steps, int(delivery.get(name, 0) if isinstance(delivery, dict) else delivery)))
        return routes

    def _serial_time(self, parts: list[tuple[str, Any]]) -> int:
        tables = self.shop.get("setups", {}).values()
        setup = max((int(time) for table in tables for row in table.values() for time in row.values()), default=0)
        return max(int(job.get("release", 0)) for _, job in parts) + sum(
            max(
                delivery + sum(setup + max(t for _, t in step) for step in steps)
                for _, steps, delivery in self._routes(*part)
            )
            for part in parts
        )

    def _add_part(self, number: int, name: str, job: dict[str, Any]) -> Any:
        model, routes, done = self.model, self._routes(name, job), self._time()
        if not isinstance(self.shop["factories"], dict):  # Identical factories are opened in order.
            routes = [route for route in routes if list(self.sites).index(route[0]) <= number]
        for (site, steps, delivery), taken in zip(routes, self._one_of(len(routes), True), strict=True):
            starts, free = [self._time() for _ in steps], int(job.get("release", 0)) * self.fine
            for at, step in enumerate(steps):
                model.add(starts[at] >= free).only_enforce_if(taken)
                following = starts[at + 1] if self.blocks and at + 1 < len(steps) else None
                free = self._add_step(site, step, starts[at], following, taken, job.get("family", name))
            model.add(done >= free + delivery * self.fine).only_enforce_if(taken)
        return done

    def _add_step(self, site: str, modes: list[Any], start: Any, following: Any, taken: Any, family: str) -> Any:
        model, times = self.model, [time * self.fine for _, time in modes]
        length = times[0] if len(modes) == 1 else model.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
        end = start + length if len(modes) == 1 else self._time()
        if len(modes) > 1:
            model.new_interval_var(start, length, end, "")
        for (resources, _), time, present in zip(modes, times, self._one_of(len(modes), taken), strict=True):
            model.add(length == time).only_enforce_if(present)
            if following is None:
                interval = model.new_optional_fixed_size_interval_var(start, time, present, "")
            else:
                held = model.new_int_var(time + 1, self.horizon, "")
                interval = model.new_optional_interval_var(start, held, following + 1, present, "")
            for resource in resources:
                self.uses[site, resource].append(Use(interval, present, start, start + time, family))
        return end

    def _add_resource(self, site: str, resource: str, uses: list[Use]) -> None:
        capacity = int(self.sites[site].get("resources", self.shop.get("resources"))[resource])
        if capacity == 1:
            self.model.add_no_overlap(use.interval for use in uses)
        else:
            self.model.add_cumulative([use.interval for use in uses], [1] * len(uses), capacity)
        setups = self.shop.get("setups", {})
        if table := setups.get(resource, setups.get("*")):
            self._add_setups(table, uses)

    def _add_setups(self, table: dict[str, Any], uses: list[Use]) -> None:
        model = self.model
        arcs = [(0, 0, model.new_bool_var(""))]
        arcs += [(at, at, ~use.present) for at, use in enumerate(uses, 1) if use.present is not True]
        for (i, before), (j, after) in itertools.permutations(enumerate([None, *uses]), 2):
            arcs.append((i, j, follows := model.new_bool_var("")))
            if after:
                setup = int(table.get(before.family if before else "initial", {}).get(after.family, 0))
                model.add(after.start >= (before.end if before else 0) + setup).only_enforce_if(follows)
        model.add_circuit(arcs)

    def _minimise(self, objective: str, jobs: list[Any], ends: list[Any]) -> None:
        if objective == "flow_time":
            self.model.minimize(sum(end - int(job.get("release", 0)) for job, end in zip(jobs, ends, strict=True)))
            return
        costs = [self._time() for _ in jobs] if objective == "tardiness" else [self._time()] * len(jobs)
        for job, end, cost in zip(jobs, ends, costs, strict=True):
            self.model.add(cost >= end - (int(job.get("due", self.horizon)) if objective == "tardiness" else 0))
        weighted = sum(int(job.get("weight", 1)) * cost for job, cost in zip(jobs, costs, strict=True))
        self.model.minimize(weighted if objective == "tardiness" else costs[0])

    def _one_of(self, count: int, taken: Any) -> list[Any]:
        if count == 1:
            return [taken]
        choices = [self.model.new_bool_var("") for _ in range(count)]
        self.model.add_exactly_one(choices if taken is True else [*choices, ~taken])
        return choices

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")


def solve(shop: evo.Shop, objective: str = "makespan", seconds: float = 10, workers: int = 2) -> Answer:
    return Model(shop.to_dict(), objective).solve(seconds, workers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--objective", default="makespan")
    given = parser.parse_args()
    print(json.dumps(solve(evo.read(given.file), given.objective, given.seconds, given.workers)._asdict()))
