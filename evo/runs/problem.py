"""What a run solves: a shop or a net, an objective, and what is known of it before any search."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from evo.example_files import file_or_example
from evo.runs.options import Options
from nets.bounds import cycle_time_bound, job_lengths, lower_bound
from nets.compiler.shop_net import compile_shop
from nets.errors import InputError
from nets.formats.documents import blaming
from nets.formats.reading import read
from nets.history import History
from nets.net import Firing, Net
from nets.objectives import CYCLE_TIME, FLOW_TIME, MAKESPAN, TARDINESS
from nets.shop.features import Feature, features
from nets.shop.model import Shop

if TYPE_CHECKING:
    from nets.game.rules import Rulebook
    from nets.graph.layout import Catalogue
    from nets.jit import Array

Source = Shop | Net | str | os.PathLike[str]
# Objective values in ticks, and then tie-breakers. Less is better.
Cost = tuple[int | Fraction, ...]
_BEYOND_GRAPH = {Feature.BUFFERS, Feature.SEVERAL_RESOURCES, Feature.TRANSPORT}


class Cycle(NamedTuple):
    """What makes a schedule repeat. Its firings' times are ticks times the period's denominator."""

    period: Fraction
    agvs: Sequence[int]
    bottleneck: Sequence[int]


class Schedule(NamedTuple):
    firings: Sequence[Firing]
    cycle: Cycle | None = None


@dataclass
class Problem:
    model: Shop | Net
    objectives: tuple[str, ...]
    agvs: int | None = None  # In periodic mode; None asks for the fewest.
    history: History | None = None
    file: str = ""

    @property
    def shop(self) -> Shop | None:
        return self.model if isinstance(self.model, Shop) else None

    @property
    def objective(self) -> str:
        return self.objectives[0]

    @property
    def is_periodic(self) -> bool:
        return self.objective == CYCLE_TIME

    @cached_property
    def features(self) -> set[Feature]:
        return features(self.shop) if self.shop else set()

    @cached_property
    def needs_token_game(self) -> list[str]:
        """What the marked-graph engine cannot honour here."""
        if self.shop is None:
            return ["a net as input"]
        return sorted(self.features & _BEYOND_GRAPH) + ["a schedule under way"] * (self.history is not None)

    @cached_property
    def size(self) -> int:
        return self.shop.operation_count if self.shop else len(self.net.transitions) + sum(self.net.initial)

    @cached_property
    def net(self) -> Net:
        with blaming(self.file):
            return compile_shop(self.model) if isinstance(self.model, Shop) else self.model

    @cached_property
    def catalogue(self) -> "Catalogue":
        from nets.graph.layout import catalogue

        assert self.shop
        with blaming(self.file):
            return catalogue(self.shop)

    @cached_property
    def rulebook(self) -> "Rulebook":
        from nets.game.rules import Rulebook

        with blaming(self.file):
            return Rulebook(self.net, self.shop)

    @cached_property
    def bound(self) -> int | Fraction:
        if self.shop and self.is_periodic:
            return cycle_time_bound(self.shop, self.agvs)
        return lower_bound(self.shop, self.objective) if self.shop else 0

    def schedule_of(self, trace: "Array", book: "Rulebook | None" = None) -> Schedule:
        """From the token game's moves and their times."""
        return Schedule((book or self.rulebook).firings(trace.tolist(), self.history.firings if self.history else ()))

    def is_settled(self, cost: Cost, bound: int | Fraction) -> bool:
        """Whether nothing can be better than `cost`."""
        if len(self.objectives) > 1 or cost[0] > bound:
            return False
        if self.shop and self.is_periodic and self.agvs is None and cost[0]:
            return cost[1] <= math.ceil(max(self._job_lengths) / Fraction(cost[0]))
        return True

    @cached_property
    def _job_lengths(self) -> list[int]:
        return job_lengths(self.shop) if self.shop else []

    def scale_of(self, objective: str) -> int:
        return self.model.scale * (self.shop.weight_scale if self.shop and objective == TARDINESS else 1)

    def shown(self, ticks: int | Fraction, objective: str | None = None) -> int | float:
        """An objective's value in the user's unit."""
        return in_units(ticks, self.scale_of(objective or self.objective))


def in_units(ticks: int | Fraction, scale: int) -> int | float:
    return int(ticks // scale) if ticks % scale == 0 else float(ticks / scale)


def load_problem(source: Source, options: Options) -> Problem:
    model, file = load_model(source, options), "" if isinstance(source, Shop | Net) else str(source)
    with blaming(file):
        problem = Problem(
            model, _objectives(model, options), None if options.agvs == "min" else options.agvs or 1, file=file
        )
        _check(problem)
    return problem


def load_model(source: Source, options: Options) -> Shop | Net:
    """The shop or net, with the changes that the options ask for."""
    if not isinstance(source, Shop | Net | str | os.PathLike):
        raise InputError(f"expected a Shop, a Net or the path of a file, found {type(source).__name__}")
    file = "" if isinstance(source, Shop | Net) else str(source)
    clock: dict[str, Any] = {"start": options.start, "time_unit": options.time_unit}
    changes = {"factories": options.factories, "buffers": options.buffers}
    if isinstance(source, Shop | Net):
        model, changes = source, changes | (clock if isinstance(source, Shop) else {})
    else:
        model = read(file_or_example(Path(source)), format=options.input_format, encoding=options.encoding, **clock)
    with blaming(file):
        return _changed(model, {key: value for key, value in changes.items() if value is not None})


def _changed(model: Shop | Net, changes: dict[str, Any]) -> Shop | Net:
    if not changes:
        return model
    if isinstance(model, Net):
        raise InputError(f"--{next(iter(changes))} applies to shops, and this is a net")
    stated = model.to_dict()
    if "factories" in changes and isinstance(stated["factories"], dict):
        raise InputError("--factories copies a shop, but this one describes its own factories")
    return model if changes.items() <= stated.items() else model.replace(**changes)


def _objectives(model: Shop | Net, options: Options) -> tuple[str, ...]:
    chosen = tuple(options.objective.split(",")) if options.objective else ()
    if options.periodic or CYCLE_TIME in chosen:
        if set(chosen) - {CYCLE_TIME}:
            raise InputError(f"periodic mode minimises the cycle time, and cannot honour {options.objective}")
        return (CYCLE_TIME,)
    if options.agvs is not None:
        raise InputError("--agvs needs --periodic; other shops state their vehicles under 'transport'")
    if not chosen and options.algorithm == "nsga2":
        has_due_dates = isinstance(model, Shop) and any(job.due is not None for job in model.jobs)
        return MAKESPAN, TARDINESS if has_due_dates else FLOW_TIME
    return chosen or (MAKESPAN,)


def _check(problem: Problem) -> None:
    if problem.shop is None:
        if problem.objectives != (MAKESPAN,):
            raise InputError(f"a net has no jobs, so it has a makespan but no {problem.objectives[-1]}")
        if not problem.net.has_goal:
            raise InputError("the net has no final marking; give each place's in a <final> annotation")
    elif problem.is_periodic and problem.features:
        raise InputError(f"periodic mode cannot honour {', '.join(sorted(problem.features))}")
    elif TARDINESS in problem.objectives and Feature.DUE_DATES not in problem.features:
        raise InputError("tardiness needs due dates, and no job has one")
