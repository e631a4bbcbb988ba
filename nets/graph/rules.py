"""Dispatching rules: each gives every operation a priority, and the least goes first."""

import numpy as np

from nets.graph.dispatch import dispatch
from nets.graph.layout import DUE, TIME, WEIGHT, Layout
from nets.jit import Array


def dispatched(layout: Layout, modes: Array, priority: Array) -> Array:
    ranks = np.empty(len(modes), np.int64)
    ranks[np.argsort(priority, kind="stable")] = np.arange(len(modes))
    return np.concatenate([dispatch(layout, modes, ranks), modes])


def work_after(layout: Layout, modes: Array) -> Array:
    """For each operation, the time that the later steps of its part take."""
    done = np.cumsum(layout.modes[modes, TIME])
    return done[layout.part_first[1:] - 1][layout.part_of] - done


def for_makespan(layout: Layout, modes: Array) -> list[Array]:
    times, after = layout.modes[modes, TIME], work_after(layout, modes)
    return [-after, 4 * times - after, 16 * times - after]


def for_tardiness(layout: Layout, modes: Array) -> list[Array]:
    times, after = layout.modes[modes, TIME], work_after(layout, modes)
    weights = layout.dates[layout.part_of, WEIGHT] + 1e-9
    due = np.where(weights > 1e-6, layout.dates[layout.part_of, DUE], np.inf)
    return [due - after, (times + after) / weights, times / weights]


def for_flow_time(layout: Layout, modes: Array) -> list[Array]:
    times = layout.modes[modes, TIME]
    return [times + work_after(layout, modes), times]
