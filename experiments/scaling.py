"""Two workers against one, the cost of tracking, the driver's share, memory, and a sweep's overhead."""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median
from typing import Any

import psutil

import evo
from experiments.harness import header, row
from experiments.shops import job_shop

SHOP = job_shop(20, 20, 1)
SETTLING_SECONDS = 6  # Ray boots, and MLflow loads.
NETWORK_BYTES_A_SECOND = 125e6
LONGEST_EPOCH_SECONDS = 30


class Meter(evo.Observer):
    """Rates between the first generation after the run has settled and the last whole one."""

    def __init__(self) -> None:
        self.samples: list[tuple[float, ...]] = []
        self.memory: list[tuple[float, float]] = []
        self._helpers: dict[str, list[psutil.Process]] = {}
        self._own_seconds = 0.0

    def on_generation(self, progress: evo.Progress) -> None:
        if progress.seconds < SETTLING_SECONDS or (self.samples and progress.seconds < self.samples[-1][0] + 0.5):
            return
        began, me = time.process_time(), psutil.Process()
        for name in () if self._helpers else ("workers.gateway", "tracking.courier"):
            self._helpers[name] = [child for child in me.children() if name in " ".join(child.cmdline())]
        gateway, courier = (sum(sum(p.cpu_times()[:2]) for p in found) for found in self._helpers.values())
        self.samples.append((progress.seconds, progress.evaluations, began - self._own_seconds + gateway, courier))
        if not self.memory or progress.seconds > self.memory[-1][0] + 30:
            self.memory.append((progress.seconds, sum(p.memory_info().rss for p in (me, *me.children(True))) / 2**20))
        self._own_seconds += time.process_time() - began

    def rates(self) -> list[float]:
        """Evaluations a second; and the shares of a core that the driver with its gateway, and the courier, take."""
        seconds, *amounts = (last - first for first, last in zip(self.samples[0], self.samples[-2], strict=True))
        return [amount / seconds for amount in amounts]


def measure(seconds: float, **options: Any) -> tuple[Meter, evo.Result]:
    meter = Meter()
    shared = {"time_limit": SETTLING_SECONDS + seconds, "tracking_uri": "none", "observers": [meter]}
    return meter, evo.solve(SHOP, **shared | options)


def memetic_as_in(seconds: float) -> dict[str, Any]:
    """With the population and the steps that a run of this length on two workers has by default."""
    settings = evo.solve(SHOP, time_limit=seconds, workers=2, target=10**9, tracking_uri="none").settings["settings"]
    return {"algorithm": "memetic", "settings": {key: settings[key] for key in ("population", "search_steps")}}


def rate_alone(seconds: float, options: dict[str, Any]) -> float:
    return measure(seconds, workers=1, **options)[0].rates()[0]


def workers(seconds: float, rounds: int) -> None:
    """One worker and two take turns, as a shared machine drifts. Two lone runs show what its two cores can give."""
    modes = {
        "memetic, batches of a 30 s run": memetic_as_in(30),
        "memetic, batches of a 5 min run": memetic_as_in(300),
        "GA, islands": {"algorithm": "ga", "settings": {"islands": "per-worker"}},
        "GA, batches": {"algorithm": "ga", "settings": {"islands": 1}},
    }
    costs = ("task s", "driver ms a task", "kB a task")
    header("mode", "two workers / one", "rounds", "two lone runs / one", *costs, "workers at 80%")
    for name, options in modes.items():
        ratios, ceilings = [], []
        for _ in range(1 if name == "GA, batches" else rounds):
            (one, _), (two, result) = (measure(seconds, workers=count, **options) for count in (1, 2))
            ratios.append(two.rates()[0] / one.rates()[0])
            with ProcessPoolExecutor(2, get_context("spawn")) as pool:
                ceilings.append(sum(pool.map(partial(rate_alone, seconds), [options] * 2)) / one.rates()[0])
        facts, driver_share = result.statistics, two.rates()[1]
        task = facts["seconds_on_ray"] / facts["batches_on_ray"]
        driver, size = driver_share * task / 2, facts["bytes_on_ray"] / facts["batches_on_ray"]
        # A generation waits for the driver to serve every worker in turn: efficiency is task / (task + n * serial).
        serial = driver + size / NETWORK_BYTES_A_SECOND
        is_islands = "islands" in name
        most = 0.25 * (LONGEST_EPOCH_SECONDS if is_islands else task) / serial
        most = most if is_islands else min(most, result.settings["settings"]["offspring"])
        each = " ".join(f"{ratio:.2f}" for ratio in ratios)
        row(name, median(ratios), each, median(ceilings), f"{task:.3f}", 1000 * driver, size / 1000, int(most))


def long_run(seconds: float) -> None:
    """Tracking costs too little to show between two runs on a shared machine, so its CPU time is measured."""
    with tempfile.TemporaryDirectory() as folder:
        meter, _ = measure(seconds, workers=2, tracking_uri=folder, out=folder)
    header("seconds", "MB in all processes")
    for moment, megabytes in meter.memory:
        row(round(moment), round(megabytes))
    header("driver and gateway, % of both cores", "MLflow courier, % of both cores")
    row(*(100 * share / 2 for share in meter.rates()[1:]))


def sweep(seconds: float) -> None:
    header("trials", "whole sweep s", "searching s", "other time of a worker, s a trial")
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        trials = evo.sweep(evo.example("tune-ga"), workers=2, out=folder, tracking_uri=folder).trials
        whole = time.monotonic() - began
    row(len(trials), whole, trials.seconds.sum(), (2 * whole - trials.seconds.sum()) / len(trials))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("workers", "long-run", "sweep"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    {"workers": partial(workers, rounds=given.rounds), "long-run": long_run, "sweep": sweep}[given.what](given.seconds)
