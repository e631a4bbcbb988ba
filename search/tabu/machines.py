"""The moves of a critical path: N7 within its blocks, and insertion on other machines."""

from nets.graph.layout import STEP, TIME, Layout
from nets.graph.moves import may_reach
from nets.graph.schedule import Graph, sentinel_of, setup_after, setup_before, setup_between
from nets.jit import Array, inline, lean
from search.tabu.memory import BEST, GRAIN, SCORE, Memory, is_forbidden, offer
from search.tabu.stretch import Stretch, join, longest, single


@inline
def _try_forward(layout: Layout, graph: Graph, memory: Memory, moved: Stretch, passed: Stretch) -> None:
    node, target = moved.first, passed.last
    estimate = longest(layout, graph, graph.prev[node], join(layout, graph, passed, moved), graph.next[target])
    if estimate * GRAIN <= memory.state[SCORE] and not may_reach(graph, layout.job_next[node], target):
        is_tabu, other = False, target
        while other != node and not is_tabu:
            is_tabu, other = is_forbidden(memory, other, node), graph.prev[other]
        is_tabu &= estimate >= memory.state[BEST]
        offer(memory, estimate * GRAIN, is_tabu, node, graph.mode[node], target, True)


@inline
def _try_backward(layout: Layout, graph: Graph, memory: Memory, passed: Stretch, moved: Stretch) -> None:
    node, target = moved.first, passed.first
    estimate = longest(layout, graph, graph.prev[target], join(layout, graph, moved, passed), graph.next[node])
    if estimate * GRAIN <= memory.state[SCORE] and not may_reach(graph, target, layout.job_prev[node]):
        is_tabu, other = False, target
        while other != node and not is_tabu:
            is_tabu, other = is_forbidden(memory, node, other), graph.next[other]
        is_tabu &= estimate >= memory.state[BEST]
        offer(memory, estimate * GRAIN, is_tabu, node, graph.mode[node], graph.prev[target], False)


@inline
def change_first(layout: Layout, graph: Graph, memory: Memory, block: Array) -> None:
    """Move the block's first node into the block, and each later node to its front."""
    first, inner = single(layout, graph, block[0]), single(layout, graph, block[1])
    _try_forward(layout, graph, memory, first, inner)
    for node in block[2:]:
        moved = single(layout, graph, node)
        _try_backward(layout, graph, memory, join(layout, graph, first, inner), moved)
        inner = join(layout, graph, inner, moved)
        _try_forward(layout, graph, memory, first, inner)


@inline
def change_last(layout: Layout, graph: Graph, memory: Memory, block: Array) -> None:
    """Move the block's last node into the block, and each earlier node to its end."""
    last, inner = single(layout, graph, block[len(block) - 1]), single(layout, graph, block[len(block) - 2])
    _try_backward(layout, graph, memory, inner, last)
    for at in range(len(block) - 3, -1, -1):
        moved = single(layout, graph, block[at])
        _try_forward(layout, graph, memory, moved, join(layout, graph, inner, last))
        inner = join(layout, graph, moved, inner)
        _try_backward(layout, graph, memory, inner, last)


@lean
def change_inside(layout: Layout, graph: Graph, memory: Memory, block: Array) -> None:
    """With setups, the order inside a block changes its length too."""
    for at in range(1, len(block) - 1):
        change_first(layout, graph, memory, block[at : at + 12])


@inline
def change_machine(layout: Layout, graph: Graph, memory: Memory, node: int, thrift: int) -> None:
    """Mastrolilli and Gambardella's insertion: only the places between the node's head and tail can be best."""
    step = layout.modes[graph.mode[node], STEP]
    head, tail = graph.end[layout.job_prev[node]], graph.tail[layout.job_next[node]]
    before, after = graph.prev[node], graph.next[node]
    closed = graph.end[before] + setup_between(layout, graph, before, after) + graph.tail[after]
    for mode in range(layout.step_modes[step], layout.step_modes[step + 1]):
        time = layout.modes[mode, TIME]
        surcharge = thrift * (time - graph.time[node])
        if max(closed, head + time + tail) * GRAIN + surcharge > memory.state[SCORE]:
            continue
        sentinel = sentinel_of(layout, node, mode)
        if sentinel != graph.sentinel[node]:
            through, place = _best_place(layout, graph, node, mode, _last_by(graph, memory, sentinel, head))
            estimate = max(through, closed)
            if place >= 0 and estimate * GRAIN + surcharge <= memory.state[SCORE]:
                is_tabu = is_forbidden(memory, node, sentinel) and estimate >= memory.state[BEST]
                offer(memory, estimate * GRAIN + surcharge, is_tabu, node, mode, place, False)


@inline
def _last_by(graph: Graph, memory: Memory, sentinel: int, time: int) -> int:
    """The machine's last node that ends by `time`, or its sentinel."""
    machine = sentinel - len(graph.order)
    node = memory.cursor[machine]
    if graph.sentinel[node] != sentinel:
        node = graph.sentinel[sentinel]
    while graph.end[node] > time:
        node = graph.prev[node]
    while graph.next[node] != sentinel and graph.end[graph.next[node]] <= time:
        node = graph.next[node]
    memory.cursor[machine] = node
    return node


@inline
def _best_place(layout: Layout, graph: Graph, node: int, mode: int, before: int) -> tuple[int, int]:
    """The least estimate from `before` on, and the node to follow; -1 if no place is safe."""
    job_prev, job_next = layout.job_prev[node], layout.job_next[node]
    least, place = 0, -1
    while not may_reach(graph, job_next, before):
        after = graph.next[before]
        head = max(graph.end[job_prev], graph.end[before] + setup_before(layout, graph, before, mode))
        tail = max(graph.tail[job_next], graph.tail[after] + setup_after(layout, graph, mode, after))
        if (place < 0 or head + tail < least) and not may_reach(graph, after, job_prev):
            least, place = head + tail, before
        if after >= len(graph.order) or (place >= 0 and tail == graph.tail[job_next]):
            break
        before = after
    return least + layout.modes[mode, TIME], place
