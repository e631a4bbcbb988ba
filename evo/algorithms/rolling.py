"""The dynamic scheduler: plan a bounded number of parts to their end, fix the beginning, and admit more.

A segment is fixed up to the move at which every unfinished job has made its quota or has run out of parts.
The parts still in process carry over with their remaining times.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from evo.algorithms.genetic import Breeding
from evo.algorithms.individual import Population
from evo.algorithms.scheme import Stage, next_generation
from evo.algorithms.settings import GeneticSettings, RollingSettings
from evo.encodings.base import UNFINISHED
from evo.encodings.conflict_lists import ConflictLists
from evo.runs.problem import in_units
from evo.runs.run import Run
from evo.workers.evaluator import InProcess
from nets.game.guide import make_guide
from nets.game.rules import FINAL, Rules, Start
from nets.game.state import LATEST, NOW, first_state, play, tokens_of
from nets.jit import Array
from search.beam.passes import Beam

_MEMORY_BYTES = 2**30
_STYLES = 2


def search(run: Run, settings: RollingSettings) -> None:
    floor, saved = Floor(run, settings), run.snapshot.state()
    run.raise_bound(Beam(floor.book.rules, floor.guide, floor.root, _MEMORY_BYTES).root_bound)
    fixed = [saved["moves"]] if saved else []
    floor.advance(saved["moves"] if saved else np.zeros(0, np.int64))
    began, parts = run.clock.seconds(), floor.unfinished()
    while floor.unfinished() and not run.interrupt.is_set():
        # Behind time, segments get the least effort, so that the schedule is still whole.
        made = (parts - floor.unfinished()) / parts
        is_late = not run.is_repeatable and run.clock.seconds() - began > (made + 0.1) / 1.15 * (
            run.options.time_limit or np.inf
        )
        rules, start, quotas = floor.segment()
        moves = _plan(run, settings, floor, rules, start, is_late)
        if moves is None:
            break
        fixed.append(floor.up_to_quotas(moves, quotas))
        _announce(run, floor.advance(fixed[-1]))
        run.end_generation(partial(_state, fixed, len(fixed)))
    run.statistics["segments"] = run.generation
    if not floor.unfinished():
        book, root = run.problem.rulebook, floor.root
        trace, end = play(book.rules, root, np.concatenate([np.zeros(0, np.int64), *fixed]))
        run.offer((int(end[LATEST]),), partial(run.problem.schedule_of, trace))
        run.stopped_by = "search ended"


def _state(fixed: list[Array], count: int) -> dict[str, Array]:
    return {"moves": np.concatenate(fixed[:count])}


class Floor:
    """The timed marking that the fixed moves have led to."""

    def __init__(self, run: Run, settings: RollingSettings) -> None:
        assert run.problem.shop
        self.book, jobs, meaning = run.problem.rulebook, run.problem.shop.jobs, run.problem.net.meaning
        self.state = self.root = first_state(self.book.rules, self.book.start(run.problem.history))
        self.guide = make_guide(self.book.rules)
        self.lots = np.array([job.lot for job in jobs])
        self.raw, self.done = (np.array([places[job.name] for job in jobs]) for places in (meaning.raw, meaning.done))
        defaults = RollingSettings()
        self.wip = np.array([_for_job(settings.wip, job.name, defaults.wip) for job in jobs])
        self.quota = np.array([_for_job(settings.quota, job.name, defaults.quota) for job in jobs])
        job_at = {place: at for at, place in enumerate(self.done.tolist())}
        self._finishes = np.array(
            [next((job_at[a.place] for a in m.outputs if a.place in job_at), -1) for m in self.book.moves]
        )

    def unfinished(self) -> int:
        return int((self.lots - self._marking()[self.done]).sum())

    def segment(self) -> tuple[Rules, Start, Array]:
        """The game of the parts that are in process or can be admitted, and how many of each must be finished."""
        marking, tokens = self._marking(), tokens_of(self.state).copy()
        in_process = self.lots - marking[self.raw] - marking[self.done]
        admitted = np.minimum(marking[self.raw], (self.wip - in_process).clip(0))
        marking[self.raw] = admitted
        is_raw = np.isin(tokens[:, 0], self.raw)
        tokens[is_raw, 2] = marking[tokens[is_raw, 0]]
        places = self.book.rules.places.copy()
        places[self.done, FINAL] = in_process + admitted
        tokens = tokens[(tokens[:, 2] > 0) & ~np.isin(tokens[:, 0], self.done)]
        return (
            self.book.rules._replace(places=places),
            Start(tokens, int(self.state[NOW])),
            np.minimum(self.quota, in_process + admitted),
        )

    def up_to_quotas(self, moves: Array, quotas: Array) -> Array:
        """At least one part is finished, so every segment makes progress. The last segment is fixed whole."""
        jobs = self._finishes[moves]
        (ends,) = np.nonzero(jobs >= 0)
        if len(ends) == self.unfinished():
            return moves
        cuts = [ends[jobs[ends] == job][quota - 1] for job, quota in enumerate(quotas) if quota]
        return moves[: max(ends[0], *cuts, 0) + 1]

    def advance(self, moves: Array) -> Array:
        trace, self.state = play(self.book.rules, self.state, moves)
        return trace

    def _marking(self) -> Array:
        tokens = tokens_of(self.state)
        return np.bincount(tokens[:, 0], tokens[:, 2], len(self.book.net.places)).astype(np.int64)


def _for_job(setting: int | Mapping[str, int], job: str, default: object) -> object:
    return setting.get(job, default) if isinstance(setting, Mapping) else setting


def _plan(run: Run, settings: RollingSettings, floor: Floor, rules: Rules, start: Start, is_late: bool) -> Array | None:
    seed = run.seed_for(run.generation)
    if settings.segment == "ga" and not is_late and (moves := _evolve(run, settings, rules, start, seed)) is not None:
        return moves
    beam = Beam(rules, floor.guide, first_state(rules, start), _MEMORY_BYTES)
    passes = [(1, beam.style())] + [(settings.width, beam.style(seed + at)) for at in range(0 if is_late else _STYLES)]
    found = [beam.search(width, style, seed=seed, deadline=run.unless_interrupted) for width, style in passes]
    run.evaluations += sum(outcome.generated for outcome in found)
    # The beginning that was fixed may have left a marking that is not safe, though it can be finished.
    for width in (10**power for power in range(1, 6) if all(outcome.moves is None for outcome in found)):
        found.append(
            beam.search(
                width, beam.style()._replace(safe_share=0.0, branching=64), seed=seed, deadline=run.unless_interrupted
            )
        )
    return min(found, key=lambda outcome: outcome.value).moves


def _evolve(run: Run, settings: RollingSettings, rules: Rules, start: Start, seed: int) -> Array | None:
    own = GeneticSettings.parse(settings.ga)
    encoding = ConflictLists(run.problem, own, (rules, start))
    scheme, population, seen = Breeding(encoding, own), Population(), Population()
    for generation in range(settings.segment_generations + 1):
        stage = Stage(seed + generation, generation / settings.segment_generations, -1)
        population = next_generation(
            scheme, population, stage, InProcess(), run.unless_interrupted, (), lambda _: False
        )
        seen.members += population.best()
        run.evaluations += scheme.size
    return next((encoding.trace(best.genes)[:, 0] for best in seen.best() if best.cost[0] < UNFINISHED), None)


def _announce(run: Run, trace: Array) -> None:
    net = run.problem.net
    commands = []
    for transition, time in sorted(run.problem.rulebook.script(trace.tolist()), key=lambda firing: firing.time):
        place = net.outputs[transition][0][0]
        activity = net.meaning.activities.get(place)
        details = {"starts": type(activity).__name__.lower(), **activity._asdict()} if activity else {}
        job = net.meaning.jobs.get(place)
        commands.append(
            {"time": in_units(time, net.scale), "transition": net.transitions[transition], "job": job} | details
        )
    for observer in run.observers:
        observer.on_commands(commands)
