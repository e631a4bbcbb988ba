"""Howard's policy iteration for the cycle time, in whole numbers.

Invariant: each node follows one arc, its policy, to a circuit. It knows that circuit's time per token as a
reduced fraction, and its own bias relative to the circuit, times the fraction's denominator.
"""

import math
from fractions import Fraction

import numpy as np

from nets.cycle.graph import Bottleneck, MarkedGraph, firing_order
from nets.jit import Array, inline, lean

POLICY, TIME, TOKENS, BIAS, VISIT, STACK = range(6)
DEAD = -1
_UNSEEN, _SETTLED = -1, -2


def new_policy(graph: MarkedGraph) -> Array:
    """A table with a row for each of POLICY to STACK."""
    table = np.zeros((6, len(graph.times)), np.int64)
    table[POLICY] = graph.first[:-1]
    return table


def solve_howard(graph: MarkedGraph) -> Bottleneck:
    table = new_policy(graph)
    length = _solve(graph, table)
    if length == DEAD:
        firing_order(graph)
    node = graph.targets[table[STACK, 0]]
    return Bottleneck(Fraction(int(table[TIME, node]), int(table[TOKENS, node])), table[STACK, :length].tolist())


@lean
def _solve(graph: MarkedGraph, table: Array) -> int:
    node = iterate(graph, table) if is_live(graph, table[VISIT], table[STACK]) else DEAD
    return DEAD if node == DEAD else list_circuit(graph, table, node, table[STACK])


@lean
def is_live(graph: MarkedGraph, waiting: Array, order: Array) -> bool:
    """Whether the arcs without tokens form no circuit."""
    for node in range(len(waiting)):
        waiting[node] = 0
    for arc in range(len(graph.targets)):
        waiting[graph.targets[arc]] += graph.tokens[arc] == 0
    ready = fired = 0
    for node in range(len(waiting)):
        if waiting[node] == 0:
            order[ready], ready = node, ready + 1
    while fired < ready:
        node, fired = order[fired], fired + 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            waiting[graph.targets[arc]] -= graph.tokens[arc] == 0
            if graph.tokens[arc] == 0 and waiting[graph.targets[arc]] == 0:
                order[ready], ready = graph.targets[arc], ready + 1
    return fired == len(waiting)


@inline
def list_circuit(graph: MarkedGraph, table: Array, start: int, arcs: Array) -> int:
    length, node = 0, start
    while length == 0 or node != start:
        arcs[length] = table[POLICY, node]
        length, node = length + 1, graph.targets[table[POLICY, node]]
    return length


@lean
def iterate(graph: MarkedGraph, table: Array) -> int:
    """Improve the policy in the table until it is best. Returns a node on the slowest circuit of a live graph."""
    while True:
        slowest = _evaluate(graph, table)
        if not _improve(graph, table):
            return slowest


@inline
def _is_slower(table: Array, a: int, b: int) -> bool:
    return table[TIME, a] * table[TOKENS, b] > table[TIME, b] * table[TOKENS, a]


@inline
def _gain(graph: MarkedGraph, table: Array, node: int, arc: int) -> int:
    target = graph.targets[arc]
    return graph.times[node] * table[TOKENS, target] - graph.tokens[arc] * table[TIME, target] + table[BIAS, target]


@inline
def _follow(graph: MarkedGraph, table: Array, node: int, arc: int) -> None:
    target = graph.targets[arc]
    table[POLICY, node], table[BIAS, node] = arc, _gain(graph, table, node, arc)
    table[TIME, node], table[TOKENS, node] = table[TIME, target], table[TOKENS, target]


@inline
def _measure_circuit(graph: MarkedGraph, table: Array, start: int) -> int:
    """Settle the circuit's least node, with bias 0. Always the same node, or the iteration might not end."""
    time, tokens, node, anchor = 0, 0, start, start
    while True:
        time, tokens = time + graph.times[node], tokens + graph.tokens[table[POLICY, node]]
        node = graph.targets[table[POLICY, node]]
        anchor = min(anchor, node)
        if node == start:
            break
    divisor = 1 if tokens == 1 else math.gcd(time, tokens)
    table[TIME, anchor], table[TOKENS, anchor], table[BIAS, anchor] = time // divisor, tokens // divisor, 0
    table[VISIT, anchor] = _SETTLED
    return anchor


@inline
def _evaluate(graph: MarkedGraph, table: Array) -> int:
    visit, stack, slowest = table[VISIT], table[STACK], -1
    for node in range(len(visit)):
        visit[node] = _UNSEEN
    for start in range(len(visit)):
        while visit[start] != _SETTLED:
            node, size = start, 0
            while visit[node] == _UNSEEN:
                visit[node], stack[size], size = start, node, size + 1
                node = graph.targets[table[POLICY, node]]
            if visit[node] == _SETTLED:
                for at in range(size - 1, -1, -1):
                    _follow(graph, table, stack[at], table[POLICY, stack[at]])
                    visit[stack[at]] = _SETTLED
                continue
            for at in range(size):  # The walk closed a circuit: anchor it, and walk again.
                visit[stack[at]] = _UNSEEN
            anchor = _measure_circuit(graph, table, node)
            slowest = anchor if slowest < 0 or _is_slower(table, anchor, slowest) else slowest
    return slowest


@inline
def _improve(graph: MarkedGraph, table: Array) -> bool:
    """Each node turns to an arc that leads to a slower circuit, or to the same one by a longer way."""
    has_changed = False
    for node in range(len(graph.times) - 1, -1, -1):
        for arc in range(graph.first[node], graph.first[node + 1]):
            target = graph.targets[arc]
            lead = table[TIME, target] * table[TOKENS, node] - table[TIME, node] * table[TOKENS, target]
            if lead > 0 or (lead == 0 and _gain(graph, table, node, arc) > table[BIAS, node]):
                has_changed |= arc != table[POLICY, node]
                _follow(graph, table, node, arc)
    return has_changed
