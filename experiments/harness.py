"""What the scripts share: whole-process runs, and Markdown tables that appear row by row."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import evo

QUIET = {"workers": 1, "tracking_uri": "none"}


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    texts = ["-" if cell is None else f"{round(cell, 2):g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def timed(module: str, *arguments: object, cwd: str | None = None) -> tuple[dict[str, Any], float]:
    """The JSON that a module prints, and the seconds that its whole process took."""
    began = time.monotonic()
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout), time.monotonic() - began


def ours(file: Path, *flags: object) -> tuple[dict[str, Any], float]:
    """`petri-evo solve` with its defaults, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        return timed("evo", "solve", file.resolve(), "--json", *flags, cwd=folder)


def peer(file: Path, seconds: float, workers: int, objective: str = "makespan") -> int | None:
    """CP-SAT gets all of `seconds` for its search; loading and building its model come on top."""
    return timed("experiments.peer", file, "--seconds", seconds, "--workers", workers, "--objective", objective)[0][
        "value"
    ]


def saved(shop: evo.Shop, folder: str) -> Path:
    evo.write(shop, Path(folder) / "shop.json")
    return Path(folder) / "shop.json"
