"""How soon the defaults reach the reference values of the papers' problems. A run stops at its reference."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import evo
from experiments.harness import header, row
from experiments.shops import four_machines, paper_shops, with_lots

# By CP-SAT: cycle times with one and two AGVs a job, rounded up, and makespans in two identical factories.
CYCLE_TIMES = {
    **{"ft06": (48, 46), "la01": (666, 666), "la03": (588, 588), "la06": (926, 926)},
    **{"la12": (1039, 1039), "ft10": (727, 631), "la18": (790, 763), "la21": (963, 956)},
}
TWO_FACTORIES = {1: 413, 6: 413, 7: 386, 8: 391, 9: 438, 10: 443, 11: 538, 12: 469, 13: 523, 14: 538, 15: 547}
Case = tuple[Any, int, dict[str, Any]]


def cases(suite: str, data: Path) -> Iterator[Case]:
    if suite == "auto":
        yield from ((shop, value, {}) for shop, value in paper_shops())
    elif suite == "ga":
        shops = (evo.example(name) for name in ("xiong-zhou", "two-robot-cell", "three-robot-cell", "fms01"))
        yield from ((shop, value, {"algorithm": "ga"}) for shop, value in zip(shops, (58, 35, 30, 293), strict=True))
    elif suite == "astar":
        shops = [*paper_shops()[1:4], (with_lots("two-robot-cell", 8), 131), (with_lots("three-robot-cell", 4), 56)]
        shops += [(four_machines(1), 293), (four_machines(2), 557)]
        yield from ((shop, value, {"algorithm": "astar", "target": None}) for shop, value in shops)
    elif suite == "periodic":
        for name, values in CYCLE_TIMES.items():
            yield from (
                (data / "jobshop" / f"{name}.txt", v, {"periodic": True, "agvs": n}) for n, v in enumerate(values, 1)
            )
    else:
        yield from ((data / "flexible" / f"la{n:02}_rdata.fjs", v, {"factories": 2}) for n, v in TWO_FACTORIES.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=("auto", "ga", "astar", "periodic", "factories"))
    parser.add_argument("--data", type=Path, default=Path(), help="the folder that holds jobshop/ and flexible/")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    given = parser.parse_args()
    header("shop", "reference", "ours", "status", "search s")
    for problem, reference, options in cases(given.suite, given.data):
        shared = {"time_limit": 10, "target": reference, "tracking_uri": "none"} | options
        runs = [evo.solve(problem, seed=seed, **shared) for seed in given.seeds]
        name = runs[0].name + (f", {options['agvs']} AGV" if "agvs" in options else "")
        values, seconds = (
            " ".join(f"{run.value:g}" for run in runs),
            " ".join(f"{run.seconds['search']:.2f}" for run in runs),
        )
        row(name, reference, values, runs[0].status, seconds)


if __name__ == "__main__":
    main()
