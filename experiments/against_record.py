"""Our first seconds against CP-SAT's recorded 100 s. A run stops once it has caught up.

cpsat_100s.csv holds one run of `python -m experiments.peer FILE --seconds 100 --workers N` for each N, on 2 cores.
Apart from ta51 and ta71, the values for 8 workers are from a separate script with the same interval model, which
stopped at a known optimum. Where it found that, the run with 2 workers was left out.
"""

import argparse
import csv
from pathlib import Path

from experiments.harness import header, ours, row

RECORD = Path(__file__).with_name("cpsat_100s.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds jobshop/ and flexible/")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    header("instance", "CP-SAT at 100 s", "ours", "search s")
    for file, *values in list(csv.reader(RECORD.read_text().splitlines()))[1:]:
        rival = min(int(value) for value in values if value)
        flags = ("--time-limit", given.time_limit, "--set", f"target={rival}")
        results = [ours(given.folder / file, *flags, "--seed", seed).printed for seed in given.seeds]
        found, seconds = zip(*((str(r["value"]), f"{r['seconds']['search']:.1f}") for r in results), strict=True)
        row(Path(file).stem, rival, " ".join(found), " ".join(seconds))


if __name__ == "__main__":
    main()
