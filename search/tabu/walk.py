"""The tabu search itself: pick the best allowed move on a critical path, make it, and keep the best schedule."""

from typing import NamedTuple

import numpy as np

from nets.graph.layout import Layout
from nets.graph.moves import CYCLE, move
from nets.graph.schedule import Graph, critical_path, graph_of, last_part, makespan, store, update_ends, update_tails
from nets.jit import NEVER, Array, inline, lean
from nets.rng import stream, uniform
from search.deadline import Deadline
from search.tabu.memory import BEFORE, BEST, ITERATION, MODE, NODE, Memory, begin_choice, remember
from search.tabu.neighbours import change_first, change_inside, change_last, change_machine


class Tuning(NamedTuple):
    """A move stays tabu for `tenure` iterations, and a random number more that grows with the critical blocks."""

    tenure: int
    spread: float
    thrift: int  # What a tick of extra processing time adds to a move's score.
    resequence: bool = True  # Without it, operations only change their machine.


def tabu_search(
    layout: Layout, genes: Array, iterations: int, tuning: Tuning, *, goal: int, seed: int, deadline: Deadline
) -> tuple[Array, int]:
    """The genes of the shortest schedule that was seen, and its makespan. Stops early at `goal`."""
    graph, nodes = graph_of(layout, genes), len(layout.part_of)
    memory = Memory(
        np.zeros(1 << min(20, (64 * nodes).bit_length()), np.int32),
        np.zeros(9, np.int64),
        stream(seed),
        np.zeros(nodes, np.uint32),
        np.zeros(layout.machines, np.uint32),
        genes.copy(),
    )
    memory.state[BEST] = NEVER
    _walk(layout, graph, memory, tuning, 0, goal)
    for share in deadline.slices(iterations, first=1_000_000 // nodes):
        if not _walk(layout, graph, memory, tuning, share, goal):
            break
    return memory.best_genes, int(memory.state[BEST])


@inline
def _choose(layout: Layout, graph: Graph, memory: Memory, tuning: Tuning, span: int) -> int:
    """Note the best move in the memory. Returns the number of machine arcs on the path."""
    path, has_setups = memory.path, len(layout.setups) > 1
    first = start = critical_path(layout, graph, last_part(layout, graph, span, memory.rng), path, memory.rng)
    begin_choice(memory)
    arcs = 0
    for stop in range(first + 1, len(path) + 1):
        if stop < len(path) and graph.next[path[stop - 1]] == path[stop]:
            arcs += 1
            continue
        block = path[start:stop]
        if len(block) > 1 and tuning.resequence:
            # A block that starts at time 0 gains nothing from a new first node, and likewise at the end.
            opens = graph.end[block[0]] > graph.time[block[0]] or has_setups
            closes = graph.end[path[stop - 1]] < span or has_setups
            if opens:
                change_first(layout, graph, memory, block)
            if closes and not (opens and len(block) == 2):
                change_last(layout, graph, memory, block[1:] if opens else block)
            if has_setups:
                change_inside(layout, graph, memory, block)
        start = stop
    if len(layout.modes) >= len(layout.step_modes):
        for node in path[first:]:
            change_machine(layout, graph, memory, node, tuning.thrift)
    return arcs


@lean
def _walk(layout: Layout, graph: Graph, memory: Memory, tuning: Tuning, iterations: int, goal: int) -> bool:
    """Returns whether there is more to do."""
    state = memory.state
    stop = state[ITERATION] + iterations
    while True:
        span = makespan(layout, graph)
        if span < state[BEST]:
            state[BEST] = span
            store(layout, graph, memory.best_genes)
        if span <= goal or state[ITERATION] == stop:
            return span > goal
        state[ITERATION] += 1
        arcs = _choose(layout, graph, memory, tuning, span)
        if state[NODE] < 0:
            return False
        remember(memory, graph, tuning.tenure + int(uniform(memory.rng) ** 3 * (2 + tuning.spread * arcs)))
        first, last = move(layout, graph, state[NODE], state[MODE], state[BEFORE])
        if first != CYCLE:
            update_ends(layout, graph, first)
            update_tails(layout, graph, last)
