"""Tabu search on the critical circuit of a periodic job shop.

Only a change within a block, a run of the circuit along one machine, can shorten it. With a cycle time taken
off for each token, the circuit has length 0, and longest paths from and to one of its nodes serve as heads and
tails. They estimate each move; Howard's iteration, warm started, times the one that is made.
"""

from typing import NamedTuple

import numpy as np

from nets.cycle.graph import MarkedGraph
from nets.cycle.howard import TIME, TOKENS, VISIT, is_live, iterate, list_circuit, new_policy
from nets.cycle.shop_graph import CycleShop, link_machine, shop_graph
from nets.jit import Array, inline, lean
from nets.rng import below, stream, uniform
from search.deadline import Deadline

_ITERATION, _BEST, _PERIOD, _LEAST, _FROM, _TO = range(6)
_HEAD, _TAIL, _JOB_HEAD = range(3)
_FARTHEST = 16
# Each sweep follows paths over one more token. Longer ones seldom change an estimate.
_SWEEPS = 3


class Walk(NamedTuple):
    sequence: Array
    position: Array
    table: Array
    order: Array  # In which the operations can fire.
    circuit: Array
    paths: Array  # Rows of _HEAD, _TAIL, and the head that the job's arc alone allows.
    expiry: Array
    state: Array
    rng: Array
    best: Array


def circuit_tabu(
    shop: CycleShop, sequence: Array, agvs: Array, iterations: int, *, goal: float, seed: int, deadline: Deadline
) -> Array:
    """The sequence with the least cycle time that was seen. `sequence` must be live."""
    graph, nodes = shop_graph(shop, sequence, agvs), len(sequence)
    walk = Walk(
        sequence.copy(),
        np.argsort(sequence),
        new_policy(graph),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros((3, nodes)),
        np.zeros(1 << min(20, (64 * nodes).bit_length())),
        np.array([0, np.inf, 0, 0, 0, 0]),
        stream(seed),
        sequence.copy(),
    )
    for share in deadline.slices(iterations, first=20_000 // nodes):
        if not _walk(shop, graph, walk, share, goal):
            break
    return walk.best


@inline
def _shift(walk: Walk, origin: int, target: int) -> None:
    sequence, node, step = walk.sequence, walk.sequence[origin], 1 if target > origin else -1
    for at in range(origin, target, step):
        sequence[at] = sequence[at + step]
        walk.position[sequence[at]] = at
    sequence[target], walk.position[node] = node, target


@inline
def _expiry_of_move(walk: Walk, origin: int, target: int, forbid_until: float) -> float:
    """When the move stops being tabu. It is made tabu until `forbid_until` at least."""
    node, step, latest = walk.sequence[origin], 1 if target > origin else -1, 0.0
    for at in range(origin + step, target + step, step):
        first, second = (walk.sequence[at], node) if step > 0 else (node, walk.sequence[at])
        slot = (first * 40503 + second) & (len(walk.expiry) - 1)
        latest, walk.expiry[slot] = max(latest, walk.expiry[slot]), max(walk.expiry[slot], forbid_until)
    return latest


@lean
def _find_paths(graph: MarkedGraph, walk: Walk, anchor: int) -> None:
    heads, tails, period = walk.paths[_HEAD], walk.paths[_TAIL], walk.state[_PERIOD]
    for node in range(len(heads)):
        heads[node] = tails[node] = -np.inf
    heads[anchor] = tails[anchor] = 0
    for _ in range(_SWEEPS):
        for at in range(len(heads)):
            early, late = walk.order[at], walk.order[len(heads) - 1 - at]
            for side in range(2):
                arc = 2 * early + side
                head = heads[early] + graph.times[early] - period * graph.tokens[arc]
                heads[graph.targets[arc]] = max(heads[graph.targets[arc]], head)
                arc = 2 * late + side
                tail = tails[graph.targets[arc]] + graph.times[late] - period * graph.tokens[arc]
                tails[late] = max(tails[late], tail)
    for node in range(len(heads)):
        walk.paths[_JOB_HEAD, graph.targets[2 * node]] = (
            heads[node] + graph.times[node] - period * graph.tokens[2 * node]
        )


@inline
def _estimate(shop: CycleShop, graph: MarkedGraph, walk: Walk, low: int, high: int) -> float:
    """The longest circuit through a stretch of the sequence that has just been rearranged."""
    sequence, paths, period = walk.sequence, walk.paths, walk.state[_PERIOD]
    machine = shop.machine_of[sequence[low]]
    first, last = shop.machine_first[machine], shop.machine_first[machine + 1] - 1
    before, after = sequence[low - 1 if low > first else last], sequence[high + 1 if high < last else first]
    closing = period * shop.capacities[machine]
    end, longest = paths[_HEAD, before] + graph.times[before] - closing * (low == first), -np.inf
    for node in sequence[low : high + 1]:
        end = max(end, paths[_JOB_HEAD, node]) + graph.times[node]
        longest = max(longest, end + paths[_TAIL, graph.targets[2 * node]] - period * graph.tokens[2 * node])
    return max(longest, end + paths[_TAIL, after] - closing * (high == last))


@lean
def _try(shop: CycleShop, graph: MarkedGraph, walk: Walk, origin: int, target: int) -> None:
    state = walk.state
    _shift(walk, origin, target)
    change = _estimate(shop, graph, walk, min(origin, target), max(origin, target)) + 0.01 * uniform(walk.rng)
    _shift(walk, target, origin)
    if change < state[_LEAST] and _expiry_of_move(walk, origin, target, 0.0) <= state[_ITERATION]:
        state[_LEAST], state[_FROM], state[_TO] = change, origin, target


@inline
def _is_within_block(graph: MarkedGraph, arc: int) -> bool:
    return arc % 2 == 1 and graph.tokens[arc] == 0


@inline
def _try_blocks(shop: CycleShop, graph: MarkedGraph, walk: Walk, length: int) -> None:
    """The N7 moves: operations to the ends of their blocks, and the ends into the blocks."""
    for at in range(length):
        if _is_within_block(graph, walk.circuit[at]) and not _is_within_block(graph, walk.circuit[(at - 1) % length]):
            first, size = walk.position[walk.circuit[at] // 2], 1
            while _is_within_block(graph, walk.circuit[(at + size) % length]):
                size += 1
            for distance in range(1, min(size, _FARTHEST) + 1):
                for end, inner in ((first, first + distance), (first + size, first + size - distance)):
                    _try(shop, graph, walk, inner, end)
                    if distance > 1:
                        _try(shop, graph, walk, end, inner)


@inline
def _make_move(shop: CycleShop, graph: MarkedGraph, walk: Walk, tenure: float) -> None:
    """Undoing it becomes tabu. If it leaves a circuit without a token it is undone, and becomes tabu itself."""
    origin, target = int(walk.state[_FROM]), int(walk.state[_TO])
    for _ in range(2):
        _shift(walk, origin, target)
        link_machine(shop, graph, walk.sequence, shop.machine_of[walk.sequence[origin]])
        if is_live(graph, walk.table[VISIT], walk.order):
            break
        origin, target = target, origin
    _expiry_of_move(walk, target, origin, walk.state[_ITERATION] + tenure)


@lean
def _walk(shop: CycleShop, graph: MarkedGraph, walk: Walk, iterations: int, goal: float) -> bool:
    """Returns whether there is more to do."""
    state, table = walk.state, walk.table
    stop = state[_ITERATION] + iterations
    is_live(graph, table[VISIT], walk.order)
    while True:
        slowest = iterate(graph, table)
        state[_PERIOD] = table[TIME, slowest] / table[TOKENS, slowest]
        if state[_PERIOD] < state[_BEST]:
            state[_BEST] = state[_PERIOD]
            for at in range(len(walk.best)):
                walk.best[at] = walk.sequence[at]
        if state[_PERIOD] <= goal or state[_ITERATION] == stop:
            return state[_PERIOD] > goal
        state[_ITERATION] += 1
        state[_LEAST] = np.inf
        length = list_circuit(graph, table, slowest, walk.circuit)
        _find_paths(graph, walk, walk.circuit[below(walk.rng, length)] // 2)
        _try_blocks(shop, graph, walk, length)
        if state[_LEAST] < np.inf:
            _make_move(shop, graph, walk, 2 + 0.6 * uniform(walk.rng) ** 2 * length)
