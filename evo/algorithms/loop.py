"""The population loop that serves every encoding and every scheme."""

from collections.abc import Callable
from functools import partial

from evo.algorithms.individual import Individual, Population
from evo.algorithms.islands import evolve_islands
from evo.algorithms.scheme import Scheme, Stage, next_generation
from evo.algorithms.settings import PopulationSettings
from evo.encodings.base import UNFINISHED
from evo.runs.run import Run
from evo.runs.stop import bound_reached, target_reached


def evolve(
    run: Run, scheme: Scheme, settings: PopulationSettings, on_population: Callable[[Population], None] = lambda _: None
) -> None:
    def is_enough(individual: Individual, evaluations: int = 1) -> bool:
        run.evaluations += evaluations
        if individual.cost[0] < UNFINISHED and (run.best is None or individual.cost < run.best.cost):
            run.offer(individual.cost, partial(scheme.encoding.schedule, individual.genes, run.problem))
            return bound_reached(run) or target_reached(run)
        return False

    if (bound := scheme.encoding.lower_bound()) < UNFINISHED:
        run.raise_bound(bound)
    made = [] if run.generation else scheme.encoding.starts(run.problem, run.deadline)
    firsts = sorted((Individual(genes, scheme.encoding.evaluate(genes)) for genes in made), key=lambda one: one.cost)
    if firsts:
        is_enough(firsts[0], 0)
    if bound_reached(run):
        return
    scheme.warm_up()
    starts = [individual.genes for individual in firsts]
    if settings.islands != 1:
        evolve_islands(run, scheme, settings, starts, is_enough)

    population = Population.unpacked(run.snapshot.state())
    while not run.is_over():
        stage = Stage(run.seed_for(run.generation), run.share_done(), run.goal())
        population = next_generation(scheme, population, stage, run.evaluator, run.deadline, starts, is_enough)
        run.end_generation(population.packed)
    if run.best is None:  # Even the shortest run leaves a schedule.
        is_enough(scheme.newcomer(run.seed_for("last resort")))
    on_population(population)
