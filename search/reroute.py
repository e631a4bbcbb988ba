"""Moves and exchanges of whole parts: out of the critical factory, or to another plan."""

import numpy as np

from nets.graph.dispatch import assign
from nets.graph.layout import FACTORY, FIRST_STEP, MACHINE, NO_MACHINE, ROUTE, TIME, Layout
from nets.graph.schedule import Graph, critical_path, last_part, load, store
from nets.jit import Array, inline, kernel
from nets.rng import below

# Among how many random changes to choose: few for surprise, many for balance.
DRAWS = (1, 4, 16, 64)


@inline
def _route_in(layout: Layout, part: int, factory: int, avoid: int, rng: Array) -> int:
    """A random route of the part other than `avoid`, in `factory` unless that is -1; -1 if there is none."""
    chosen, seen = -1, 0
    for route in range(layout.part_routes[part, 0], layout.part_routes[part, 1]):
        if route != avoid and factory in (-1, layout.routes[route, FACTORY]):
            seen += 1
            if below(rng, seen) == 0:
                chosen = route
    return chosen


@inline
def _add_work(layout: Layout, part: int, route: int, sign: int, forced: Array, totals: Array) -> None:
    """Count the route's least work for its factory, and for the machines that it cannot avoid."""
    first = layout.routes[route, FIRST_STEP]
    for step in range(first, first + layout.part_first[part + 1] - layout.part_first[part]):
        low, high = layout.step_modes[step], layout.step_modes[step + 1]
        least = layout.modes[low, TIME]
        for mode in range(low + 1, high):
            least = min(least, layout.modes[mode, TIME])
        totals[layout.routes[route, FACTORY]] += sign * least
        if high - low == 1 and layout.modes[low, MACHINE] != NO_MACHINE:
            forced[layout.modes[low, MACHINE]] += sign * least


@inline
def _strain(layout: Layout, forced: Array, totals: Array, sizes: Array) -> float:
    """Grows steeply with the load of the busiest machines, so that it is least where work is even."""
    strain = 0.0
    for machine in range(len(forced)):
        factory = layout.machine_factory[machine]
        strain += max(float(forced[machine]), totals[factory] / sizes[factory]) ** 8
    return strain


@inline
def _shift_work(layout: Layout, routes: Array, change: Array, sign: int, forced: Array, totals: Array) -> None:
    for at in (0, 2):
        if change[at + 1] >= 0:
            _add_work(layout, change[at], routes[change[at]], -sign, forced, totals)
            _add_work(layout, change[at], change[at + 1], sign, forced, totals)


@inline
def _draw_change(layout: Layout, routes: Array, critical: Array, change: Array, rng: Array) -> None:
    """A part and its new route, and perhaps a part that takes its place. A route of -1 is no change."""
    part = layout.part_of[critical[below(rng, len(critical))]] if below(rng, 4) else below(rng, len(routes))
    change[0], change[1], change[3] = part, _route_in(layout, part, -1, routes[part], rng), -1
    home = layout.routes[routes[part], FACTORY]
    for _ in range(8 if change[1] >= 0 and below(rng, 3) else 0):
        other = below(rng, len(routes))
        if other != part and layout.routes[routes[other], FACTORY] == layout.routes[change[1], FACTORY]:
            change[2], change[3] = other, _route_in(layout, other, home, routes[other], rng)
            break


@inline
def _sort_by_start(graph: Graph) -> None:
    """So that a part keeps its place in time in another factory. The order is nearly sorted, and stays topological."""
    order = graph.order
    for at in range(1, len(order)):
        node, place = order[at], at
        while place and graph.end[order[place - 1]] - graph.time[order[place - 1]] > graph.end[node] - graph.time[node]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = node


@kernel
def rerouted(layout: Layout, graph: Graph, genes: Array, draws: int, rng: Array) -> Array:
    """The genes after the one of `draws` random changes that evens the work best. `graph` is scratch."""
    nodes, parts, machines = len(graph.order), len(layout.dates), len(layout.machine_rows)
    path, routes, changed = np.zeros(nodes, np.uint32), np.zeros(parts, np.int64), np.zeros(2 * nodes, np.int32)
    load(layout, graph, genes)
    first = critical_path(layout, graph, last_part(layout, graph, below(rng, 2**30))[0], path, rng)
    _sort_by_start(graph)
    store(layout, graph, changed)
    factories = layout.machine_factory[machines - 1] + 1
    forced, totals, sizes = (np.zeros(machines, np.int64), np.zeros(factories, np.int64), np.zeros(factories, np.int64))
    for factory in layout.machine_factory:
        sizes[factory] += 1
    for part in range(parts):
        routes[part] = layout.modes[graph.mode[layout.part_first[part]], ROUTE]
        _add_work(layout, part, routes[part], 1, forced, totals)

    change, best, least = np.zeros(4, np.int64), np.zeros(4, np.int64), np.inf
    for _ in range(draws):
        _draw_change(layout, routes, path[first:], change, rng)
        _shift_work(layout, routes, change, 1, forced, totals)
        strain = _strain(layout, forced, totals, sizes) if change[1] >= 0 else 1e300
        _shift_work(layout, routes, change, -1, forced, totals)
        if strain < least:
            least, best, change = strain, change, best
    _apply(layout, changed[nodes:], best, np.zeros(machines, np.int64), rng)
    return changed


@inline
def _apply(layout: Layout, modes: Array, change: Array, loads: Array, rng: Array) -> None:
    for node in range(len(modes)):
        part = layout.part_of[node]
        leaves = (part == change[0] and change[1] >= 0) or (part == change[2] and change[3] >= 0)
        if not leaves and layout.modes[modes[node], MACHINE] != NO_MACHINE:
            loads[layout.modes[modes[node], MACHINE]] += layout.modes[modes[node], TIME]
    for at in (0, 2):
        if change[at + 1] >= 0:
            assign(layout, modes, change[at], change[at + 1], loads, rng)
