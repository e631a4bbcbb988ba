"""The arcs of the basis reachability graph, found when they are asked for.

An arc is an explicit transition together with a minimal explanation: a least multiset of implicit transitions
that enables it. The implicit transitions form no cycle, so any such multiset can fire in topological order.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nets.game.rules import FINAL, PLACE, WEIGHT, Rulebook, Rules
from nets.game.state import COUNT, GROUP, HEADER, LENGTH
from nets.jit import Array, inline, kernel
from nets.rng import scramble
from search.basis.partition import implicit_transitions
from search.deadline import Deadline

TO_FINAL = -1
_MOST_TRIALS = 20_000


class Partition(NamedTuple):
    implicit: Array
    explicit: Array
    feeder_first: Array  # For each place, the positions in `implicit` of the transitions that give to it.
    feeders: Array


class BasisGraph:
    """`book` must hold one move for each transition."""

    def __init__(self, book: Rulebook, implicit: Sequence[str] | None = None) -> None:
        net, self.rules = book.net, book.rules
        chosen = implicit_transitions(net, implicit)
        feeding = np.array(sorted((p, at) for at, t in enumerate(chosen) for p, _ in net.outputs[t]), np.int64).reshape(
            -1, 2
        )
        self.partition = Partition(
            np.array(chosen, np.int64),
            np.setdiff1d(np.arange(len(net.transitions)), chosen).astype(np.int64),
            np.searchsorted(feeding[:, 0], np.arange(len(net.places) + 1)),
            feeding[:, 1].copy(),
        )
        self.is_whole = True  # Whether every explanation that was looked for could be found.

    def arcs(self, marking: Array, to_final: bool = False) -> Iterator[tuple[Array, Array]]:
        """The transitions of each arc, and the marking that it leads to."""
        targets = np.append(self.partition.explicit, TO_FINAL) if to_final else self.partition.explicit
        sequences, markings, is_whole = _arcs(self.rules, self.partition, marking, targets)
        self.is_whole &= is_whole
        return zip(sequences, markings, strict=True)

    def count(self, marking: Array, most: int, deadline: Deadline) -> tuple[int, bool]:
        """The number of basis markings, and whether these are all."""
        seen, waiting = {_key(marking)}, [_key(marking)]
        while waiting and len(seen) <= most and not deadline.passed():
            marking = np.zeros_like(marking)
            places, counts = np.frombuffer(waiting.pop(), np.int64).reshape(2, -1)
            marking[places] = counts
            new = {_key(reached) for _, reached in self.arcs(marking)} - seen
            seen |= new
            waiting += new
        return len(seen), self.is_whole and not waiting


def _key(marking: Array) -> bytes:
    (places,) = marking.nonzero()
    return places.tobytes() + marking[places].tobytes()


@kernel
def marking_of(state: Array, places: int) -> Array:
    marking = np.zeros(places, np.int64)
    for at in range(HEADER, state[LENGTH], GROUP):
        marking[state[at]] += state[at + COUNT]
    return marking


@inline
def _apply(first: Array, arcs: Array, move: int, sign: int, marking: Array) -> None:
    for arc in range(first[move], first[move + 1]):
        marking[arcs[arc, PLACE]] += sign * arcs[arc, WEIGHT]


@inline
def _covers(row: Array, other: Array, start: int) -> bool:
    at = start
    while at < len(row) and row[at] >= other[at]:
        at += 1
    return at == len(row)


@kernel
def _explanations(rules: Rules, partition: Partition, balance: Array) -> tuple[list[Array], bool]:
    """Rows of a balance of tokens and then firing counts. Any implicit transition that feeds a debt may pay it."""
    places = len(rules.places)
    waiting, seen = [np.concatenate((balance, np.zeros(len(partition.implicit), np.int64)))], {0}
    found = waiting[:0]
    at = 0
    while at < len(waiting) and at < _MOST_TRIALS:  # Breadth first, so a row is met before any that covers it.
        row, at, debt = waiting[at], at + 1, 0
        while debt < places and row[debt] >= 0:
            debt += 1
        is_new = True
        for other in found:
            is_new &= not _covers(row, other, places)
        if is_new and debt == places:
            found.append(row)
        elif is_new:
            for feeder in partition.feeders[partition.feeder_first[debt] : partition.feeder_first[debt + 1]]:
                child, key = row.copy(), 0
                child[places + feeder] += 1
                _apply(rules.input_first, rules.inputs, partition.implicit[feeder], -1, child)
                _apply(rules.output_first, rules.outputs, partition.implicit[feeder], 1, child)
                for column in range(places, len(child)):
                    key += child[column] * scramble(column) if child[column] else 0
                if key not in seen:
                    seen.add(key)
                    waiting.append(child)
    return found, at == len(waiting)


@kernel
def _arcs(rules: Rules, partition: Partition, marking: Array, targets: Array) -> tuple[list[Array], list[Array], bool]:
    places, is_whole = len(marking), True
    sequences, markings = [marking][:0], [marking][:0]
    for target in targets:
        balance = marking.copy()
        if target == TO_FINAL:
            if _has_unreached_end(rules, partition, marking):
                continue
            for place in range(places):
                balance[place] -= rules.places[place, FINAL]
        else:
            _apply(rules.input_first, rules.inputs, target, -1, balance)
        rows, are_all = _explanations(rules, partition, balance)
        is_whole &= are_all
        for row in rows:
            sequence, reached = [target][:0], row[:places].copy()
            for at in range(len(partition.implicit)):
                for _ in range(row[places + at]):
                    sequence.append(partition.implicit[at])
            if target == TO_FINAL:
                for place in range(places):
                    reached[place] += rules.places[place, FINAL]
            else:
                sequence.append(target)
                _apply(rules.output_first, rules.outputs, target, 1, reached)
            if len(sequence):
                sequences.append(np.array(sequence))
                markings.append(reached)
    return sequences, markings, is_whole


@inline
def _has_unreached_end(rules: Rules, partition: Partition, marking: Array) -> bool:
    """Whether some place lacks tokens for the final marking that no implicit transition gives."""
    for place in range(len(marking)):
        if (
            marking[place] < rules.places[place, FINAL]
            and partition.feeder_first[place] == partition.feeder_first[place + 1]
        ):
            return True
    return False
