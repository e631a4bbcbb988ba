"""Picks the local search that suits a schedule's objective and its choices."""

import math
import random

import numpy as np

from nets.graph.layout import TIME, WEIGHT, Layout, has_machine_choices
from nets.graph.schedule import empty_graph, graph_of, sorted_genes
from nets.jit import Array
from nets.rng import stream
from search.anneal import anneal
from search.deadline import Deadline
from search.effort import Effort
from search.reroute import rerouted
from search.tabu.walk import Tuning, Walk

# Long tenures lead to new valleys early in a run, and short ones to their floors at its end.
_SPREADS, _FLEXIBLE_SPREADS, _REROUTING_SPREADS = (1.6, 0.35), (3.5, 3.5), (1.5, 1.5)
_THRIFT = 16
_SHARE_OF_REROUTING, _DRAWS = 0.75, (1, 4, 16, 64)
_LAPS, _FIRST_LEEWAY = 5, 0.3
_ANNEALING_STEPS_PER_NODE = 64


class Improver:
    def __init__(self, layout: Layout, tenure: int | None = None, machines_only: bool = False) -> None:
        self.layout, self._tenure, self._machines_only = layout, tenure or 2, machines_only
        self._has_routes = not machines_only and bool((np.diff(layout.part_routes) > 1).any())
        self._mean_time = max(1.0, float(layout.modes[:, TIME].mean()))
        own = _FLEXIBLE_SPREADS if has_machine_choices(layout) else _SPREADS
        self._spreads = _REROUTING_SPREADS if self._has_routes else own

    def improve(self, genes: Array, weights: Array, effort: Effort, deadline: Deadline) -> Array:
        """`weights` are those of makespan, tardiness and flow time."""
        if weights[1:].any():
            genes = self._lower_sum(genes, weights, effort, deadline)
        else:
            genes = self._shorten(genes, effort, deadline)
        return sorted_genes(self.layout, graph_of(self.layout, genes))

    def _shorten(self, genes: Array, effort: Effort, deadline: Deadline) -> Array:
        (early, late), goal, left = self._spreads, int(effort.goal), self._rerouting_steps(effort)
        tuning = Tuning(self._tenure, early * (late / early) ** effort.progress, _THRIFT, not self._machines_only)
        walk = Walk(self.layout, tuning, effort.seed)
        walk.start(genes)
        span, genes = walk.advance(effort.steps - left, goal, deadline), walk.best_genes()
        if not left:
            return genes
        draw, scratch = random.Random(effort.seed), empty_graph(self.layout)
        while left and span > goal and not deadline.passed():
            walk.start(rerouted(self.layout, scratch, genes, draw.choice(_DRAWS), stream(draw.getrandbits(64))))
            new_span, spent = self._race(walk, span, left, goal, deadline)
            left -= spent
            if new_span <= span:
                span, genes = new_span, walk.best_genes()
        return genes

    def _race(self, walk: Walk, rival: int, most_steps: int, goal: int, deadline: Deadline) -> tuple[int, int]:
        """Double the effort while the walk closes in on `rival`. Returns its makespan and its steps."""
        spent = 0
        for lap in range(_LAPS):
            share = min(spent or len(self.layout.part_of), most_steps - spent)
            span, spent = walk.advance(share, goal, deadline), spent + share
            if span > rival + _FIRST_LEEWAY * self._mean_time / 2**lap:
                break
        return span, spent

    def _lower_sum(self, genes: Array, weights: Array, effort: Effort, deadline: Deadline) -> Array:
        draw, left = random.Random(effort.seed), self._rerouting_steps(effort)
        share, scratch = _ANNEALING_STEPS_PER_NODE * len(self.layout.part_of), empty_graph(self.layout)
        genes, cost = self._anneal(genes, weights, effort.steps - left, effort.seed, deadline)
        for _ in range(left and max(1, left // share)):
            if cost <= effort.goal or deadline.passed():
                break
            changed = rerouted(self.layout, scratch, genes, draw.choice(_DRAWS), stream(draw.getrandbits(64)))
            changed, new_cost = self._anneal(changed, weights, min(share, left), draw.getrandbits(64), deadline)
            if new_cost <= cost:
                genes, cost = changed, new_cost
        return genes

    def _anneal(self, genes: Array, weights: Array, steps: int, seed: int, deadline: Deadline) -> tuple[Array, float]:
        tick = weights @ (0.3, max(1.0, self.layout.dates[:, WEIGHT].mean()), 1)
        hot = float(tick * self._mean_time * random.Random(seed).uniform(0.2, 1.0))
        return anneal(self.layout, genes, weights, steps, (hot, hot / 8), seed=seed, deadline=deadline)

    def _rerouting_steps(self, effort: Effort) -> int:
        return math.ceil(effort.steps * _SHARE_OF_REROUTING) if self._has_routes else 0
