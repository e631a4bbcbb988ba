"""What the scripts share: whole-process runs, and Markdown tables that appear row by row."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import evo

QUIET = {"workers": 1, "tracking_uri": "none"}


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    texts = ["-" if cell is None else f"{round(cell, 2):g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


class Process(NamedTuple):
    printed: dict[str, Any]
    seconds: float
    peak_mb: int  # Of the process, or of the largest that it started and waited for.


def timed(module: str, *arguments: object, cwd: str | None = None) -> Process:
    """Run a module that prints JSON."""
    began, command = time.monotonic(), [sys.executable, "-m", module, *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        process = subprocess.Popen(command, stdout=output, stderr=messages, cwd=cwd)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - began
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{messages.read()}")
        return Process(json.load(output), seconds, usage.ru_maxrss // 1024)


def ours(file: Path, *flags: object) -> Process:
    """`petri-evo solve` with its defaults, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        return timed("evo", "solve", file.resolve(), "--json", *flags, cwd=folder)


def peer(file: Path, seconds: float, workers: int, objective: str = "makespan") -> int | None:
    """CP-SAT gets all of `seconds` for its search; loading and building its model come on top."""
    flags = ("--seconds", seconds, "--workers", workers, "--objective", objective)
    return timed("experiments.peer", file, *flags).printed["value"]


def saved(shop: evo.Shop, folder: str) -> Path:
    evo.write(shop, Path(folder) / "shop.json")
    return Path(folder) / "shop.json"
