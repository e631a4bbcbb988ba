"""What is minimised, as a function of the times at which parts are complete."""

from collections.abc import Iterable

from nets.errors import InputError, unknown
from nets.shop.model import Shop
from nets.shop.parts import Job

MAKESPAN, TARDINESS, FLOW_TIME, CYCLE_TIME = "makespan", "tardiness", "flow_time", "cycle_time"
REGULAR = (MAKESPAN, TARDINESS, FLOW_TIME)
_SYNONYMS = {"cmax": MAKESPAN, "twt": TARDINESS, "weightedtardiness": TARDINESS, "flow": FLOW_TIME}


def canonical(name: str) -> str:
    letters = "".join(filter(str.isalnum, name.lower())).removeprefix("total")
    known = {objective.replace("_", ""): objective for objective in (*REGULAR, CYCLE_TIME)} | _SYNONYMS
    if letters not in known:
        raise InputError(unknown("objective", name, REGULAR))
    return known[letters]


def tardiness_weight(shop: Shop, job: Job) -> int:
    """The job's weight as a whole number; 0 if it has no due date."""
    return 0 if job.due is None else int(job.weight * shop.weight_scale)


def completion_sums(shop: Shop, completions: Iterable[tuple[Job, int]]) -> dict[str, int]:
    """Total weighted tardiness and total flow time, in ticks, from each part's job and completion."""
    tardiness = flow_time = 0
    for job, done in completions:
        tardiness += tardiness_weight(shop, job) * max(0, done - shop.ticks(job.due or 0))
        flow_time += done - shop.ticks(job.release)
    return {TARDINESS: tardiness, FLOW_TIME: flow_time}
