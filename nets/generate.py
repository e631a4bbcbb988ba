"""Random shops: Taillard's job shops, and flexible shops drawn with the same generator."""

from typing import Any

from nets import limits
from nets.errors import InputError
from nets.shop.model import Shop

_MODULUS = 2**31 - 1


class _Lehmer:
    """The portable generator of Taillard's 1993 benchmarks."""

    def __init__(self, seed: int) -> None:
        if not 0 < seed < _MODULUS:
            raise InputError(f"a seed must lie between 1 and {_MODULUS - 1}, found {seed}")
        self._state = seed

    def between(self, low: int, high: int) -> int:
        self._state = self._state * 16807 % _MODULUS
        return low + int(self._state / _MODULUS * (high - low + 1))

    def sample(self, size: int, count: int) -> list[int]:
        numbers = list(range(1, size + 1))
        for at in range(count):
            other = self.between(at, size - 1)
            numbers[at], numbers[other] = numbers[other], numbers[at]
        return numbers[:count]


def taillard_shop(jobs: int, machines: int, *, time_seed: int, machine_seed: int, name: str | None = None) -> Shop:
    """A job shop in which every job visits every machine once, for 1 to 99 units of time."""
    _check_sizes(jobs, machines, machines)
    times, orders = _Lehmer(time_seed), _Lehmer(machine_seed)
    routes = [[{f"M{m}": times.between(1, 99)} for m in orders.sample(machines, machines)] for _ in range(jobs)]
    return _shop(name or f"taillard-{jobs}x{machines}-{time_seed}", machines, routes)


def flexible_shop(
    jobs: int, machines: int, *, steps: int | None = None, choices: int = 3, seed: int = 1, name: str | None = None
) -> Shop:
    """A shop whose steps each have up to `choices` machines, with times within half of the step's own mean."""
    steps = machines if steps is None else steps
    _check_sizes(jobs, machines, steps, choices)
    random = _Lehmer(spread_seed(seed))

    def step() -> dict[str, int]:
        mean, chosen = (random.between(4, 66), random.sample(machines, random.between(1, min(choices, machines))))
        return {f"M{machine}": random.between(mean // 2, mean + mean // 2) for machine in sorted(chosen)}

    routes = [[step() for _ in range(steps)] for _ in range(jobs)]
    return _shop(name or f"flexible-{jobs}x{machines}-{seed}", machines, routes)


def spread_seed(seed: int) -> int:
    """Small seeds would start the generator with small numbers."""
    return (seed * 2654435761 + 1013904223) % (_MODULUS - 1) + 1


def _check_sizes(jobs: int, machines: int, steps: int, choices: int = 1) -> None:
    if min(jobs, machines, steps, choices) < 1:
        raise InputError("the numbers of jobs, machines, steps and choices must be at least 1")
    limits.check(jobs * steps, limits.OPERATIONS, "operations")
    limits.check(machines, 10_000, "machines")
    limits.check(jobs * steps * min(choices, machines), limits.CHOICES, "machine choices")


def _shop(name: str, machines: int, routes: list[Any]) -> Shop:
    resources = {f"M{number}": 1 for number in range(1, machines + 1)}
    return Shop(resources, {f"J{number}": {"route": route} for number, route in enumerate(routes, 1)}, name=name)
