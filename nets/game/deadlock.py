"""Two tests of whether the parts that hold resources can get out of each other's way.

Both free the holders one after another. If some cannot make even one move with all the others gone, they wait
in a circle and the marking is doomed. If all can reach a place where they hold nothing, it is safe, and so
it is if that holds after a few moves aside. These follow a fixed rule, so a safe marking always has a safe
successor. Between the two lie markings that only a search can judge.
"""

from typing import NamedTuple

import numpy as np

from nets.game.rules import NO_PLACE, NO_RESOURCE, RESOURCE, STEPS_LEFT, SUCCESSOR, Rules
from nets.jit import NEVER, Array, inline, lean

NOT_DOOMED = -1


class Traffic(NamedTuple):
    holders: Array  # Rows of place and number of tokens.
    trial: Array
    free: Array
    stack: Array
    visited: Array
    stamp: Array


def empty_traffic(rules: Rules) -> Traffic:
    places, resources = len(rules.places), len(rules.capacities)
    shapes = (*[(places + len(rules.outputs) + 2, 2)] * 2, resources, places + 1, places, 1)
    return Traffic._make(np.zeros(shape, np.int64) for shape in shapes)


@inline
def is_holder(rules: Rules, place: int) -> bool:
    return rules.hold_first[place + 1] > rules.hold_first[place] and rules.places[place, RESOURCE] == NO_RESOURCE


@inline
def _give_back(rules: Rules, free: Array, place: int, tokens: int) -> None:
    for at in range(rules.hold_first[place], rules.hold_first[place + 1]):
        free[rules.holds[at, 0]] += tokens * rules.holds[at, 1]


@inline
def _is_open(rules: Rules, free: Array, move: int) -> bool:
    at, end = rules.need_first[move], rules.need_first[move + 1]
    while at < end and rules.needs[at, 1] <= free[rules.needs[at, 0]]:
        at += 1
    return at == end


@inline
def _can_leave(rules: Rules, traffic: Traffic, start: int, all_the_way: bool) -> bool:
    traffic.stamp[0] += 1
    traffic.stack[0], size = start, 1
    while size:
        size -= 1
        place = traffic.stack[size]
        if rules.owned_first[place] == rules.owned_first[place + 1]:
            return True
        for at in range(rules.owned_first[place], rules.owned_first[place + 1]):
            move = rules.owned[at]
            following = rules.moves[move, SUCCESSOR]
            if _is_open(rules, traffic.free, move):
                if not all_the_way or following == NO_PLACE or not is_holder(rules, following):
                    return True
                if traffic.visited[following] != traffic.stamp[0]:
                    traffic.visited[following], traffic.stack[size] = traffic.stamp[0], following
                    size += 1
    return False


@inline
def _count_free(rules: Rules, traffic: Traffic, rows: Array, holders: int) -> None:
    for resource in range(len(traffic.free)):
        traffic.free[resource] = rules.capacities[resource]
    for at in range(holders):
        _give_back(rules, traffic.free, rows[at, 0], -rows[at, 1])


@lean
def _let_go(rules: Rules, traffic: Traffic, rows: Array, holders: int, all_the_way: bool) -> int:
    """Remove the rows that can leave, one after another. Returns how many are left."""
    _count_free(rules, traffic, rows, holders)
    at = 0
    while at < holders:
        place, tokens = rows[at, 0], rows[at, 1]
        _give_back(rules, traffic.free, place, 1)
        if tokens == 0 or _can_leave(rules, traffic, place, all_the_way):
            _give_back(rules, traffic.free, place, tokens - 1)
            holders -= 1
            rows[at, 0], rows[at, 1] = rows[holders, 0], rows[holders, 1]
            at = 0
        else:
            _give_back(rules, traffic.free, place, -1)
            at += 1
    return holders


@inline
def _advance(rules: Rules, rows: Array, holders: int, at: int, move: int) -> None:
    rows[at, 1] -= 1
    rows[holders, 0], rows[holders, 1] = rules.moves[move, SUCCESSOR], 1


@lean
def _step_aside(rules: Rules, traffic: Traffic, holders: int) -> bool:
    """Advance the part that is nearest to its end among those whose move closes no circle."""
    rows, trial, chosen_at, chosen, least = traffic.holders, traffic.trial, 0, -1, NEVER
    for at in range(holders):
        for entry in range(rules.owned_first[rows[at, 0]], rules.owned_first[rows[at, 0] + 1]):
            move = rules.owned[entry]
            rank = rules.places[rows[at, 0], STEPS_LEFT] * len(rules.moves) + move
            _give_back(rules, traffic.free, rows[at, 0], 1)
            is_open = rank < least and _is_open(rules, traffic.free, move)
            _give_back(rules, traffic.free, rows[at, 0], -1)
            if is_open:
                for row in range(holders):
                    trial[row, 0], trial[row, 1] = rows[row, 0], rows[row, 1]
                _advance(rules, trial, holders, at, move)
                if _let_go(rules, traffic, trial, holders + 1, False) == 0:
                    chosen_at, chosen, least = at, move, rank
                _count_free(rules, traffic, rows, holders)
    if chosen >= 0:
        _advance(rules, rows, holders, chosen_at, chosen)
    return chosen >= 0


@lean
def clears(rules: Rules, traffic: Traffic, holders: int, patience: int) -> bool:
    """Whether the first `holders` rows are safe with `patience` moves aside; or with NOT_DOOMED, just that."""
    holders = _let_go(rules, traffic, traffic.holders, holders, patience != NOT_DOOMED)
    while holders and patience > 0 and _step_aside(rules, traffic, holders):
        holders, patience = _let_go(rules, traffic, traffic.holders, holders + 1, True), patience - 1
    return holders == 0
