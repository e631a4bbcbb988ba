"""What is still to happen in a game: tokens that become ready, and alarms of moves.

Invariant: every event is in one chain of events of the same time, and the heap holds the first of each chain.
The heap therefore grows with the number of different times, and not with the size of the net.
"""

from typing import NamedTuple

import numpy as np

from nets.heap import pop, push
from nets.jit import Array, inline

END = ALARM = -1
PLACE_OF, TOKEN_COUNT, NEXT = range(3)
_CHAINS, _USED = range(2)
_SLOTS = 256


class Agenda(NamedTuple):
    sizes: Array
    events: Array  # A move's ALARM is the event with the move's number. Those of tokens follow.
    heap: Array  # A time, and the first event of its chain.
    open_chains: Array  # The same, by the time's last bits. A collision only starts one more chain.


def empty_agenda(most_events: int) -> Agenda:
    events, heap = (np.empty((most_events, columns), np.int64) for columns in (3, 2))
    return Agenda(np.zeros(2, np.int64), events, heap, np.full((_SLOTS, 2), END, np.int64))


@inline
def clear(agenda: Agenda, moves: int) -> None:
    while has_events(agenda):
        take_chain(agenda)
    agenda.sizes[_USED] = moves


@inline
def has_events(agenda: Agenda) -> bool:
    return agenda.sizes[_CHAINS] > 0


@inline
def next_time(agenda: Agenda) -> int:
    return agenda.heap[0, 0]


@inline
def add_tokens(agenda: Agenda, time: int, place: int, tokens: int) -> None:
    _add(agenda, time, agenda.sizes[_USED], place, tokens)
    agenda.sizes[_USED] += 1


@inline
def add_alarm(agenda: Agenda, time: int, move: int) -> None:
    _add(agenda, time, move, ALARM, 0)


@inline
def _add(agenda: Agenda, time: int, event: int, place: int, tokens: int) -> None:
    events, slot = agenda.events, time & (_SLOTS - 1)
    events[event, PLACE_OF], events[event, TOKEN_COUNT] = place, tokens
    if agenda.open_chains[slot, 0] == time:
        first = agenda.open_chains[slot, 1]
        events[event, NEXT], events[first, NEXT] = events[first, NEXT], event
    else:
        events[event, NEXT], agenda.open_chains[slot, 0], agenda.open_chains[slot, 1] = END, time, event
        agenda.sizes[_CHAINS] = push(agenda.heap, agenda.sizes[_CHAINS], time, event)


@inline
def take_chain(agenda: Agenda) -> int:
    """Remove a chain of the earliest time. Returns its first event."""
    agenda.open_chains[next_time(agenda) & (_SLOTS - 1), 0] = END
    agenda.sizes[_CHAINS] = pop(agenda.heap, agenda.sizes[_CHAINS])
    return agenda.heap[agenda.sizes[_CHAINS], 1]
