"""Quick lower bounds on a factory's makespan, from the routes that it is given.

Put prices on a factory's machines that add up to 1, and take each step where it costs least. That is the route's
burden, and the factory cannot finish before the sum of its routes' burdens. Any prices will do, so there are
several lists of them, each fitted to the bottleneck of a random share of the routes.
"""

import math

import numpy as np

from nets.graph.layout import MACHINE, NO_MACHINE, ROUTE, TIME, Layout
from nets.jit import Array, inline, kernel

_MOST_LISTS, _ROUNDS, _MOST_WORK = 32, 30, 100_000_000


def burdens_of(layout: Layout) -> Array:
    """A row for each route, with a column for each price list."""
    lists = max(1, min(_MOST_LISTS, _MOST_WORK // (_ROUNDS * len(layout.modes))))
    draw = np.random.default_rng(0)
    shares = (draw.random(len(layout.routes)) < share for share in np.linspace(1, 0.3, lists))
    return np.column_stack([_fitted_burdens(layout, is_drawn) for is_drawn in shares])


@kernel
def _fitted_burdens(layout: Layout, is_drawn: Array) -> Array:
    prices, loads = np.ones(len(layout.machine_rows)), np.zeros(len(layout.machine_rows))
    burdens, totals = np.zeros(len(layout.routes)), np.zeros((layout.machine_factory[-1] + 1, 2))
    for turn in range(_ROUNDS):
        _reprice(layout, prices, loads, totals, 3 / (turn + 2))
        burdens[:], loads[:] = 0, 0
        for step in range(len(layout.step_modes) - 1):
            mode = _cheapest(layout, step, prices)
            machine, time, route = layout.modes[mode, MACHINE], layout.modes[mode, TIME], layout.modes[mode, ROUTE]
            if machine != NO_MACHINE:
                burdens[route] += prices[machine] * time
                loads[machine] += is_drawn[route] * time
    return burdens


@inline
def _cheapest(layout: Layout, step: int, prices: Array) -> int:
    best, least = 0, np.inf
    for mode in range(layout.step_modes[step], layout.step_modes[step + 1]):
        cost = prices[layout.modes[mode, MACHINE]] * layout.modes[mode, TIME]
        if cost < least:
            best, least = mode, cost
    return best


@inline
def _reprice(layout: Layout, prices: Array, loads: Array, totals: Array, pace: float) -> None:
    """Busy machines become dearer. `totals` is scratch, for each factory's greatest load and its sum of prices."""
    for factory in range(len(totals)):
        totals[factory, 0], totals[factory, 1] = 1, 0
    for machine, factory in enumerate(layout.machine_factory):
        totals[factory, 0] = max(totals[factory, 0], loads[machine])
    for machine, factory in enumerate(layout.machine_factory):
        prices[machine] *= math.exp(pace * loads[machine] / totals[factory, 0])
        totals[factory, 1] += prices[machine]
    for machine, factory in enumerate(layout.machine_factory):
        prices[machine] /= totals[factory, 1]
