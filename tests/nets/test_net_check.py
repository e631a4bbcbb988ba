import numpy as np
import pytest

import evo
from tests.samples import solve


def oven(delay=2, parts=3):
    net = evo.Net("oven")
    raw, baking = net.add_place("raw", initial=parts), net.add_place("baking", delay)
    free, done = net.add_place("free", initial=2, final=2), net.add_place("done", final=parts)
    net.add_transition("load", {raw: 1, free: 1}, {baking: 1})
    net.add_transition("unload", {baking: 1}, {done: 1, free: 1})
    return net


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda net: net.add_place("cold", -1), "places.cold: the delay '-1' is negative"),
        (lambda net: net.add_place("half", initial=0.5), "places.half: the number of tokens must be a whole"),
        (lambda net: net.add_place("raw"), "2 places are called 'raw'"),
        (lambda net: net.add_place(7), "the name of a place must be text"),
        (lambda net: net.add_place("slow", 10**18), "too large to add up exactly"),
        (lambda net: net.add_transition("load", {}, {}), "2 transitions are called 'load'"),
        (lambda net: net.add_transition("t", {9: 1}, {}), "transitions.t: '9' is not a number that add_place"),
        (lambda net: net.add_transition("t", {"raw": 1}, {}), "transitions.t: 'raw' is not a number that add_place"),
        (lambda net: net.add_transition("t", {}, {0: 0}), "transitions.t: the arc weight must be"),
        (lambda net: net.transitions.clear(), "at least one place and one transition"),
        (lambda net: net.final.pop(), "final: expected 4 entries, one for each place, found 3"),
    ],
)
def test_a_net_built_in_code_is_refused_with_the_cause(spoil, message):
    spoil(net := oven())
    for use in (solve, evo.analyse, lambda net: evo.write(net, "net.pnml")):
        with pytest.raises(evo.InputError, match=message):
            use(net)


def test_decimal_delays_and_numpy_numbers_mean_what_they_say():
    net = oven(delay=2.25, parts=np.int64(3))
    result = solve(net, algorithm="astar")
    evo.write(net, "oven.pnml")
    assert result.value == evo.verify(net, result) == evo.verify("oven.pnml", result) == 4.5


def test_a_net_that_is_changed_between_runs_is_another_instance():
    before = solve(net := oven(), algorithm="astar")
    net.delays[1] = 5
    after = solve(net, algorithm="astar")
    assert (before.value, after.value) == (4, 10) and before.instance_hash != after.instance_hash


@pytest.mark.parametrize("algorithm", ["auto", "ga", "memetic", "pso", "astar", "gfbs"])
def test_a_net_may_begin_without_tokens(algorithm):
    net = evo.Net("source")
    net.add_transition("arrive", {}, {net.add_place("stock", 3, final=2): 1})
    assert solve(net, algorithm=algorithm).value == 3
