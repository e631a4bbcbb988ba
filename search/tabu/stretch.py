"""The longest paths through a stretch of nodes on one machine, kept so that growing it takes constant time.

This gives Balas and Vazacopoulos's estimate of every N7 move of a block in time linear in the block.
"""

from typing import NamedTuple

from nets.graph.layout import Layout
from nets.graph.schedule import Graph, setup_between
from nets.jit import inline


class Stretch(NamedTuple):
    """A path enters by the machine or by a job arc, and leaves by either."""

    first: int
    last: int
    machine_to_machine: int
    job_to_machine: int
    machine_to_job: int
    job_to_job: int


@inline
def single(layout: Layout, graph: Graph, node: int) -> Stretch:
    head, time, tail = graph.end[layout.job_prev[node]], graph.time[node], graph.tail[layout.job_next[node]]
    return Stretch(node, node, time, head + time, time + tail, head + time + tail)


@inline
def join(layout: Layout, graph: Graph, a: Stretch, b: Stretch) -> Stretch:
    setup = setup_between(layout, graph, a.last, b.first)
    through, entered = a.machine_to_machine + setup, a.job_to_machine + setup
    return Stretch(
        a.first,
        b.last,
        through + b.machine_to_machine,
        max(entered + b.machine_to_machine, b.job_to_machine),
        max(a.machine_to_job, through + b.machine_to_job),
        max(max(a.job_to_job, b.job_to_job), entered + b.machine_to_job),
    )


@inline
def longest(layout: Layout, graph: Graph, before: int, stretch: Stretch, after: int) -> int:
    """The longest path through the stretch, when it stands between `before` and `after`."""
    head = graph.end[before] + setup_between(layout, graph, before, stretch.first)
    tail = graph.tail[after] + setup_between(layout, graph, stretch.last, after)
    by_machine = max(head + stretch.machine_to_machine, stretch.job_to_machine) + tail
    return max(by_machine, max(head + stretch.machine_to_job, stretch.job_to_job))
