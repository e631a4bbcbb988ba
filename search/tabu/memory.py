"""What a tabu search remembers: the arcs that it has lately reversed, and the best move of this iteration."""

from typing import NamedTuple

from nets.graph.schedule import Graph
from nets.jit import NEVER, Array, inline, signed, unsigned
from nets.rng import below

ITERATION, BEST, SCORE, NODE, MODE, BEFORE, TIES, FORBIDDEN, FORWARD = range(9)
# Scores are estimates in this many parts of a tick, which leaves room to break ties.
GRAIN = 64


class Memory(NamedTuple):
    expiry: Array  # By a hash of the arc; a rare collision only makes one more move tabu.
    state: Array
    rng: Array
    path: Array
    listed: Array  # For each move within a block: the node, and the farthest one that it passes.
    keys: Array
    cursor: Array  # For each machine, the node near which its last scan began.
    best_genes: Array


@inline
def _slot(memory: Memory, first: int, second: int) -> int:
    return unsigned((signed(first) * 40503 + signed(second)) & (len(memory.expiry) - 1))


@inline
def forget(memory: Memory) -> None:
    memory.state[ITERATION], memory.state[BEST] = 0, NEVER
    for slot in range(len(memory.expiry)):
        memory.expiry[slot] = 0


@inline
def forbid(memory: Memory, first: int, second: int, tenure: int) -> None:
    memory.expiry[_slot(memory, first, second)] = memory.state[ITERATION] + tenure


@inline
def is_forbidden(memory: Memory, first: int, second: int) -> bool:
    return memory.expiry[_slot(memory, first, second)] > memory.state[ITERATION]


@inline
def begin_choice(memory: Memory) -> None:
    memory.state[SCORE], memory.state[NODE], memory.state[FORBIDDEN] = NEVER, -1, 0


@inline
def offer(memory: Memory, score: int, is_tabu: bool, node: int, mode: int, before: int, forward: bool) -> None:
    """Keep the best allowed move, or while there is none a random tabu one. Ties are drawn evenly."""
    state = memory.state
    if is_tabu:
        state[FORBIDDEN] += 1
        is_taken = state[SCORE] == NEVER and below(memory.rng, state[FORBIDDEN]) == 0
    else:
        state[TIES] = state[TIES] + 1 if score == state[SCORE] else 1
        is_taken = state[TIES] == 1 or below(memory.rng, state[TIES]) == 0
        state[SCORE] = score
    if is_taken:
        state[NODE], state[MODE], state[BEFORE], state[FORWARD] = node, mode, before, forward


@inline
def remember(memory: Memory, graph: Graph, tenure: int) -> None:
    """Forbid undoing the chosen move. Called before it is made."""
    node, before = memory.state[NODE], memory.state[BEFORE]
    if graph.sentinel[before] != graph.sentinel[node]:
        forbid(memory, node, graph.sentinel[node], tenure)
    elif memory.state[FORWARD]:
        while before != node:
            forbid(memory, node, before, tenure)
            before = graph.prev[before]
    else:
        passed = graph.next[before]
        while passed != node:
            forbid(memory, passed, node, tenure)
            passed = graph.next[passed]
