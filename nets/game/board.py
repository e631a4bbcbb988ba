"""The token game in place, for one play from start to finish.

Invariant: each move is in exactly one of four spots: awake, watching a place that keeps it from being made,
waiting for an alarm, or parked by the deadlock guard. A firing therefore touches only its own places and
the moves that watch them, whatever the size of the net.
"""

from typing import NamedTuple

import numpy as np

from nets.game.agenda import (
    ALARM,
    END,
    NEXT,
    PLACE_OF,
    TOKEN_COUNT,
    Agenda,
    add_tokens,
    clear,
    empty_agenda,
    has_events,
    next_time,
    take_chain,
)
from nets.game.deadlock import Traffic, clears, empty_traffic, is_holder
from nets.game.lists import Lists
from nets.game.rules import ANY_COUNT, FINAL, IS_SINK, LAG, OWNER, PLACE, SPAN, TIME, WEIGHT, Rules, Start
from nets.game.state import LATEST, NOW, add_costs
from nets.jit import Array, inline, lean
from nets.sorting import DIGITS

# Counters, after the three objectives and NOW.
MADE, MISMATCH, AWAKE, PARKED, HOLDERS, ROUND = range(4, 10)
# For each place. TOKENS counts those that are not ready yet too.
READY_TOKENS, TOKENS, USES, WATCHER, LAST_ROUND, NOMINEE, AGES = range(7)
NOBODY = ENABLED = -1
TOO_YOUNG = -2


class Board(NamedTuple):
    counters: Array
    places: Array
    next_watcher: Array
    awake: Array
    parked: Array
    ages: Array  # For places whose tokens' age matters, the times since which they are ready, oldest first.
    holders: Array  # Places that may hold a part with a resource.
    queue: Array  # The nominees of a round, and two arrays for sorting them.
    spare: Array
    digits: Array
    trace: Array  # Moves and their times.
    agenda: Agenda
    traffic: Traffic


def empty_board(rules: Rules, lists: Lists) -> Board:
    moves, places = len(rules.moves), np.zeros((len(rules.places), 7), np.int64)
    room = (rules.places[:, LAG] > 0) * int(rules.capacities.max(initial=0))
    places[:, AGES] = np.cumsum(room) - room
    shapes = (moves, moves, moves, room.sum(), lists.most_events, moves, moves, DIGITS, (lists.most_moves, 2))
    arrays = (np.empty(shape, np.int64) for shape in shapes)
    return Board._make([np.zeros(10, np.int64), places, *arrays, empty_agenda(lists.most_events), empty_traffic(rules)])


@lean
def set_up(rules: Rules, start: Start, board: Board) -> None:
    counters, places = board.counters, board.places
    for at in range(len(counters)):
        counters[at] = 0
    for place in range(len(places)):
        places[place, READY_TOKENS] = places[place, TOKENS] = places[place, USES] = places[place, LAST_ROUND] = 0
        places[place, WATCHER] = places[place, NOMINEE] = NOBODY
        counters[MISMATCH] += rules.places[place, FINAL] > 0
    counters[NOW] = start.now
    clear(board.agenda, len(rules.moves))
    for move in range(len(rules.moves)):
        if rules.moves[move, OWNER] < len(places):
            watch(board, move, rules.moves[move, OWNER])
        else:
            wake(board, move)
    for at in range(len(start.tokens)):
        _produce(rules, board, start.tokens[at, 0], start.tokens[at, 1], start.tokens[at, 2])


@inline
def wake(board: Board, move: int) -> None:
    board.awake[board.counters[AWAKE]] = move
    board.counters[AWAKE] += 1


@inline
def watch(board: Board, move: int, place: int) -> None:
    board.next_watcher[move], board.places[place, WATCHER] = board.places[place, WATCHER], move


@inline
def _wake_watchers(board: Board, place: int) -> None:
    move, board.places[place, WATCHER] = board.places[place, WATCHER], NOBODY
    while move != NOBODY:
        wake(board, move)
        move = board.next_watcher[move]


@lean
def deliver_events(rules: Rules, board: Board) -> None:
    """Make ready the tokens whose time has come."""
    agenda = board.agenda
    while has_events(agenda) and next_time(agenda) <= board.counters[NOW]:
        time, event = next_time(agenda), take_chain(agenda)
        while event != END:
            if agenda.events[event, PLACE_OF] == ALARM:
                wake(board, event)
            else:
                _make_ready(rules, board, agenda.events[event, PLACE_OF], agenda.events[event, TOKEN_COUNT], time)
            event = agenda.events[event, NEXT]


@inline
def _make_ready(rules: Rules, board: Board, place: int, tokens: int, time: int) -> None:
    for age in range(tokens if rules.places[place, LAG] else 0):
        board.ages[board.places[place, AGES] + board.places[place, READY_TOKENS] + age] = time
    board.places[place, READY_TOKENS] += tokens
    _wake_watchers(board, place)


@inline
def obstacle(rules: Rules, board: Board, move: int) -> tuple[int, int]:
    """A place that lacks tokens for the move, or ENABLED, or TOO_YOUNG and the time when that will change."""
    time = board.counters[NOW]
    for arc in range(rules.input_first[move], rules.input_first[move + 1]):
        place, weight = rules.inputs[arc, PLACE], rules.inputs[arc, WEIGHT]
        if board.places[place, READY_TOKENS] < weight:
            return place, time
        if rules.inputs[arc, TIME]:
            time = max(time, board.ages[board.places[place, AGES] + weight - 1] + rules.inputs[arc, TIME])
    return (ENABLED if time == board.counters[NOW] else TOO_YOUNG), time


@inline
def _count(rules: Rules, board: Board, place: int, change: int) -> None:
    wanted, before = rules.places[place, FINAL], board.places[place, TOKENS]
    board.places[place, TOKENS] = before + change
    if wanted != ANY_COUNT:
        board.counters[MISMATCH] += np.int64(before == wanted) - np.int64(before + change == wanted)


@inline
def _produce(rules: Rules, board: Board, place: int, ready: int, tokens: int) -> None:
    add_costs(rules, board.counters, place, ready, tokens)
    if rules.can_block and is_holder(rules, place):
        board.holders[board.counters[HOLDERS]] = place
        board.counters[HOLDERS] += 1
    _count(rules, board, place, tokens)
    if not rules.places[place, IS_SINK]:
        add_tokens(board.agenda, ready, place, tokens)


@inline
def _take_ages(board: Board, place: int, weight: int, latest: int) -> None:
    """Remove the youngest tokens that have been ready since `latest`."""
    ages, ready = board.ages[board.places[place, AGES] :], board.places[place, READY_TOKENS]
    end = weight
    while end < ready and ages[end] <= latest:
        end += 1
    for at in range(end, ready):
        ages[at - weight] = ages[at]


@lean
def fire(rules: Rules, board: Board, move: int) -> None:
    counters, now = board.counters, board.counters[NOW]
    board.trace[counters[MADE], 0], board.trace[counters[MADE], 1] = move, now
    counters[MADE] += 1
    counters[LATEST] = max(counters[LATEST], now + rules.moves[move, SPAN])
    for arc in range(rules.input_first[move], rules.input_first[move + 1]):
        place, weight = rules.inputs[arc, PLACE], rules.inputs[arc, WEIGHT]
        if rules.places[place, LAG]:
            _take_ages(board, place, weight, now - rules.inputs[arc, TIME])
        board.places[place, READY_TOKENS] -= weight
        board.places[place, USES] += 1
        board.places[place, LAST_ROUND] = counters[ROUND]
        _count(rules, board, place, -weight)
        if board.places[place, READY_TOKENS]:  # The next element of its list may let a held move go.
            _wake_watchers(board, place)
    for arc in range(rules.output_first[move], rules.output_first[move + 1]):
        _produce(rules, board, rules.outputs[arc, PLACE], now + rules.outputs[arc, TIME], rules.outputs[arc, WEIGHT])
    for at in range(counters[PARKED]):
        wake(board, board.parked[at])
    counters[PARKED] = 0


@lean
def is_safe_after(rules: Rules, board: Board, move: int) -> bool:
    """Whether every part could still finish, one at a time, if the move were made."""
    traffic, kept, rows = board.traffic, 0, 0
    traffic.stamp[0] += 1
    for at in range(board.counters[HOLDERS]):
        place = board.holders[at]
        if board.places[place, TOKENS] and traffic.visited[place] != traffic.stamp[0]:
            board.holders[kept], traffic.visited[place], kept = place, traffic.stamp[0], kept + 1
            tokens = board.places[place, TOKENS] - (place == rules.moves[move, OWNER])
            traffic.holders[rows, 0], traffic.holders[rows, 1], rows = place, tokens, rows + (tokens > 0)
    board.counters[HOLDERS] = kept
    for arc in range(rules.output_first[move], rules.output_first[move + 1]):
        if is_holder(rules, rules.outputs[arc, PLACE]):
            traffic.holders[rows, 0], traffic.holders[rows, 1] = (rules.outputs[arc, PLACE], rules.outputs[arc, WEIGHT])
            rows += 1
    return clears(rules, traffic, rows, 0)
