"""The work of two workers against that of one, once Ray has booted.

A shared machine's speed drifts, so three long runs take short turns: a lone run, a run on two workers, and two
lone runs side by side, which show what the two cores can give.
"""

import argparse
import signal
import time
from multiprocessing import get_context
from multiprocessing.connection import Connection
from statistics import median
from typing import Any

import evo
from experiments.harness import header, row
from experiments.shops import job_shop

SHOP = job_shop(20, 20, 1)
RUN_SECONDS, TURN_SECONDS, LONGEST_BOOT_SECONDS = 90, 2, 20
ISLANDS = {"algorithm": "ga", "settings": {"islands": "per-worker"}}
BATCHES = {"algorithm": "ga", "settings": {"islands": 1}}


def memetic_as_in(seconds: float) -> dict[str, Any]:
    """With the population and the steps that a run of this length on two workers has by default."""
    settings = evo.solve(SHOP, time_limit=seconds, workers=2, target=10**9, tracking_uri="none").settings["settings"]
    return {"algorithm": "memetic", "settings": {key: settings[key] for key in ("population", "search_steps")}}


class Turns(evo.Observer):
    """Reports its evaluations a second after each turn of whole generations, and waits for the next."""

    def __init__(self, referee: Connection, is_booting: bool) -> None:
        self._referee, self._is_booting = referee, is_booting
        self._began = time.monotonic(), time.process_time(), 0

    def on_generation(self, progress: evo.Progress) -> None:
        seconds, own_seconds = time.monotonic() - self._began[0], time.process_time() - self._began[1]
        if seconds < TURN_SECONDS:
            return
        # The driver's own threads do the work until the actors are ready.
        self._is_booting &= own_seconds > seconds / 5 and progress.seconds < LONGEST_BOOT_SECONDS
        if not self._is_booting:
            self._referee.send((progress.evaluations - self._began[2]) / seconds)
            if not self._referee.recv():
                signal.raise_signal(signal.SIGINT)
        self._began = time.monotonic(), time.process_time(), progress.evaluations


def contend(referee: Connection, workers: int, options: dict[str, Any]) -> None:
    turns = Turns(referee, is_booting=workers > 1)
    evo.solve(SHOP, workers=workers, time_limit=RUN_SECONDS, tracking_uri="none", observers=[turns], **options)


def rate_of(*runs: Connection) -> float:
    for run in runs:
        run.send(True)
    return sum(run.recv() for run in runs)


def contest(options: dict[str, Any], rounds: int) -> list[tuple[float, float]]:
    """For each round, the rates of two workers and of two lone runs, as multiples of one lone run's."""
    context, runs, processes = get_context("spawn"), [], []
    for workers in (1, 1, 2):
        ours, theirs = context.Pipe()
        processes.append(context.Process(target=contend, args=(theirs, workers, options)))
        processes[-1].start()
        theirs.close()
        runs.append(ours)
    for run in runs:
        run.recv()
    *lone, pair = runs
    rates = [(rate_of(lone[at % 2]), rate_of(pair), rate_of(*lone)) for at in range(rounds)]
    for run, process in zip(runs, processes, strict=True):
        run.send(False)
        process.join()
    return [(two / one, both / one) for one, two, both in rates]


def main() -> None:
    modes = {
        "memetic-5-min": lambda: memetic_as_in(300),
        "memetic-30-s": lambda: memetic_as_in(30),
        "ga-islands": lambda: ISLANDS,
        "ga-batches": lambda: BATCHES,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=modes, default=modes)
    parser.add_argument("--rounds", type=int, choices=range(1, 7), default=5, help="they must fit in one run")
    given = parser.parse_args()
    header("mode", "two workers / one", "each round", "two lone runs / one")
    for name in given.only:
        ratios, ceilings = zip(*contest(modes[name](), given.rounds), strict=True)
        row(name, median(ratios), " ".join(f"{ratio:.2f}" for ratio in ratios), median(ceilings))


if __name__ == "__main__":
    main()
