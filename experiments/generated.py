"""Random shops of three kinds, by our defaults and by CP-SAT in the same whole-process time."""

import argparse
import tempfile

from experiments.harness import header, ours, peer, row, saved
from experiments.shops import blocking_shop, due_date_shop, factory_shop

SUITES = {
    "blocking": lambda seed: [
        (blocking_shop(*size, seed=seed), "makespan")
        for size in ((6, 5, 6), (30, 1, 6), (10, 6, 8), (10, 10, 8), (100, 1, 10))
    ],
    "factories": lambda seed: [
        (factory_shop(*size, seed=seed), "makespan")
        for size in (
            (20, 5, 2, False),
            (20, 5, 3, True),
            (50, 8, 3, False),
            (50, 8, 2, True),
            (100, 10, 4, False),
            (100, 10, 4, True),
        )
    ],
    "due-dates": lambda seed: [
        (due_date_shop(jobs, 10, seed=seed), objective)
        for jobs in (20, 50)
        for objective in ("tardiness", "flow_time", "makespan")
    ],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--peer-workers", type=int, nargs="*", default=[2, 8], help="a run for each; none skips CP-SAT")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="of our runs; the worst is compared")
    parser.add_argument("--shop-seed", type=int, default=1, help="another gives other shops of the same sizes")
    given = parser.parse_args()
    header("shop", "objective", "lower bound", "ours", "process s", "CP-SAT", "ours / CP-SAT")
    for shop, objective in SUITES[given.suite](given.shop_seed):
        with tempfile.TemporaryDirectory() as folder:
            file = saved(shop, folder)
            flags = ("--time-limit", given.time_limit, "--objective", objective)
            runs = [ours(file, *flags, "--seed", seed) for seed in given.seeds]
            result, seconds, _ = max(runs, key=lambda run: run.printed["value"])
            found = (peer(file, seconds, workers, objective) for workers in given.peer_workers)
            rival = min((value for value in found if value is not None), default=None)
        ratio = rival and f"{result['value'] / rival:.3f}"
        values = " ".join(str(run.printed["value"]) for run in runs)
        row(shop.name, objective, result["lower_bound"], values, round(seconds, 1), rival, ratio)


if __name__ == "__main__":
    main()
