"""Two tests of whether the parts that hold resources can get out of each other's way.

Both free the holders one after another. If some cannot make even one move with all the others gone, they wait
in a circle and the marking is doomed. If all can reach a place where they hold nothing, it is safe. Between
the two lie markings that only a search can judge.
"""

from typing import NamedTuple

import numpy as np

from nets.game.rules import NO_PLACE, NO_RESOURCE, RESOURCE, SUCCESSOR, Rules
from nets.jit import Array, inline, lean


class Traffic(NamedTuple):
    holders: Array  # Rows of place and number of tokens.
    free: Array
    stack: Array
    visited: Array
    stamp: Array


def empty_traffic(rules: Rules) -> Traffic:
    places, resources = len(rules.places), len(rules.capacities)
    shapes = ((places + len(rules.outputs) + 1, 2), resources, places + 1, places, 1)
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


@lean
def clears(rules: Rules, traffic: Traffic, holders: int, all_the_way: bool) -> bool:
    """Whether the first `holders` rows can all leave: `all_the_way` tests for safe, otherwise for not doomed."""
    rows, free = traffic.holders, traffic.free
    for resource in range(len(free)):
        free[resource] = rules.capacities[resource]
    for at in range(holders):
        _give_back(rules, free, rows[at, 0], -rows[at, 1])
    at = 0
    while at < holders:
        place, tokens = rows[at, 0], rows[at, 1]
        _give_back(rules, free, place, 1)
        if _can_leave(rules, traffic, place, all_the_way):
            _give_back(rules, free, place, tokens - 1)
            holders -= 1
            rows[at, 0], rows[at, 1] = rows[holders, 0], rows[holders, 1]
            at = 0
        else:
            _give_back(rules, free, place, -1)
            at += 1
    return holders == 0
