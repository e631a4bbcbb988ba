"""What a net's structure says: its class, and its P-semiflows."""

import math
from collections import defaultdict

from nets.net import Net

Vector = dict[int, int]
_MOST_ROWS, _MOST_PLACES = 5000, 5000


def classes(net: Net) -> list[str]:
    takers, givers = [set(listed) for listed in net.consumers()], [0] * len(net.places)
    for place, _ in (arc for arcs in net.outputs for arc in arcs):
        givers[place] += 1
    is_ordinary = all(weight == 1 for arcs in (*net.inputs, *net.outputs) for _, weight in arcs)
    chains = [sorted((takers[place] for place, _ in arcs), key=len) for arcs in net.inputs]
    pairs = [(a, b) for chain in chains for a, b in zip(chain, chain[1:], strict=False)]  # noqa: RUF007
    nested = {
        "state machine": all(len(arcs) == 1 for arcs in (*net.inputs, *net.outputs)),
        "marked graph": all(len(taking) == giving == 1 for taking, giving in zip(takers, givers, strict=True)),
        "free choice": all(a == b for a, b in pairs),
        "asymmetric choice": all(a <= b for a, b in pairs),
    }
    is_pure = not any(dict(ins).keys() & dict(outs).keys() for ins, outs in zip(net.inputs, net.outputs, strict=True))
    narrowest = [name for name, holds in nested.items() if holds and is_ordinary][:1]
    return ["ordinary" if is_ordinary else "weighted", "pure" if is_pure else "with self-loops", *narrowest]


def semiflows(net: Net) -> list[Vector] | None:
    """The P-semiflows of minimal support, by Farkas's elimination; None if there are too many to list."""
    if len(net.places) > _MOST_PLACES:
        return None
    effects: list[Vector] = [defaultdict(int) for _ in net.places]
    for at, (inputs, outputs) in enumerate(zip(net.inputs, net.outputs, strict=True)):
        for place, change in (*((place, -weight) for place, weight in inputs), *outputs):
            effects[place][at] += change
    rows = [({place: 1}, {t: change for t, change in effect.items() if change}) for place, effect in enumerate(effects)]
    while (transition := _cheapest(rows)) is not None:
        gaining = [row for row in rows if row[1].get(transition, 0) > 0]
        losing = [row for row in rows if row[1].get(transition, 0) < 0]
        rows = [row for row in rows if transition not in row[1]]
        if len(rows) + len(gaining) * len(losing) > _MOST_ROWS:
            return None
        for row in sorted((_cancel(a, b, transition) for a in gaining for b in losing), key=lambda row: len(row[0])):
            if not any(other.keys() <= row[0].keys() for other, _ in rows):
                rows.append(row)
    return [dict(sorted(weights.items())) for weights, _ in rows]


def _cheapest(rows: list[tuple[Vector, Vector]]) -> int | None:
    """The transition whose elimination adds the fewest rows."""
    signs: dict[int, list[int]] = defaultdict(lambda: [0, 0])
    for _, effect in rows:
        for transition, change in effect.items():
            signs[transition][change > 0] += 1
    return min(signs, key=lambda at: math.prod(signs[at]) - sum(signs[at]), default=None)


def _cancel(a: tuple[Vector, Vector], b: tuple[Vector, Vector], transition: int) -> tuple[Vector, Vector]:
    times_a, times_b = -b[1][transition], a[1][transition]
    weights, effect = (
        {k: times_a * x.get(k, 0) + times_b * y.get(k, 0) for k in x | y} for x, y in zip(a, b, strict=True)
    )
    divisor = math.gcd(*weights.values())
    return {k: v // divisor for k, v in weights.items()}, {k: v // divisor for k, v in effect.items() if v}
