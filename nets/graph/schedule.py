"""One schedule as a graph, and the kernels that keep its times.

Genes are a sequence of parts, in which a part's k-th gene is its k-th step, followed by each node's mode.

Invariant: `order` is a topological order of the job and machine arcs, `end` is each node's earliest
completion, and `tail` the longest path from its start to the end of the schedule. Each machine's nodes form
a ring through its sentinel. A part's sentinel ends at the release and has the delivery for a tail.
"""

from typing import NamedTuple

import numpy as np

from nets.graph.layout import (
    DELIVERY,
    DUE,
    MACHINE,
    NO_MACHINE,
    RELEASE,
    ROUTE,
    SETUP_COLUMN,
    SETUP_ROW,
    TIME,
    WEIGHT,
    Layout,
)
from nets.jit import Array, inline, lean, unsigned
from nets.rng import below, scramble


class Graph(NamedTuple):
    # Indices are unsigned, which spares Numba its test for negative ones.
    order: Array
    rank: Array
    prev: Array
    next: Array
    sentinel: Array
    mode: Array
    time: Array
    setup: Array
    end: Array
    tail: Array
    marked: Array
    shifted: Array


def empty_graph(layout: Layout) -> Graph:
    nodes = len(layout.part_of)
    size = nodes + layout.machines + len(layout.dates)
    indices = [np.zeros(length, np.uint32) for length in (nodes, size, size, size, size, size)]
    times = [np.zeros(size, np.int64) for _ in range(4)]
    return Graph._make([*indices, *times, np.zeros(size, np.uint8), np.zeros(nodes, np.uint32)])


def graph_of(layout: Layout, genes: Array) -> Graph:
    graph = empty_graph(layout)
    load(layout, graph, genes)
    return graph


def sorted_genes(layout: Layout, graph: Graph) -> Array:
    """The genes with the nodes in order of their start, which is how parents are best compared."""
    order = graph.order[np.argsort((graph.end - graph.time)[graph.order], kind="stable")]
    return np.concatenate([layout.part_of[order], graph.mode[: len(order)]]).astype(np.int32)


@lean
def load(layout: Layout, graph: Graph, genes: Array) -> None:
    nodes = len(graph.order)
    for sentinel in range(nodes, nodes + layout.machines):
        graph.prev[sentinel] = graph.next[sentinel] = graph.sentinel[sentinel] = sentinel
    upcoming = graph.shifted
    for part in range(len(layout.dates)):
        upcoming[part] = layout.part_first[part]
    for at in range(nodes):
        node = upcoming[genes[at]]
        upcoming[genes[at]] += 1
        graph.order[at], graph.rank[node] = node, at
        mode = genes[nodes + node]
        link(layout, graph, node, mode, graph.prev[sentinel_of(layout, node, mode)])
    for part in range(len(layout.dates)):
        route = layout.modes[graph.mode[layout.part_first[part]], ROUTE]
        graph.end[nodes + layout.machines + part] = layout.dates[part, RELEASE]
        graph.tail[nodes + layout.machines + part] = layout.routes[route, DELIVERY]
    update_ends(layout, graph, 0)
    update_tails(layout, graph, nodes - 1)


@inline
def store(layout: Layout, graph: Graph, genes: Array) -> None:
    nodes = len(graph.order)
    for at in range(nodes):
        genes[at] = layout.part_of[graph.order[at]]
    for node in range(nodes):
        genes[nodes + node] = graph.mode[node]


@inline
def sentinel_of(layout: Layout, node: int, mode: int) -> int:
    machine = layout.modes[mode, MACHINE]
    if machine == NO_MACHINE:
        machine = len(layout.machine_rows) + layout.part_of[node]
    return len(layout.part_of) + machine


@inline
def setup_before(layout: Layout, graph: Graph, before: int, mode: int) -> int:
    """The setup from the node or sentinel `before` to `mode` on the same machine."""
    if len(layout.setups) == 1 or layout.modes[mode, SETUP_COLUMN] == 0:
        return 0
    nodes = len(graph.order)
    row = layout.modes[graph.mode[before], SETUP_ROW] if before < nodes else layout.machine_rows[before - nodes]
    return layout.setups[row + layout.modes[mode, SETUP_COLUMN]]


@inline
def setup_after(layout: Layout, graph: Graph, mode: int, after: int) -> int:
    if len(layout.setups) == 1 or after >= len(graph.order):
        return 0
    return layout.setups[layout.modes[mode, SETUP_ROW] + layout.modes[graph.mode[after], SETUP_COLUMN]]


@inline
def setup_between(layout: Layout, graph: Graph, before: int, after: int) -> int:
    if len(layout.setups) == 1 or after >= len(graph.order):
        return 0
    return setup_before(layout, graph, before, graph.mode[after])


@inline
def link(layout: Layout, graph: Graph, node: int, mode: int, before: int) -> None:
    after = graph.next[before]
    graph.next[before] = graph.prev[after] = node
    graph.prev[node], graph.next[node], graph.sentinel[node] = before, after, graph.sentinel[before]
    graph.mode[node], graph.time[node] = mode, layout.modes[mode, TIME]
    graph.setup[node] = setup_before(layout, graph, before, mode)
    graph.setup[after] = setup_after(layout, graph, mode, after)


@inline
def unlink(layout: Layout, graph: Graph, node: int) -> None:
    before, after = graph.prev[node], graph.next[node]
    graph.next[before], graph.prev[after] = after, before
    graph.setup[after] = setup_between(layout, graph, before, after)


@inline
def update_ends(layout: Layout, graph: Graph, first: int) -> None:
    end, has_setups = graph.end, len(layout.setups) > 1
    for node in graph.order[first:]:
        free = end[graph.prev[node]] + graph.setup[node] if has_setups else end[graph.prev[node]]
        end[node] = max(end[layout.job_prev[node]], free) + graph.time[node]


@inline
def update_tails(layout: Layout, graph: Graph, last: int) -> None:
    tail, has_setups = graph.tail, len(layout.setups) > 1
    for at in range(last, -1, -1):
        node = graph.order[np.uint64(at)]
        after = graph.next[node]
        rest = tail[after] + graph.setup[after] if has_setups else tail[after]
        tail[node] = max(tail[layout.job_next[node]], rest) + graph.time[node]


@inline
def completion(layout: Layout, graph: Graph, part: int) -> int:
    last, sentinel = layout.part_first[unsigned(part + 1)] - 1, len(graph.order) + layout.machines + part
    return graph.end[unsigned(last)] + graph.tail[unsigned(sentinel)]


@lean
def objectives(layout: Layout, graph: Graph) -> tuple[int, int, int]:
    """Makespan, total weighted tardiness and total flow time."""
    latest = tardiness = flow = 0
    for part in range(len(layout.dates)):
        done = completion(layout, graph, part)
        latest = max(latest, done)
        tardiness += layout.dates[part, WEIGHT] * max(0, done - layout.dates[part, DUE])
        flow += done - layout.dates[part, RELEASE]
    return latest, tardiness, flow


@inline
def last_part(layout: Layout, graph: Graph, salt: int) -> tuple[int, int]:
    """A part that is complete last, and the makespan. `salt` decides among equals."""
    chosen, highest, tie_break = 0, -1, scramble(salt)
    for part in range(len(layout.dates)):
        key = completion(layout, graph, part) << 8 | (tie_break * (part + 1) >> 24) & 255
        chosen, highest = part if key > highest else chosen, max(key, highest)
    return chosen, highest >> 8


@inline
def critical_path(layout: Layout, graph: Graph, part: int, path: Array, rng: Array) -> int:
    """Write a longest path to the part's last node at the end of `path`. Returns where it begins."""
    at, node = len(path), np.uint32(layout.part_first[part + 1] - 1)
    while node < len(path):
        at -= 1
        path[np.uint64(at)] = node
        by_job, by_machine = layout.job_prev[node], graph.prev[node]
        lead = graph.end[by_machine] + graph.setup[node] - graph.end[by_job]
        node = by_machine if lead > 0 or (lead == 0 and below(rng, 2) == 0) else by_job
    return at
