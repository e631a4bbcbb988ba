"""Picks the local search that suits a schedule's objective and its choices."""

import random

import numpy as np

from nets.graph import rules
from nets.graph.dispatch import balanced_modes
from nets.graph.layout import TIME, WEIGHT, Layout
from nets.graph.schedule import graph_of, sorted_genes
from nets.jit import Array
from nets.rng import stream
from search.anneal import anneal
from search.deadline import Deadline
from search.reroute import reroute
from search.tabu.walk import Tuning, tabu_search

_RULES = (rules.for_makespan, rules.for_tardiness, rules.for_flow_time)
_STEPS_PER_NODE_AND_REROUTE = 4


class Improver:
    def __init__(self, layout: Layout, tenure: int | None = None, machines_only: bool = False) -> None:
        self.layout = layout
        self._has_routes = not machines_only and bool((np.diff(layout.part_routes) > 1).any())
        self._mean_time = max(1.0, float(layout.modes[:, TIME].mean()))
        has_machines = len(layout.modes) >= len(layout.step_modes)
        self._tuning = Tuning(tenure or 2, 3.5 if has_machines and not self._has_routes else 1.5, 16, not machines_only)

    def first_schedules(self, objective: int) -> list[Array]:
        modes = balanced_modes(self.layout, np.arange(len(self.layout.dates)), stream(0))
        return _RULES[objective](self.layout, modes)

    def improve(self, genes: Array, weights: Array, steps: int, goal: int, seed: int, deadline: Deadline) -> Array:
        """`weights` are those of makespan, tardiness and flow time."""
        draw = random.Random(seed)
        genes, cost = self._descend(genes, weights, steps // 4 if self._has_routes else steps, goal, seed, deadline)
        share = _STEPS_PER_NODE_AND_REROUTE * len(self.layout.part_of) * (16 if weights[1:].any() else 1)
        for _ in range(max(1, steps * 3 // 4 // share) if self._has_routes else 0):
            if cost <= goal or deadline.passed():
                break
            graph = graph_of(self.layout, genes)
            changed = sorted_genes(self.layout, graph)
            reroute(self.layout, graph, changed, draw.choice((1, 4, 16, 64)), stream(draw.getrandbits(64)))
            changed, new_cost = self._descend(changed, weights, min(share, steps), goal, draw.getrandbits(64), deadline)
            if new_cost <= cost:
                genes, cost = changed, new_cost
        return sorted_genes(self.layout, graph_of(self.layout, genes))

    def _descend(
        self, genes: Array, weights: Array, steps: int, goal: int, seed: int, deadline: Deadline
    ) -> tuple[Array, float]:
        if not weights[1:].any():
            return tabu_search(self.layout, genes, steps, self._tuning, goal=goal, seed=seed, deadline=deadline)
        tick = weights @ (0.3, max(1.0, self.layout.dates[:, WEIGHT].mean()), 1)
        hot = float(tick * self._mean_time * random.Random(seed).uniform(0.2, 1.0))
        return anneal(self.layout, genes, weights, steps, (hot, hot / 8), seed=seed, deadline=deadline)
