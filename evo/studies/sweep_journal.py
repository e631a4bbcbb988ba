"""The journal of a sweep: a line for each candidate and each finished trial, from which it can go on."""

import hashlib
import json
from pathlib import Path
from typing import Any

from evo.studies.sweep_file import SweepPlan
from nets.errors import InputError
from nets.formats.documents import blaming
from nets.shop.fields import check_version

FORMAT = 1
NAME = "sweep.jsonl"


class Journal:
    def __init__(self, folder: Path, plan: SweepPlan) -> None:
        self.path, self._signature = folder / NAME, _signature(plan)
        self.entries: list[dict[str, Any]] = []
        content = self.path.read_bytes() if self.path.exists() else b""
        *whole, cut = content.split(b"\n")
        for number, line in enumerate(whole, 1):
            try:
                self.entries.append(dict(json.loads(line), line=number))
            except (ValueError, TypeError):
                raise InputError("the journal is damaged", file=self.path, place=f"line {number}") from None
        if self.entries:
            with blaming(self.path):
                check_version(self.entries[0], FORMAT)
            if self.entries[0].get("signature") != self._signature:
                raise InputError("this folder holds another sweep; choose another --out", file=folder)
        if cut:  # The last line of a sweep that was killed as it wrote.
            with self.path.open("rb+") as file:
                file.truncate(len(content) - len(cut))

    @property
    def tracking_key(self) -> str | None:
        return self.entries[0]["tracking_key"] if self.entries else None

    def begin(self, tracking_key: str) -> None:
        if not self.entries:
            self.add("sweep", format=FORMAT, signature=self._signature, tracking_key=tracking_key)

    def add(self, kind: str, **content: Any) -> dict[str, Any]:
        self.entries.append({"kind": kind, **content})
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(self.entries[-1]) + "\n")
        return self.entries[-1]

    def of(self, kind: str) -> list[dict[str, Any]]:
        return [entry for entry in self.entries if entry["kind"] == kind]


def _signature(plan: SweepPlan) -> str:
    """What must stay the same for finished trials to count. The number of candidates may grow."""
    file = plan.file.model_dump(include={"seeds", "algorithms", "sampler", "sampler_seed", "prune"})
    instances = [problem.model.fingerprint for problem in plan.problems]
    content = [file, plan.options.chosen(), instances, plan.tuned, plan.validation_seeds]
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
