"""How the time outside the search grows with the size of a shop, and how `rolling` grows with the parts."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import evo
from experiments.harness import QUIET, header, ours, row, saved
from experiments.shops import job_shop, with_lots


def seconds(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def stages(jobs: int, folder: str) -> list[float]:
    file = saved(job_shop(jobs, 100, 1), folder)
    reading, shop = seconds(lambda: evo.read(file)), evo.read(file)
    result = evo.solve(shop, time_limit=5, **QUIET)
    after = [seconds(lambda: evo.verify(shop, result)), seconds(lambda: result.save(Path(folder) / "out"))]
    logged, whole, peak = ours(file, "--time-limit", 10)
    return [reading, reading + result.convergence[0]["seconds"], *after, logged["seconds"]["search"], whole, peak]


def main() -> None:
    header(
        "operations", "read", "first schedule", "net and replay", "write", "search of 10 s", "whole process", "peak MB"
    )
    with tempfile.TemporaryDirectory() as folder:
        stages(2, folder)
        small, large = stages(100, folder), stages(1000, folder)
    row("10,000", *small)
    row("100,000", *large)
    row("ratio", *(b / a for a, b in zip(small, large, strict=True)))

    header("rolling, parts", "makespan", "over the bound %", "seconds")
    for lots in ((1, 1, 1), (334, 333, 333), (3334, 3333, 3333)):
        result = evo.solve(with_lots("three-robot-cell", lots), algorithm="rolling", **QUIET)
        row(sum(lots), result.value, 100 * (result.value / result.lower_bound - 1), result.seconds["total"])


if __name__ == "__main__":
    main()
