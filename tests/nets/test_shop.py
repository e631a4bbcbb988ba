from decimal import Decimal

import pytest

import evo
from tests.samples import random_shop, solve

JOBS = {"J1": {"route": [{"M1": 2}, {"M2": 3}]}}
TWO = {"M1": 1, "M2": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"jobs": {"J1": {"route": [{"M1": -2}]}}}, r"jobs.J1.route\[1\]: the time '-2' is negative"),
        ({"jobs": {"J1": {"route": [{"M9": 2}]}}}, "unknown machine 'M9'"),
        ({"resources": ["M1", "M2", "M1"]}, "resources: 'M1' is listed 2 times"),
        ({"jobs": {"J1": {"rout": []}}}, "unknown key 'rout'; did you mean 'route'"),
        ({"jobs": {"J1": {"route": [{"M1": float("nan")}]}}}, "must be a number"),
        ({"jobs": {"J1": {"route": [{"M1": 10**13}]}}}, "above the limit"),
        ({"jobs": {"J1": {"route": [{"M1": 1e-9}]}}}, "more than 6 decimals"),
        ({"jobs": {"J1": {"lot": 10**6, "route": [{"M1": 1}] * 2}}}, "too many operations"),
        ({"jobs": {"J1": {"lot": 10**5, "route": [{"M1": 10**12}]}}}, "too large to add up"),
        ({"jobs": {"J1": {"route": [{"use": {"M1": 2}, "time": 1}]}}}, "'J1': step 1 needs 2 of 'M1', and there are 1"),
        ({"jobs": {"J\x1b[2J": JOBS["J1"]}}, "control character"),
        ({"jobs": {"J1": JOBS["J1"] | {"due": "2027-01-01"}}}, "needs a start date"),
        ({"factories": {"N": {"resources": ["M1"]}, "S": {"jobs": []}}}, "no factory can make job 'J1'"),
        ({"transport": {"vehicles": 1, "travel": {"M1": {"X": 1}, "M2": {"Y": 1}}}}, "no path leads from stop 'M1'"),
        ({"transport": {"vehicles": {"M2": 1}, "segments": [["M1", "M2", 1]]}}, "no vehicle can carry"),
        ({"transport": {"vehicles": 1, "travel": {"M1": {"X": 1}}}}, "'M2', which no path"),
        ({"setups": {"M1": {"J1": {"J9": 1}}}}, "unknown family 'J9'"),
        ({"buffers": "some"}, "expected unlimited, none or a number"),
        ({"format": 2}, "format 2 is newer"),
    ],
)
def test_a_bad_shop_is_refused_with_its_cause(changes, message):
    with pytest.raises(evo.InputError, match=message):
        evo.Shop.from_dict({"resources": TWO, "jobs": JOBS} | changes)


def test_decimal_times_are_exact():
    result = solve(evo.Shop(TWO, {"J": [{"M1": 0.1}, {"M2": "0.2"}, {"M1": Decimal("0.005")}]}))
    assert (result.value, result.status) == (0.305, "optimal")
    assert [operation["start"] for operation in result.operations] == [0, 0.1, 0.3]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_shop_comes_back_from_its_file(suffix):
    for seed in range(10):
        shop = random_shop(seed, choices=1, plans=1, crew=1, buffers=1, factories=1, dates=1, setups=1, fleet=1)
        evo.write(shop, f"shop{suffix}")
        assert evo.read(f"shop{suffix}") == shop


def test_the_hash_follows_the_content_and_not_the_name():
    shop = evo.Shop(TWO, JOBS)
    assert shop == shop.replace(name="other")
    assert shop != shop.replace(buffers="none")
    assert shop != shop.replace(jobs={"J1": [{"M1": 2}, {"M2": 4}]})


def test_a_due_day_lasts_until_its_end():
    jobs = {"J": {"route": [{"M1": 20}], "due": "2027-03-01", "release": "2027-03-01 07:30"}}
    result = solve(evo.Shop(TWO, jobs, start="2027-03-01 06:00", time_unit="h"), objective="tardiness")
    assert result.parts == [{"job": "J", "part": 1, "end": 21.5, "due": 18, "tardiness": 3.5}]
    assert str(result.to_frame().end_at[0]) == "2027-03-02 03:30:00"


def test_two_parts_cannot_trade_places_without_a_buffer():
    shop = evo.Shop(TWO, {"A": [{"M1": 1}, {"M2": 1}], "B": [{"M2": 1}, {"M1": 1}]})
    assert solve(shop).value == 2
    assert solve(shop, buffers="none").value == 4


def test_a_full_buffer_blocks_the_machine_before_it():
    shop = evo.Shop(TWO, {"A": {"lot": 4, "route": [{"M1": 1}, {"M2": 10}]}, "B": [{"M1": 37}]})
    values = [solve(shop, buffers=slots, algorithm="astar").value for slots in ("unlimited", 3, 2, 1, "none")]
    assert values == [41, 41, 48, 58, 68]
