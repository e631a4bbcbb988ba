"""The wall-clock guard of a piece of work. Kernels cannot be interrupted, so they run in slices."""

import math
import time
from collections.abc import Callable, Iterator

_SLICE_SECONDS = 0.03


class Deadline:
    def __init__(self, seconds_left: Callable[[], float] = lambda: math.inf) -> None:
        self.seconds_left = seconds_left

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        end = time.monotonic() + seconds
        return cls(lambda: end - time.monotonic())

    def passed(self) -> bool:
        return self.seconds_left() <= 0

    def slices(self, total: float, first: int = 64) -> Iterator[int]:
        """Cut `total` units of work into slices short enough to notice the deadline."""
        size = max(1, first)
        while total > 0 and not self.passed():
            began, size = time.monotonic(), int(min(size, total))
            yield size
            total -= size
            spent = time.monotonic() - began
            size = size * 4 if spent < _SLICE_SECONDS / 4 else max(1, int(size * _SLICE_SECONDS / spent))
