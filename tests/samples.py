"""Seeded random shops and nets, small enough for brute force."""

import itertools
import random

import evo
from nets.net import Net


def random_shop(seed, *, jobs=3, steps=3, lots=2, **has):
    """`has` switches on: choices, plans, capacities, crew, buffers, factories, dates, setups, fleet, track, zeros."""
    draw, machines = random.Random(seed), ["A", "B", "C"]

    def step():
        modes = [
            {
                "use": [name, *["crew"] * (has.get("crew", 0) and draw.random() < 0.5)],
                "time": draw.randint(not has.get("zeros"), 6),
            }
            for name in draw.sample(machines, draw.randint(1, 1 + has.get("choices", 0)))
        ]
        return {"modes": modes}

    def job(number):
        plans = [
            [step() for _ in range(draw.randint(1, steps))] for _ in range(draw.randint(1, 1 + has.get("plans", 0)))
        ]
        dates = {"release": draw.randint(0, 5), "due": draw.randint(3, 14), "weight": draw.randint(1, 3)}
        return {
            "plans": plans,
            "lot": draw.randint(1, lots),
            "family": "XY"[number % 2],
            **(dates if has.get("dates") else {}),
        }

    more = {}
    if has.get("buffers"):
        more["buffers"] = draw.choice(["none", "none", 1])
    if has.get("factories"):
        more["factories"] = draw.choice([2, {"N": {"delivery": 2}, "S": {"jobs": ["J0", "J1"], "delivery": {"J0": 3}}}])
    if has.get("setups"):
        more["setups"] = {
            m: {a: {b: draw.randint(0, 4) for b in "XY"} for a in ("initial", "X", "Y")} for m in machines[:2]
        }
    if has.get("fleet"):
        travel = {a: {b: draw.randint(1, 3)} for a, b in itertools.pairwise([*machines, "A"])}
        more["transport"] = {"vehicles": draw.randint(1, 2), "travel": travel, "load": draw.choice(["A", None])}
    if has.get("track"):
        more["transport"] = {
            "segments": [["A", "B", draw.randint(1, 2)], ["B", "C", 1]],
            "vehicles": dict.fromkeys(machines, 1),
        }
    resources = {name: draw.randint(1, 1 + has.get("capacities", 0)) for name in (*machines, "crew")}
    return evo.Shop(resources, {f"J{number}": job(number) for number in range(jobs)}, **more)


def random_net(seed):
    """Weights, forks, joins and a shared resource. Its final marking may be out of reach."""
    draw, net = random.Random(seed), Net(f"net {seed}")
    places = [net.add_place(f"p{at}", draw.randint(0, 4), initial=draw.randint(1, 3) * (at < 2)) for at in range(6)]
    shared = net.add_place("r", draw.randint(0, 2), initial=draw.randint(1, 2))
    for at in range(draw.randint(4, 7)):
        cut = draw.randint(1, 5)
        inputs = {
            place: draw.choice((1, 1, 2)) for place in draw.sample(places[:cut], min(cut, draw.choice((1, 1, 2))))
        }
        outputs = dict.fromkeys(draw.sample(places[cut:], min(6 - cut, draw.choice((1, 1, 2)))), 1)
        use = draw.choice([({}, {}), ({shared: 1}, {shared: 1}), ({shared: 1}, {}), ({}, {shared: 1})])
        net.add_transition(f"t{at + 1}", inputs | use[0], outputs | use[1])
    net.final = list(net.initial)
    for transition in (draw.randrange(len(net.transitions)) for _ in range(30)):
        if all(net.final[place] >= weight for place, weight in net.inputs[transition]):
            for place, change in (*((p, -w) for p, w in net.inputs[transition]), *net.outputs[transition]):
                net.final[place] += change
    net.final[5] += seed % 7 == 0
    return net


def solve(problem, **options):
    """In this process and without records. Every result has passed the replayer, and passes `verify` too."""
    budget = {} if "time_limit" in options or options.get("algorithm") == "rolling" else {"generations": 5}
    result = evo.solve(problem, **{"workers": 1, "tracking_uri": "none"} | budget | options)
    if result.value is not None:
        assert evo.verify(problem, result) == result.value
    return result


def token_game_shops(count):
    """Tiny shops with buffers, dual resources, setups and transport."""
    kinds = (
        {"buffers": 1, "crew": 1, "choices": 1, "capacities": 1},
        {"buffers": 1, "plans": 1, "dates": 1, "zeros": 1},
        {"fleet": 1, "buffers": 1, "jobs": 2, "steps": 2},
        {"track": 1, "crew": 1, "jobs": 2, "steps": 2},
        {"setups": 1, "buffers": 1, "jobs": 2, "steps": 2, "capacities": 1},
        {"factories": 1, "buffers": 1, "jobs": 2, "steps": 2},
    )
    return [random_shop(seed, **kinds[seed % len(kinds)]) for seed in range(count)]
