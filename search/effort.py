"""The work budget of one local search."""

from collections.abc import Sequence
from typing import NamedTuple


class Effort(NamedTuple):
    steps: int
    seed: int
    goal: float = 0
    progress: float = 0  # The share of the run that is over.
    weights: Sequence[float] = (1.0,)  # Of the problem's objectives.
