"""Splits a net's transitions into explicit ones and implicit ones. The implicit ones must form no cycle."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter

from nets.errors import InputError, unknown
from nets.net import Net


def implicit_transitions(net: Net, names: Sequence[str] | None = None) -> list[int]:
    """The named transitions, or else as many as can be taken in the net's order; sorted so that causes come first."""
    takers: dict[int, list[int]] = defaultdict(list)
    chosen = []
    for transition in range(len(net.transitions)) if names is None else _numbers(net, names):
        # One that only removes tokens would never be needed as an explanation, so it would never fire.
        if net.outputs[transition] and not _closes_cycle(net, takers, transition):
            chosen.append(transition)
            for place, _ in net.inputs[transition]:
                takers[place].append(transition)
        elif names is not None:
            fault = "closes a cycle of implicit transitions" if net.outputs[transition] else "has no output place"
            raise InputError(f"{net.transitions[transition]} cannot be implicit: it {fault}")
    followers = {t: [taker for place, _ in net.outputs[t] for taker in takers[place]] for t in chosen}
    return list(TopologicalSorter(followers).static_order())[::-1]


def _numbers(net: Net, names: Sequence[str]) -> list[int]:
    numbers = {name: at for at, name in enumerate(net.transitions)}
    for name in names:
        if name not in numbers:
            raise InputError(unknown("transition", name, numbers))
    return [numbers[name] for name in dict.fromkeys(names)]


def _closes_cycle(net: Net, takers: dict[int, list[int]], transition: int) -> bool:
    inputs = {place for place, _ in net.inputs[transition]}
    reached = {place for place, _ in net.outputs[transition]}
    waiting = list(reached)
    while waiting and not inputs & reached:
        new = {place for taker in takers[waiting.pop()] for place, _ in net.outputs[taker]} - reached
        reached |= new
        waiting += new
    return bool(inputs & reached)
