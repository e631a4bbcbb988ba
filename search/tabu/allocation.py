"""Annealing over the parts' factories and plans. A short tabu search in each factory concerned judges a change.

The cost is a soft maximum of the factories' makespans, so that a gain in one counts while another is still as
late. Most changes are plainly bad after a few steps, so each gets more effort only while it closes in.
"""

import math
from typing import NamedTuple

import numpy as np

from nets.graph.layout import FACTORY, ROUTE, Layout, mean_time
from nets.graph.schedule import Graph, completion, load
from nets.jit import NEVER, Array, inline, kernel, lean
from nets.rng import below, uniform
from search.deadline import Deadline
from search.reroute import DRAWS, rerouted
from search.tabu.memory import BEST, Memory
from search.tabu.walk import Tuning, Walk, begin, take_steps

_SPENT, _LEAST = range(2)
_OUT_OF_SIGHT = -(2**52)  # As a part's delivery time, this keeps the search away from it.
_LAPS, _MOST_LAP_WORK = 6, 2_000_000
# A first lap's steps for each node. Hot searches glance at many changes, and cold ones look hard at few.
_HOT_LAP, _COLD_LAP = 0.1, 1.5
# In mean processing times. With more than a few parts there are changes enough without heat.
_LEEWAY, _SOFTNESS, _HOTTEST, _FEW_PARTS = 0.4, 0.1, 0.2, 20


class _Race(NamedTuple):
    """Each lap after the first doubles the steps so far, and halves the leeway. The last three fields are ticks."""

    first_lap: int
    leeway: float
    temperature: float
    softness: float


class _Annealing(NamedTuple):
    state: Array
    genes: Array
    best_genes: Array
    spans: Array  # Of each factory.
    trial_spans: Array


def reallocate(walk: Walk, heat: float, steps: int, goal: int, deadline: Deadline) -> Array:
    """Go on from the walk's best schedule. `heat` lies between 0 and 1. Returns the best genes seen."""
    layout, genes, allowed = walk.layout, walk.best_genes(), 0
    race = _race_for(layout, heat)
    spans = np.zeros(layout.routes[:, FACTORY].max() + 1, np.int64)
    _measure_factories(layout, walk.graph, genes, spans)
    run = _Annealing(np.array([0, spans.max()]), genes, genes.copy(), spans, spans.copy())
    for share in deadline.slices(steps, first=race.first_lap):
        allowed += share
        if _anneal(layout, walk.graph, walk.memory, walk.tuning, race, run, allowed, goal) <= goal:
            break
    return run.best_genes


def _race_for(layout: Layout, heat: float) -> _Race:
    nodes, time = len(layout.part_of), mean_time(layout)
    first_lap = max(1, int(min(nodes * _HOT_LAP**heat * _COLD_LAP ** (1 - heat), _MOST_LAP_WORK / nodes)))
    temperature = heat * _HOTTEST * time * min(1.0, _FEW_PARTS / len(layout.dates)) ** 2
    return _Race(first_lap, _LEEWAY * time, temperature, _SOFTNESS * time)


@inline
def _route_of(layout: Layout, genes: Array, part: int) -> int:
    return layout.modes[genes[len(layout.part_of) + layout.part_first[part]], ROUTE]


@inline
def _factory_of(layout: Layout, genes: Array, part: int) -> int:
    return layout.routes[_route_of(layout, genes, part), FACTORY]


@lean
def _measure_factories(layout: Layout, graph: Graph, genes: Array, spans: Array) -> None:
    load(layout, graph, genes)
    for part in range(len(layout.dates)):
        factory = _factory_of(layout, genes, part)
        spans[factory] = max(spans[factory], completion(layout, graph, part))


@inline
def _concerned(layout: Layout, genes: Array, changed: Array) -> tuple[int, int]:
    """A factory that gains a part, and the one that it comes from."""
    for part in range(len(layout.dates)):
        if _route_of(layout, genes, part) != _route_of(layout, changed, part):
            return _factory_of(layout, changed, part), _factory_of(layout, genes, part)
    return _factory_of(layout, genes, 0), _factory_of(layout, genes, 0)


@inline
def _weight(spans: Array, origin: int, softness: float) -> float:
    total = 0.0
    for span in spans:
        total += math.exp((span - origin) / softness)
    return total


@lean
def _race(
    layout: Layout, graph: Graph, memory: Memory, tuning: Tuning, race: _Race, factory: int, rival: float, goal: int
) -> tuple[int, int]:
    """Search one factory of the memory's best genes. Returns its makespan, and the steps that this took."""
    begin(layout, graph, memory, memory.best_genes)
    is_empty = True
    for part in range(len(layout.dates)):
        if _factory_of(layout, memory.best_genes, part) == factory:
            is_empty = False
        else:
            graph.tail[len(graph.order) + layout.machines + part] = _OUT_OF_SIGHT
    memory.state[BEST], spent = 0 if is_empty else NEVER, 0
    for lap in range(0 if is_empty else _LAPS):
        steps = max(spent, race.first_lap)
        spent += steps
        is_going = take_steps(layout, graph, memory, tuning, steps, goal)
        if not is_going or memory.state[BEST] > rival + race.leeway / (1 << lap):
            break
    return memory.state[BEST], spent


@kernel
def _anneal(
    layout: Layout, graph: Graph, memory: Memory, tuning: Tuning, race: _Race, run: _Annealing, allowed: int, goal: int
) -> int:
    state, rng, spans = run.state, memory.rng, run.trial_spans
    while state[_SPENT] < allowed and state[_LEAST] > goal:
        _copy(rerouted(layout, graph, run.genes, DRAWS[below(rng, len(DRAWS))], rng), memory.best_genes)
        gainer, giver = _concerned(layout, run.genes, memory.best_genes)
        origin = _latest(run.spans)
        most = _weight(run.spans, origin, race.softness) * uniform(rng) ** (-race.temperature / race.softness)
        _copy(run.spans, spans)
        spans[gainer] = spans[giver] = 0
        for turn in range(1 if gainer == giver else 2):
            factory, room = giver if turn else gainer, most - _weight(spans, origin, race.softness)
            if room > 0:
                rival = origin + race.softness * math.log(room)
                spans[factory], spent = _race(layout, graph, memory, tuning, race, factory, rival, goal)
                state[_SPENT] += spent
            else:
                spans[factory] = NEVER
        state[_SPENT] += 1
        if _weight(spans, origin, race.softness) <= most:
            _copy(spans, run.spans)
            _copy(memory.best_genes, run.genes)
            if _latest(spans) <= state[_LEAST]:
                state[_LEAST] = _latest(spans)
                _copy(run.genes, run.best_genes)
    return state[_LEAST]


@inline
def _latest(spans: Array) -> int:
    latest = 0
    for span in spans:
        latest = max(latest, span)
    return latest


@inline
def _copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
