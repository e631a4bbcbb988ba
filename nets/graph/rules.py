"""First schedules by rules of thumb. A rule gives every operation a priority, and the least goes first."""

import numpy as np

from nets.graph.dispatch import balanced_modes, dispatch
from nets.graph.layout import DUE, MACHINE, TIME, WEIGHT, Layout, mean_time
from nets.graph.part_order import improved_order
from nets.jit import Array
from nets.rng import stream

_MOST_ORDERED, _ORDERING_WORK = 0.85, 6_000_000


def dispatched(layout: Layout, modes: Array, priority: Array) -> Array:
    ranks = np.empty(len(modes), np.int64)
    ranks[np.argsort(priority, kind="stable")] = np.arange(len(modes))
    return np.concatenate([dispatch(layout, modes, ranks), modes])


def first_schedules(layout: Layout, objective: int) -> list[Array]:
    modes = balanced_modes(layout, np.arange(len(layout.dates)), stream(0))
    return (_for_makespan, _for_tardiness, _for_flow_time)[objective](layout, modes)


def _work_after(layout: Layout, modes: Array) -> Array:
    """For each operation, the time that the later steps of its part take."""
    done = np.cumsum(layout.modes[modes, TIME])
    return done[layout.part_first[1:] - 1][layout.part_of] - done


def _progress(layout: Layout, modes: Array) -> Array:
    """For each operation, the share of its part's work that is done at its middle."""
    times = layout.modes[modes, TIME]
    return 1 - (_work_after(layout, modes) + times / 2) / np.bincount(layout.part_of, times).clip(1)[layout.part_of]


def _slopes(layout: Layout, modes: Array) -> tuple[Array, float]:
    """Palmer's rule, for any routes: parts with much work on machines that tend to come late are lowest.

    Also returns how far the shop is a flow, from 0 to 1. Where it is none, the slopes mean nothing and shrink.
    """
    times, machines, done = layout.modes[modes, TIME], layout.modes[modes, MACHINE] + 1, _progress(layout, modes)
    lateness = np.bincount(machines, times * done) / np.bincount(machines, times).clip(1) - 0.5
    slopes = np.bincount(layout.part_of, times * lateness[machines])
    flow = min(1.0, 5 * float(np.abs(lateness[machines]).mean()))
    return -flow * slopes / (slopes.std() or 1), flow


def _in_turns(layout: Layout, modes: Array, turns: Array) -> Array:
    """Priorities by each part's turn, under which the parts overlap."""
    return turns[layout.part_of] + 3 * _progress(layout, modes)


def random_schedule(layout: Layout, seed: int) -> Array:
    """Local search is slow to change the order of whole parts, so in a flow that gets a search of its own."""
    draw, rng, parts = np.random.default_rng(seed), stream(seed), len(layout.dates)
    modes = balanced_modes(layout, draw.permutation(parts), rng)
    slopes, flow = _slopes(layout, modes)
    turns = slopes + 1.7 * draw.random(parts)
    if draw.random() < _MOST_ORDERED * flow**2:
        tries = min(2 * parts**2, _ORDERING_WORK // len(modes))
        softness = draw.uniform(1.5, 4) * mean_time(layout)
        order = improved_order(layout, modes, np.argsort(turns), tries, softness, rng)
        turns = np.argsort(order) / parts * draw.uniform(4, 12)
    return dispatched(layout, modes, _in_turns(layout, modes, turns))


def _for_makespan(layout: Layout, modes: Array) -> list[Array]:
    times, after = layout.modes[modes, TIME], _work_after(layout, modes)
    rules = (-after, 4 * times - after, _in_turns(layout, modes, _slopes(layout, modes)[0]))
    # All parts advance at one pace, even if machines must wait. That suits parts about as long as the schedule.
    paced = layout.part_of[np.argsort(_progress(layout, modes), kind="stable")].astype(np.int32)
    return [*(dispatched(layout, modes, rule) for rule in rules), np.concatenate([paced, modes])]


def _for_tardiness(layout: Layout, modes: Array) -> list[Array]:
    times, after = layout.modes[modes, TIME], _work_after(layout, modes)
    weights = layout.dates[layout.part_of, WEIGHT] + 1e-9
    due = np.where(weights > 1e-6, layout.dates[layout.part_of, DUE], np.inf)
    return [dispatched(layout, modes, rule) for rule in (due - after, (times + after) / weights, times / weights)]


def _for_flow_time(layout: Layout, modes: Array) -> list[Array]:
    times = layout.modes[modes, TIME]
    return [dispatched(layout, modes, rule) for rule in (times + _work_after(layout, modes), times)]
