import itertools
from collections import defaultdict
from pathlib import Path

import pytest

import evo
from experiments.shops import with_lots
from tests.samples import random_shop, solve


def finished(result, job):
    return max(part["end"] for part in result.parts if part["job"] == job)


def groups(rows, key):
    grouped = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row["start"], row["end"])):
        grouped[row[key]].append(row)
    return grouped.values()


def test_the_papers_example_keeps_its_bounds_and_its_track_rules():
    class Commands(evo.Observer, list):
        on_commands = list.append

    batches = Commands()
    result = solve(
        "agv-track", config="paper-rolling", settings={"segment_generations": 10}, observers=[batches], out="out"
    )
    assert len(result.parts) == 30 and len(batches) == result.statistics["segments"] > 2
    assert sorted(command["transition"] for batch in batches for command in batch) == sorted(
        f["transition"] for f in result.firings
    )
    assert Path("out/finished.png").exists()
    for trips in groups(result.trips, "segment"):
        assert all(a["end"] <= b["start"] for a, b in itertools.pairwise(trips))
    for trips in groups(result.trips, "vehicle"):
        assert all(a["to"] == b["from"] and a["end"] <= b["start"] for a, b in itertools.pairwise(trips))
        assert trips[0]["from"] == trips[-1]["to"] == trips[0]["vehicle"].split()[1]
    for job, bound in (("J1", 6), ("J2", 4)):
        parts = groups([trip for trip in result.trips if trip["job"] == job], "part")
        spans = [(trips[0]["start"], trips[-1]["end"]) for trips in parts]
        assert max(sum(start <= moment < end for start, end in spans) for moment, _ in spans) <= bound


def test_a_larger_bound_and_quota_finish_a_job_earlier():
    slow, fast = (
        solve("agv-track", algorithm="rolling", settings={"wip": {"J1": wip, "J2": 4}, "quota": {"J1": quota, "J2": 3}})
        for wip, quota in ((2, 1), (10, 8))
    )
    assert finished(fast, "J1") < finished(slow, "J1")
    assert finished(fast, "J2") > finished(slow, "J2")


@pytest.mark.parametrize("quota", [0, 50])
def test_no_quota_hangs(quota):
    assert len(solve("fms01", algorithm="rolling", settings={"wip": 2, "quota": quota}).parts) == 10


def test_many_parts_come_close_to_the_bound():
    result = solve(with_lots("three-robot-cell", 40), algorithm="rolling")
    assert result.value <= 1.15 * result.lower_bound


def test_a_pooled_vehicle_drives_empty_to_its_next_load():
    result = solve("agv-fleet", generations=0)
    assert any(trip["job"] is None for trip in result.trips)
    for trips in groups(result.trips, "vehicle"):
        assert trips[0]["from"] == "store"
        assert all(a["to"] == b["from"] and a["release"] <= b["start"] for a, b in itertools.pairwise(trips))


@pytest.mark.parametrize("algorithm", ["auto", "ga", "rolling"])
@pytest.mark.parametrize("seed", range(9))
def test_new_orders_leave_what_has_started_alone(seed, algorithm):
    shop = random_shop(
        seed, jobs=4, lots=3, buffers=seed % 2, choices=1, setups=1, fleet=seed % 3 == 0, track=seed % 3 == 1
    )
    before = solve(shop, generations=0)
    now, rush = before.value // 2, {"rush": {"family": "X", "route": [{"A": 1.5}, {"B": 2}]}}
    after = evo.reschedule(
        shop, before, at=now, jobs=rush, algorithm=algorithm, generations=1, workers=1, tracking_uri="none"
    )

    def started(result, kind):
        return sorted(
            (row["start"], row["end"], row.get("job") or "") for row in getattr(result, kind) if row["start"] < now
        )

    assert all(started(after, kind) == started(before, kind) for kind in ("operations", "trips", "setups"))
    assert sum(row["job"] == "rush" for row in after.operations) == 2
    assert evo.verify(after.shop, after) == after.value


def test_a_saved_plan_is_rescheduled_from_its_folder():
    shop, rush = random_shop(1), {"rush": [{"A": 1}]}
    plan = solve(shop, out="plan")
    quiet = {"generations": 1, "workers": 1, "tracking_uri": "none"}
    from_folder, from_result = (evo.reschedule(shop, given, at=2, jobs=rush, **quiet) for given in ("plan", plan))
    assert from_folder.operations == from_result.operations
