"""Tabu search on the critical circuit of a periodic job shop.

Only a change within a block, a run of the circuit along one machine, can shorten it. Each candidate is timed
exactly by Howard's iteration, which starts from the current policy and gives up once it cannot win.
"""

from typing import NamedTuple

import numpy as np

from nets.cycle.graph import MarkedGraph
from nets.cycle.howard import POLICY, STACK, TIME, TOKENS, VISIT, is_live, iterate, list_circuit, new_policy
from nets.cycle.shop_graph import CycleShop, link_machine, shop_graph
from nets.jit import Array, inline, lean
from nets.rng import below, stream
from search.deadline import Deadline

_ITERATION, _BEST, _LEAST, _FROM, _TO = range(5)
_FARTHEST = 8


class Walk(NamedTuple):
    sequence: Array
    position: Array
    table: Array
    trial: Array
    circuit: Array
    expiry: Array
    state: Array
    rng: Array
    best: Array


def circuit_tabu(
    shop: CycleShop, sequence: Array, agvs: Array, iterations: int, *, goal: float, seed: int, deadline: Deadline
) -> Array:
    """The sequence with the least cycle time that was seen. `sequence` must be live."""
    graph, nodes = shop_graph(shop, sequence, agvs), len(sequence)
    tables, expiry = (new_policy(graph), new_policy(graph)), np.zeros(1 << min(20, (64 * nodes).bit_length()))
    state = np.array([0, np.inf, 0, 0, 0])
    walk = Walk(
        sequence.copy(),
        np.argsort(sequence),
        *tables,
        np.zeros(nodes, np.int64),
        expiry,
        state,
        stream(seed),
        sequence.copy(),
    )
    for share in deadline.slices(iterations, first=2000 // nodes):
        if not _walk(shop, graph, walk, share, goal):
            break
    return walk.best


@inline
def _shift(shop: CycleShop, graph: MarkedGraph, walk: Walk, origin: int, target: int) -> None:
    sequence, node, step = walk.sequence, walk.sequence[origin], 1 if target > origin else -1
    for at in range(origin, target, step):
        sequence[at] = sequence[at + step]
        walk.position[sequence[at]] = at
    sequence[target], walk.position[node] = node, target
    link_machine(shop, graph, sequence, shop.machine_of[node])


@inline
def _slot(walk: Walk, first: int, second: int) -> int:
    return (first * 40503 + second) & (len(walk.expiry) - 1)


@inline
def _expiry_of_move(walk: Walk, origin: int, target: int, reverse_until: float) -> float:
    """When the move stops being tabu. With `reverse_until`, undoing it becomes tabu."""
    node, step, latest = walk.sequence[origin], 1 if target > origin else -1, 0.0
    for at in range(origin + step, target + step, step):
        first, second = (walk.sequence[at], node) if step > 0 else (node, walk.sequence[at])
        latest = max(latest, walk.expiry[_slot(walk, first, second)])
        if reverse_until:
            walk.expiry[_slot(walk, second, first)] = reverse_until
    return latest


@lean
def _try(shop: CycleShop, graph: MarkedGraph, walk: Walk, origin: int, target: int) -> None:
    state, trial = walk.state, walk.trial
    is_tabu = _expiry_of_move(walk, origin, target, 0.0) > state[_ITERATION]
    cutoff = min(state[_LEAST], state[_BEST] - 1e-6) if is_tabu else state[_LEAST]
    _shift(shop, graph, walk, origin, target)
    for node in range(len(walk.sequence)):
        trial[POLICY, node] = walk.table[POLICY, node]
    slowest = iterate(graph, trial, cutoff)
    if slowest >= 0:
        period = trial[TIME, slowest] / trial[TOKENS, slowest]
        # An empty circuit that takes no time does not slow the others, so the iteration can miss it.
        if (period < state[_LEAST] or below(walk.rng, 2)) and is_live(graph, trial[VISIT], trial[STACK]):
            state[_LEAST], state[_FROM], state[_TO] = period, origin, target
    _shift(shop, graph, walk, target, origin)


@inline
def _try_blocks(shop: CycleShop, graph: MarkedGraph, walk: Walk, length: int) -> None:
    """Move operations to the ends of their blocks."""
    offset = below(walk.rng, length)
    for step in range(length):
        at = (offset + step) % length
        if _is_within_block(graph, walk.circuit[at]) and not _is_within_block(
            graph, walk.circuit[(at + length - 1) % length]
        ):
            first, size = walk.position[walk.circuit[at] // 2], 1
            while _is_within_block(graph, walk.circuit[(at + size) % length]):
                size += 1
            for distance in range(1, min(size, _FARTHEST) + 1):
                _try(shop, graph, walk, first + distance, first)
                if size > 1:
                    _try(shop, graph, walk, first + size - distance, first + size)


@inline
def _is_within_block(graph: MarkedGraph, arc: int) -> bool:
    return arc % 2 == 1 and graph.tokens[arc] == 0


@lean
def _walk(shop: CycleShop, graph: MarkedGraph, walk: Walk, iterations: int, goal: float) -> bool:
    """Returns whether there is more to do."""
    state, table = walk.state, walk.table
    stop = state[_ITERATION] + iterations
    while True:
        slowest = iterate(graph, table, np.inf)
        period = table[TIME, slowest] / table[TOKENS, slowest]
        if period < state[_BEST]:
            state[_BEST] = period
            for at in range(len(walk.best)):
                walk.best[at] = walk.sequence[at]
        if period <= goal or state[_ITERATION] == stop:
            return period > goal
        state[_ITERATION] += 1
        state[_LEAST] = np.inf
        _try_blocks(shop, graph, walk, list_circuit(graph, table, slowest, walk.circuit))
        if state[_LEAST] < np.inf:
            origin, target = int(state[_FROM]), int(state[_TO])
            _expiry_of_move(walk, origin, target, state[_ITERATION] + 4 + below(walk.rng, 8))
            _shift(shop, graph, walk, origin, target)
