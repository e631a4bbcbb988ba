"""The states that a search has met, and the open list.

Invariant: no state in a hash bucket dominates another. A state that a newer one dominates leaves its bucket
and is marked, so that it is skipped when its turn comes.
"""

from typing import NamedTuple

import numpy as np

from nets.game.state import HASH, LENGTH, dominates
from nets.jit import Array, inline, lean, view

OFFSET, PARENT, MOVE, DEPTH, BOUND, NEXT, IS_DOMINATED = range(7)
NODES, USED, OPEN, GENERATED, EXPANDED, LEVEL, INCUMBENT, FOUND, DEADLOCK = range(9)
NONE = -1


class Tree(NamedTuple):
    counters: Array
    states: Array
    nodes: Array
    buckets: Array
    heap: Array  # Three keys, and the node.
    level_sizes: Array  # For the hybrid: how many nodes each level's open list holds.


def empty_tree(nodes: int, words: int) -> Tree:
    """`nodes` must be a power of two."""
    shapes = (9, words, (nodes, 7), nodes, (nodes, 4), nodes + 1)
    tree = Tree._make(np.zeros(shape, np.int64) for shape in shapes)
    tree.buckets[:] = NONE
    return tree


def bytes_for(nodes: int, words: int) -> int:
    return 8 * (words + 13 * nodes)


def grown(tree: Tree, nodes: int, words: int) -> Tree:
    larger = empty_tree(nodes, words)
    for name in ("counters", "states", "nodes", "heap", "level_sizes"):
        getattr(larger, name)[: len(getattr(tree, name))] = getattr(tree, name)
    _rehash(larger)
    return larger


def path_to(tree: Tree, node: int) -> Array:
    moves = []
    while tree.nodes[node, PARENT] != NONE:
        moves.append(tree.nodes[node, MOVE])
        node = tree.nodes[node, PARENT]
    return np.array(moves[::-1], np.int64)


@view
def state_of(tree: Tree, node: int) -> Array:
    return tree.states[tree.nodes[node, OFFSET] :]


@inline
def _chain(tree: Tree, node: int) -> None:
    bucket = (state_of(tree, node)[HASH] >> 8) & (len(tree.buckets) - 1)
    tree.nodes[node, NEXT], tree.buckets[bucket] = tree.buckets[bucket], node


@lean
def _rehash(tree: Tree) -> None:
    for node in range(tree.counters[NODES]):
        if not tree.nodes[node, IS_DOMINATED]:
            _chain(tree, node)


@inline
def count_timings(tree: Tree) -> int:
    """How many kept states have the marking of the one that was written past the last."""
    key, count = tree.states[tree.counters[USED] + HASH], 0
    other = tree.buckets[(key >> 8) & (len(tree.buckets) - 1)]
    while other != NONE:
        count, other = count + (state_of(tree, other)[HASH] == key), tree.nodes[other, NEXT]
    return count


@lean
def admit(tree: Tree, parent: int, move: int, bound: int, objective: int) -> int:
    """Keep the state that was written past the last one, unless another dominates it. Returns its node, or NONE."""
    state = tree.states[tree.counters[USED] :]
    bucket = (state[HASH] >> 8) & (len(tree.buckets) - 1)
    before, other = NONE, tree.buckets[bucket]
    while other != NONE:
        if dominates(state_of(tree, other), state, objective):
            return NONE
        if not dominates(state, state_of(tree, other), objective):
            before = other
        elif before == NONE:
            tree.nodes[other, IS_DOMINATED], tree.buckets[bucket] = 1, tree.nodes[other, NEXT]
        else:
            tree.nodes[other, IS_DOMINATED], tree.nodes[before, NEXT] = 1, tree.nodes[other, NEXT]
        other = tree.nodes[other, NEXT]
    node = tree.counters[NODES]
    row = tree.nodes[node]
    row[OFFSET], row[PARENT], row[MOVE], row[BOUND], row[IS_DOMINATED] = (tree.counters[USED], parent, move, bound, 0)
    row[DEPTH] = 0 if parent == NONE else tree.nodes[parent, DEPTH] + 1
    tree.counters[NODES] += 1
    tree.counters[USED] += state[LENGTH]
    _chain(tree, node)
    return node
