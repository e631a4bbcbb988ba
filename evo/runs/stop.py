"""Stop rules. Each looks at a run and says whether it is over; the first that does names the reason."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evo.runs.run import Run


def interrupted(run: "Run") -> bool:
    return run.interrupt.is_set()


def bound_reached(run: "Run") -> bool:
    return run.best is not None and run.problem.is_settled(run.best.cost, run.bound)


def target_reached(run: "Run") -> bool:
    target = run.options.target
    return target is not None and run.best is not None and run.problem.shown(run.best.cost[0]) <= target


def time_is_up(run: "Run") -> bool:
    return run.options.time_limit is not None and run.clock.seconds() >= run.options.time_limit


def generations_done(run: "Run") -> bool:
    # Generation 0 is the first population.
    return run.options.generations is not None and run.generation > run.options.generations


def stalled(run: "Run") -> bool:
    return run.options.stall is not None and run.generation - run.improved_in > run.options.stall


RULES: dict[str, Callable[["Run"], bool]] = {
    "bound reached": bound_reached,
    "target reached": target_reached,
    "interrupted": interrupted,
    "generations": generations_done,
    "time limit": time_is_up,
    "no improvement": stalled,
}
