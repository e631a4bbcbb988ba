"""A timed marked graph: nodes take time, and arcs hold tokens."""

from collections.abc import Callable
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from nets.jit import Array


class MarkedGraph(NamedTuple):
    """The arcs out of node k run from `first[k]` to `first[k + 1]`. Every node has at least one."""

    times: Array
    first: Array
    targets: Array
    tokens: Array


class Bottleneck(NamedTuple):
    """The cycle time, and the arcs of a circuit whose time per token it is."""

    period: Fraction
    arcs: list[int]


Solver = Callable[[MarkedGraph], Bottleneck]


class DeadGraphError(ValueError):
    def __init__(self, circuit: list[int]) -> None:
        super().__init__(f"the marked graph is dead: the circuit through nodes {circuit} holds no token")
        self.circuit = circuit


def sources_of(graph: MarkedGraph) -> Array:
    return np.repeat(np.arange(len(graph.times)), np.diff(graph.first))


def firing_order(graph: MarkedGraph) -> list[int]:
    """An order in which every node can fire once."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(graph.times)), ()))
    empty = graph.tokens == 0
    for source, target in zip(sources_of(graph)[empty].tolist(), graph.targets[empty].tolist(), strict=True):
        sorter.add(target, source)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        raise DeadGraphError(error.args[1][:-1]) from None


def bottleneck_of(graph: MarkedGraph, arcs: list[int]) -> Bottleneck:
    return Bottleneck(Fraction(int(graph.times[graph.targets[arcs]].sum()), int(graph.tokens[arcs].sum())), arcs)


def earliest_starts(graph: MarkedGraph, period: Fraction) -> list[int]:
    """The starts of a timetable that repeats every `period`, in ticks times the period's denominator."""
    times, first, targets, tokens = (array.tolist() for array in graph)
    starts, order = [0] * len(times), firing_order(graph)
    for _ in range(len(times) + 1):
        before = starts.copy()
        for node in order:
            end = starts[node] + times[node] * period.denominator
            for arc in range(first[node], first[node + 1]):
                starts[targets[arc]] = max(starts[targets[arc]], end - tokens[arc] * period.numerator)
        if starts == before:
            return starts
    raise ValueError(f"the graph cannot repeat every {period}")
