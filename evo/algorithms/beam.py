"""The anytime beam: rounds of passes in different styles, one on each worker, that widen until time is up."""

import math
import random
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from evo.algorithms.settings import BeamSettings
from evo.algorithms.trees import NetSearch
from evo.runs.run import Run
from nets.jit import NEVER
from search.beam.passes import Beam, Outcome
from search.deadline import Deadline
from search.tree.expand import BEST_FIRST, Strategy

_PASSES = 4
_PROOF_WORDS = 1_000_000
# Passes that fall a little short of the best still tell which style is better.
_TOLERANCE = 1.1


class Pass(NamedTuple):
    width: int
    style: int
    seed: int
    incumbent: int
    most_levels: float


@dataclass
class Passes:
    beam: Beam

    def warm_up(self) -> None:
        self.beam.search(1, self.beam.style(), seed=0, deadline=Deadline(), most_levels=2)

    def perform(self, task: Pass, deadline: Deadline) -> Outcome:
        limits = {"incumbent": task.incumbent, "most_levels": task.most_levels}
        return self.beam.search(task.width, self.beam.style(task.style), seed=task.seed, deadline=deadline, **limits)


def search(run: Run, settings: BeamSettings) -> None:
    net = NetSearch(run, settings, merge_moves=True)
    if not run.is_infeasible:
        for moves in net.quick_schedules():
            net.offer(moves)
    if not run.is_over():  # A little A* settles small nets, and those whose final marking cannot be reached.
        net.explore(Strategy(BEST_FIRST), run.deadline, _PROOF_WORDS // len(net.root))
    job, saved = Passes(net.beam), run.snapshot.state()
    width, *styles = saved["round"].tolist() if saved else [min(settings.width, _first_width(net))]
    while not run.is_over():
        draw, began = random.Random(run.seed_for(run.generation)), run.clock.seconds()
        count = _PASSES if run.is_repeatable else max(_PASSES, run.evaluator.workers)
        styles += [draw.getrandbits(31) for _ in range(count - len(styles))]
        incumbent = int(net.incumbent * _TOLERANCE) + 1 if run.best else NEVER
        levels = math.inf if net.book.is_regular else 50 * run.problem.size * (run.generation + 1)
        tasks = [Pass(width, style, draw.getrandbits(31), incumbent, levels) for style in styles]
        outcomes = []
        for outcome in run.evaluator.map(job, tasks, run.deadline):
            outcomes.append(outcome)
            net.count(outcome.generated, outcome.expanded)
            net.offer(outcome.moves)
            net.conclude(outcome.bound)
            if run.is_infeasible or net.incumbent <= run.goal():
                break
        run.statistics["width"] = width
        ranked = sorted(zip(outcomes, styles, strict=False), key=lambda entry: entry[0].value)
        styles = [style for _, style in ranked[: count // 2]]
        width = _next_width(run, width, run.clock.seconds() - began, any(o.is_out_of_memory for o in outcomes))
        run.end_generation(partial(dict, round=np.array([width, *styles])))


def _first_width(net: NetSearch) -> int:
    return max(1, 20_000_000 // (net.run.problem.size * len(net.root)))


def _next_width(run: Run, width: int, seconds: float, is_out_of_memory: bool) -> int:
    """Twice as wide, but no wider than can finish."""
    if is_out_of_memory:
        if width == 1:
            run.stopped_by = "memory limit"
        return max(1, width // 2)
    affordable = math.inf if run.is_repeatable else 0.8 * width * run.deadline.seconds_left() / max(seconds, 1e-6)
    return max(1, int(min(2 * width, affordable)))
