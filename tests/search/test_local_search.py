import numpy as np
import pytest

import evo
from evo.algorithms.settings import GeneticSettings
from evo.encodings.conflict_lists import ConflictLists
from evo.runs.options import Options
from evo.runs.problem import load_problem
from experiments import peer
from experiments.shops import due_date_shop, factory_shop, job_shop
from nets.game.guide import make_guide
from nets.game.state import first_state
from nets.graph.dispatch import balanced_modes
from nets.graph.layout import catalogue
from nets.graph.rules import dispatched
from nets.graph.schedule import graph_of, objectives
from nets.jit import lean
from nets.objectives import REGULAR
from nets.rng import stream
from search.beam.passes import Beam
from search.climb import imprint
from search.deadline import Deadline
from search.tabu.stretch import join, longest, single
from search.tabu.walk import Tuning, tabu_search
from tests.samples import random_shop, solve, token_game_shops


def first_genes(shop):
    layout = catalogue(shop).layout
    modes = balanced_modes(layout, np.arange(len(layout.dates)), stream(1))
    return layout, dispatched(layout, modes, np.random.default_rng(1).random(len(modes)))


@lean
def longest_through(layout, graph, nodes):
    stretch = single(layout, graph, nodes[0])
    for node in nodes[1:]:
        stretch = join(layout, graph, stretch, single(layout, graph, node))
    return longest(layout, graph, graph.prev[nodes[0]], stretch, graph.next[nodes[-1]])


def test_a_stretch_knows_the_longest_path_through_it():
    layout, genes = first_genes(due_date_shop(8, 4, 1))
    graph = graph_of(layout, genes)
    through = graph.end - graph.time + graph.tail
    for sentinel in set(graph.sentinel[graph.order]):
        nodes = graph.order[graph.sentinel[graph.order] == sentinel]
        for first in range(len(nodes)):
            for stop in range(first + 1, len(nodes) + 1):
                assert longest_through(layout, graph, nodes[first:stop]) == through[nodes[first:stop]].max()


def test_a_tabu_search_does_not_depend_on_how_it_is_sliced():
    class Crumbs(Deadline):
        def slices(self, total, first=1):
            return iter([7] * (total // 7))

    layout, genes = first_genes(evo.flexible_shop(10, 6))
    (whole, value), (cut, _) = (
        tabu_search(layout, genes, 700, Tuning(2, 2.0, 8), goal=0, seed=1, deadline=d) for d in (Deadline(), Crumbs())
    )
    assert np.array_equal(whole, cut)
    assert value == objectives(layout, graph_of(layout, whole))[0] < objectives(layout, graph_of(layout, genes))[0]


def assert_optimal(shop, objective="makespan", **options):
    best = peer.solve(shop, objective, seconds=60)
    assert best.is_optimal
    assert solve(shop, objective=objective, generations=30, target=best.value, **options).value == best.value


@pytest.mark.parametrize("algorithm", ["memetic", "tabu"])
@pytest.mark.parametrize("seed", range(3))
def test_job_shops_and_flexible_shops_reach_cp_sats_optimum(seed, algorithm):
    assert_optimal(job_shop(8, 6, seed), algorithm=algorithm)
    assert_optimal(evo.flexible_shop(6, 4, seed=seed), algorithm=algorithm)


@pytest.mark.parametrize("objective", REGULAR)
@pytest.mark.parametrize("seed", range(8))
def test_each_objective_reaches_cp_sats_optimum_with_setups_and_releases(seed, objective):
    assert_optimal(due_date_shop(5, 3, seed, families=3), objective)
    assert_optimal(
        random_shop(seed, jobs=4, lots=1, choices=1, plans=1, dates=1, setups=1, factories=seed % 2), objective
    )


@pytest.mark.parametrize("seed", range(6))
def test_factories_reach_cp_sats_optimum(seed):
    assert_optimal(factory_shop(7, 3, 2 + seed % 3, differ=seed % 2, seed=seed))


def test_table_one_of_the_factories_paper():
    assert [solve("two-factories", factories=count).value for count in (1, 2, 3, 4)] == [19, 14, 11, 11]


@pytest.mark.parametrize("shop", token_game_shops(18))
def test_an_imprinted_chromosome_is_as_good_as_its_schedule(shop):
    encoding = ConflictLists(load_problem(shop, Options()), GeneticSettings())
    rules, start = encoding.rules, encoding.start
    beam = Beam(rules, make_guide(rules), first_state(rules, start), 2**28)
    found = beam.search(50, beam.style(), seed=1, deadline=Deadline())
    assert encoding.evaluate(imprint(rules, encoding.lists, start, found.moves))[0] <= found.value


def test_the_local_search_on_conflict_lists_improves_random_chromosomes():
    shared = {"population": 4, "initial": "random"}
    plain, climbed = (solve("agv-track", algorithm=name, generations=0, settings=shared) for name in ("ga", "memetic"))
    assert climbed.value < 0.9 * plain.value


@pytest.mark.parametrize(("name", "best"), [("ft06", 55), ("orb07", 397), ("ft10", 930)])
def test_public_job_shops_reach_their_optimum(data, name, best):
    assert solve(data / "jobshop" / f"{name}.txt", generations=60, target=best).value == best
