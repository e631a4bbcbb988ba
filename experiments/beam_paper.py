"""Tables V to VII of the basis-graph beam search paper, ours beside theirs."""

import random

import evo
from experiments.harness import QUIET, header, row
from experiments.shops import FOUR_MACHINES, THREE_ROBOTS, four_machines, with_lots

THEIR_EXPANDED = (117, 368, 601, 854, 1094, 1320, 1559, 1807)
THEIR_GFBS = (284, 549, 1074, 1613, 2677, 149, 269, 530, 796, 1329, 106, 185, 366, 531, 893, 99, 146, 266, 398, 663)
THEIR_IHFBS = (293, 557, 1087, 1617, 2677, 150, 273, 531, 795, 1325, 106, 185, 368, 532, 897, 99, 149, 274, 401, 664)


def gfbs(shop: evo.Shop, **settings: object) -> evo.Result:
    return evo.solve(shop, config=evo.example("paper-gfbs"), settings=settings, time_limit=60, **QUIET)


def table_five() -> None:
    """The paper's partitions are lost, so these are the automatic one and random parts of it."""
    shop = with_lots("two-robot-cell", 1)
    automatic, draw = evo.analyse(shop)["implicit"], random.Random(1)
    header("implicit transitions", "basis markings", "makespan", "theirs", "search s")
    for count in range(len(automatic), len(automatic) - 6, -1):
        implicit = draw.sample(automatic, count)
        found = gfbs(shop, implicit=implicit)
        row(count, evo.analyse(shop, implicit=implicit)["basis_markings"], found.value, 21, found.seconds["search"])


def table_six() -> None:
    header("lot", "makespan", "theirs", "expanded", "theirs", "search s")
    for (lot, value), expanded in zip(THREE_ROBOTS.items(), THEIR_EXPANDED, strict=True):
        found = gfbs(with_lots("three-robot-cell", lot))
        row(lot, found.value, value, found.statistics["markings_expanded"], expanded, found.seconds["search"])


def table_seven() -> None:
    header("shop", "our gfbs", "their GFBS", "their IHFBS", "best executable", "A* lower bound", "their GFBS can run")
    for number, theirs in enumerate(zip(THEIR_GFBS, THEIR_IHFBS, FOUR_MACHINES, strict=True), 1):
        shop = four_machines(number)
        bound = evo.solve(shop, algorithm="astar", time_limit=5, **QUIET).lower_bound
        verdict = "no" if theirs[0] < bound else "yes" if theirs[0] >= theirs[2] else "not known"
        row(shop.name, gfbs(shop).value, *theirs, bound, verdict)


if __name__ == "__main__":
    table_five()
    table_six()
    table_seven()
