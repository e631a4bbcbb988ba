"""The layouts of public benchmark files: OR-Library, Taillard, flexible job shops, and JSON rows."""

import io
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from nets import limits
from nets.errors import InputError, quoted
from nets.formats.documents import Document
from nets.shop import fields
from nets.shop.parts import Time

_HEADER = re.compile(r"\s*\d+[\s,;]+\d+([\s,;]+[\d.,]+)*[\s,;]*")
_TAILLARD_LABEL = re.compile(r"\s*(times|machines)\s*:?\s*", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    words: list[str]


class Grid(NamedTuple):
    """A file of numbers: its header, and the lines below."""

    jobs: int
    machines: int
    header: Line
    lines: list[Line]
    labelled: bool
    ends_cleanly: bool


class _Routes:
    """Collects the jobs of one reading of a grid. `progress` tells how far a failed reading came."""

    def __init__(self, machines: int, first_machine: int) -> None:
        self.machines, self.first_machine = machines, first_machine
        self.routes: list[list[dict[str, Time]]] = []
        self.lines: list[int] = []
        self.seen: set[int] = set()
        self.progress = 0

    def start_job(self, line: int) -> None:
        self.routes.append([])
        self.lines.append(line)

    def add_step(self, choices: list[tuple[Any, Any]]) -> None:
        step: dict[str, Time] = {}
        for machine, time in choices:
            name, exact = self._machine(machine), fields.amount(_whole(time), ())
            step[name] = min(exact, step.get(name, exact))
        self.routes[-1].append(step)
        self.progress += len(choices)

    def document(self) -> Document:
        first = 0 if 0 in self.seen else 1 if self.machines in self.seen else self.first_machine
        jobs = {f"J{number}": {"route": route} for number, route in enumerate(self.routes, 1)}
        lines = {job: f"line {line}" for job, line in zip(jobs, self.lines, strict=True) if line}
        data = {"resources": {f"M{first + at}": 1 for at in range(self.machines)}, "jobs": jobs}
        return Document(data, lambda keys: lines.get(str(keys[1]), "") if len(keys) > 1 else "")

    def _machine(self, word: Any) -> str:
        number = _whole(word)
        if number not in self.seen:
            in_range = type(number) is int and 0 <= number <= self.machines
            if not in_range or {0, self.machines} <= self.seen | {number}:
                raise InputError(f"unknown machine {quoted(word)}: the header gives {self.machines} machines")
            self.seen.add(number)
        return f"M{number}"


def _whole(word: Any) -> Any:
    return int(word) if isinstance(word, str) and word.isascii() and word.isdigit() and len(word) < 19 else word


def split_grid(text: str) -> Grid | None:
    """The numbers of a text file, or None if it has no header of jobs and machines."""
    header, lines, commas, labelled, words = None, [], " ", False, 0
    for number, full in enumerate(io.StringIO(text), 1):
        line = full.partition("#")[0]
        if header is None and _HEADER.fullmatch(line[:500]):
            commas = " " if re.match(r"\s*\d+\s*,", line) else "."
        elif header is None:
            if number > 200 and line.strip():
                return None
            continue
        if _TAILLARD_LABEL.fullmatch(line[:500]):
            labelled = True
        elif line.strip(" \t\n;,+") and not line.lstrip().startswith("+++"):
            found = line.replace(";", " ").replace(",", commas).split(maxsplit=2 * limits.VALUES)
            words += len(found) + 3
            limits.check(words, 2 * limits.VALUES, "numbers in the file")
            lines.append(Line(number, found))
            header = lines[0]
    if header is None:
        return None
    try:
        jobs = fields.count(header.words[0], (), "number of jobs")
        machines = fields.count(header.words[1], (), "number of machines")
    except InputError as error:
        raise InputError(error.cause, place=f"line {header.number}") from None
    return Grid(jobs, machines, header, lines[1:], labelled, text.rstrip(" \t").endswith("\n"))


def _job_lines(grid: Grid, routes: _Routes, count: int) -> Iterator[Line]:
    for line in grid.lines[:count]:
        routes.start_job(line.number)
        yield line
    if len(grid.lines) < count:
        raise InputError(f"the file ends after {len(grid.lines)} of {grid.jobs} jobs")
    if len(grid.lines) > count:
        routes.start_job(grid.lines[count].number)
        raise InputError(f"more lines follow the {grid.jobs} jobs that the header gives")


def _read_jobshop(grid: Grid, routes: _Routes) -> None:
    for _, words in _job_lines(grid, routes, grid.jobs):
        pairs = words[:-2] if words[-2:] == ["-1", "-1"] else words
        for choice in zip(pairs[::2], pairs[1::2], strict=False):
            routes.add_step([choice])
        if len(pairs) % 2:
            raise InputError("the line ends after a machine, without its time")


def _read_flexible(grid: Grid, routes: _Routes) -> None:
    for _, words in _job_lines(grid, routes, grid.jobs):
        at, steps = 1, fields.count(_whole(words[0]), (), "number of operations")
        for step in range(1, steps + 1):
            choices = fields.count(_whole(words[at]), (), "number of machines") if at < len(words) else 1
            pairs = words[at + 1 : at + 1 + 2 * choices]
            if len(pairs) < 2 * choices:
                raise InputError(f"the line ends within operation {step} of {steps}")
            routes.add_step(list(zip(pairs[::2], pairs[1::2], strict=True)))
            at += 1 + 2 * choices
        if at < len(words):
            raise InputError(f"more numbers follow the job's {steps} operations")


def _read_taillard(grid: Grid, routes: _Routes) -> None:
    for line in grid.lines[: 2 * grid.jobs]:
        if len(line.words) != grid.machines:
            raise InputError(f"expected {grid.machines} numbers, found {len(line.words)}", place=f"line {line.number}")
        routes.progress += 1
    if len(grid.lines) != 2 * grid.jobs:
        cause = f"expected {grid.jobs} rows of times and {grid.jobs} of machines, found {len(grid.lines)} rows"
        raise InputError(cause, place=f"line {(grid.lines or [grid.header])[-1].number}")
    for times, machines in zip(grid.lines, grid.lines[grid.jobs :], strict=False):
        routes.start_job(times.number)
        exact = [fields.amount(_whole(time), ()) for time in times.words]
        routes.lines[-1] = machines.number
        for choice in zip(machines.words, exact, strict=True):
            routes.add_step([choice])


LAYOUTS: dict[str, Callable[[Grid, _Routes], None]] = {
    "jobshop": _read_jobshop,
    "flexible": _read_flexible,
    "taillard": _read_taillard,
}


def read_grid(grid: Grid, layout: str | None) -> Document:
    """The shop by the one layout that fits. If none does, the fault is that of the one that came furthest."""
    readings, failures = {}, []
    for name in [layout] if layout else _plausible_layouts(grid):
        routes = _Routes(grid.machines, first_machine=0 if name == "jobshop" else 1)
        try:
            LAYOUTS[name](grid, routes)
            readings[name] = routes
        except InputError as error:
            error.place = error.place or f"line {(routes.lines or [grid.header.number])[-1]}"
            failures.append((routes.progress, error))
    if not readings:
        raise max(failures, key=lambda failure: failure[0])[1]
    if len(readings) > 1:
        raise InputError(f"the numbers fit more than one layout; give --format {' or --format '.join(readings)}")
    ((name, routes),) = readings.items()
    if name == "jobshop" and not layout:
        _check_not_cut(grid)
    return routes.document()


def _plausible_layouts(grid: Grid) -> list[str]:
    if grid.labelled or len(grid.header.words) > 3:
        return ["taillard"]
    if len(grid.header.words) == 3:
        return ["flexible"]
    names = list(LAYOUTS)
    # On a tie the first is blamed. Job shops have an even count of numbers on every line.
    return names if all(len(line.words) % 2 == 0 for line in grid.lines[:-1]) else [names[1], names[0], names[2]]


def _check_not_cut(grid: Grid) -> None:
    """Jobs may differ in length, so a cut at the end of a pair shows only against the other lines."""
    *others, last = grid.lines
    lost_ending = others and all(line.words[-1] == "-1" for line in others) and last.words[-1] != "-1"
    full = 2 * grid.machines
    lost_steps = len(others) > 2 and all(len(line.words) == full for line in others) and len(last.words) < full
    if (lost_ending or lost_steps) and not grid.ends_cleanly:
        cause = "the file seems cut off within its last job; if it is whole, end the line or give --format jobshop"
        raise InputError(cause, place=f"line {last.number}")


def read_rows(data: Any) -> Document:
    """The benchmark library's JSON: a row for each job, operation and machine."""
    if not isinstance(data, dict):
        raise InputError("expected an object with 'jobs', 'machines' and 'data'")
    routes = _Routes(fields.count(data.get("machines"), ("machines",), "number of machines"), first_machine=0)
    jobs: dict[int, dict[int, list[tuple[Any, Any]]]] = {}
    columns = ("job", "operation", "machine", "duration")
    for at, entry in enumerate(fields.sequence(data.get("data"), ("data",), "operations")):
        keys = ("data", at)
        row = fields.record(entry, keys, columns, needed=columns)
        job, step, machine = (fields.count(row[key], (*keys, key), key, least=0) for key in columns[:3])
        choice = machine, fields.amount(row["duration"], (*keys, "duration"))
        jobs.setdefault(job, {}).setdefault(step, []).append(choice)
    if len(jobs) != fields.count(data.get("jobs", len(jobs)), ("jobs",), "number of jobs"):
        raise InputError(f"the rows hold {len(jobs)} jobs, not {data['jobs']}", keys=("jobs",))
    for job, steps in sorted(jobs.items()):
        routes.start_job(0)
        for step, choices in sorted(steps.items()):
            try:
                routes.add_step(choices)
            except InputError as error:
                raise InputError(error.cause, place=f"job {job}, operation {step}") from None
    document = routes.document()
    return Document(document.data | ({"name": data["instance"]} if data.get("instance") else {}))
