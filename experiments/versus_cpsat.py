"""Solves the instances in a folder, and gives CP-SAT the same whole-process time beside us."""

import argparse
import csv
from pathlib import Path
from statistics import fmean

from experiments.harness import header, ours, peer, row

SETS = {
    "job-shop-16": "ft10 la29 la40 abz7 swv06 swv11 yn1 ta01 ta11 ta21 ta31 ta41 ta51 ta71 dmu41 dmu71",
    "flexible-10": "mk02 mk05 mk06 mk07 mk10 mk13 mk15 dpp07a dpp13a dpp18a",
    "large": "tai_1000_100_1 tai_100_100_1 dct-long-100-10000-1 bel00 behnke56",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched with its subfolders")
    parser.add_argument("--only", nargs="+", default=[], help=f"instances, or the sets {', '.join(SETS)}")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--peer-workers", type=int, nargs="*", default=[2, 8], help="a run for each; none skips CP-SAT")
    parser.add_argument("--peer-seconds", type=float, help="in place of our whole-process time")
    parser.add_argument("--best-known", type=Path, help="a CSV file with the columns file and best_known")
    parser.add_argument("--stop-at-best", action="store_true", help="end a run that reaches the best known value")
    given = parser.parse_args()

    files = [path for path in sorted(given.folder.rglob("*")) if path.is_file() and path.suffix not in (".md", ".csv")]
    names = [name for entry in given.only for name in SETS.get(entry, entry).split()]
    by_name = {path.stem: path for path in files}
    table = given.best_known.read_text().splitlines() if given.best_known else []
    known = {Path(entry["file"]).stem: int(entry["best_known"]) for entry in csv.DictReader(table)}
    header("instance", "best known", "ours", "gap %", "search s", "process s", "peak MB", "CP-SAT", "ours / CP-SAT")
    gaps = []
    for file in [by_name[name] for name in names] or files:
        best = known.get(file.stem)
        flags = [
            "--time-limit",
            given.time_limit,
            *(["--set", f"target={best}"] if best and given.stop_at_best else []),
        ]
        runs = [ours(file, *flags, "--seed", seed) for seed in given.seeds]
        values, seconds = [run.printed["value"] for run in runs], fmean(run.seconds for run in runs)
        found = (peer(file, given.peer_seconds or seconds, workers) for workers in given.peer_workers)
        rival = min(filter(None, found), default=None)
        gaps += [100 * (fmean(values) / best - 1)] if best else []
        ratio = rival and f"{fmean(values) / rival:.3f}"
        costs = max(run.printed["seconds"]["search"] for run in runs), seconds, max(run.peak_mb for run in runs)
        row(file.stem, best, " ".join(map(str, values)), best and gaps[-1], *(round(c, 1) for c in costs), rival, ratio)
    if gaps:
        print(f"\nMean gap: {fmean(gaps):.3f}%")


if __name__ == "__main__":
    main()
