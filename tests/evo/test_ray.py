"""Runs on the embedded Ray cluster."""

import contextlib
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import evo
from evo.tracking.client import open_client
from evo.tracking.store import Store
from experiments.shops import job_shop
from tests.conftest import COMMAND, is_gone, run, wait_for
from tests.evo.pacing import Brake, OnRay, actors, descendants
from tests.samples import solve

SHOP = job_shop(20, 20, 3)


def essence(result):
    return result.value, result.operations, [(row["generation"], row["value"]) for row in result.convergence]


def test_the_result_is_the_same_on_ray_even_if_an_actor_is_killed(caplog, monkeypatch):
    budget = {"generations": 150, "settings": {"population": 6, "search_steps": 2000}}
    result = solve(SHOP, workers=2, observers=[OnRay(monkeypatch, lambda workers: workers[0].kill())], **budget)
    assert result.statistics["batches_on_ray"] > 0 and "A Ray worker was lost" in caplog.text
    assert essence(result) == essence(solve(SHOP, **budget))
    assert result.stopped_by == "generations" and result.convergence[-1]["generation"] > 40
    assert not actors(os.getpid())


@pytest.mark.parametrize(
    "options",
    [
        {
            "algorithm": "ga",
            "settings": {"islands": 3, "population": 40, "migration_interval": 4, "mutation": "reverse"},
        },
        {"algorithm": "pso", "buffers": "none", "settings": {"islands": 2, "population": 10, "migration_interval": 4}},
        {"periodic": True, "settings": {"islands": 2, "population": 4, "search_steps": 20, "migration_interval": 4}},
    ],
    ids=["ga with a user's operator", "pso on the net", "periodic memetic"],
)
def test_islands_give_the_same_result_on_any_number_of_workers(options, monkeypatch):
    runpy.run_path(str(evo.example("own-operators")))
    shop = job_shop(10, 10, 1)
    on_ray = solve(shop, workers=3, generations=200, observers=[OnRay(monkeypatch)], **options)
    assert on_ray.statistics["batches_on_ray"] > 0
    assert essence(on_ray) == essence(solve(shop, generations=200, **options))


def start_on_ray(spawn, brake, *flags):
    evo.write(SHOP, "shop.json")
    driver = spawn(*COMMAND, "solve", "shop.json", "--out", "out", "--json", "--workers", 2, *brake.flags, *flags)
    wait_for(brake.has_children_back)
    return driver


def logged_runs():
    client = open_client(Store.at(None))
    found = client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])
    return {logged.info.run_id: logged.info.status for logged in found}


def test_a_killed_driver_leaves_no_ray_behind_and_resumes_to_the_same_result(spawn):
    brake = Brake()
    driver = start_on_ray(spawn, brake, "--generations", 150, "--set", "checkpoint_seconds=0")
    helpers = descendants(driver.pid)
    driver.kill()
    wait_for(lambda: all(map(is_gone, helpers)))
    assert list(logged_runs().values()) == ["KILLED"]
    brake.release()
    resumed = evo.resume("out", workers=1)
    assert essence(resumed) == essence(solve(SHOP, generations=150, settings=brake.settings))
    assert logged_runs() == {resumed.run_id: "FINISHED"}


def test_a_run_is_marked_killed_though_its_lock_outlives_its_pipe(spawn):
    code = """
import time
from evo.tracking.record import Record, Store
record = Record(Store.at(None), "petri-evo")
record.start("dying", {}, {})
record.run_id(wait=True)
record.store.release()
time.sleep(2)"""
    assert spawn(sys.executable, "-c", code).wait() == 0
    wait_for(lambda: list(logged_runs().values()) == ["KILLED"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_best_schedule_and_marks_the_run_killed(spawn, number):
    Path("search.py").write_text("raise SystemExit('not ours')")
    driver = start_on_ray(spawn, Brake(), "--time-limit", 600)
    workers, listening = wait_for(lambda: len(found := actors(driver.pid)) == 2 and found), set()
    for process in descendants(driver.pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            listening |= {connection.laddr.ip for connection in process.net_connections() if connection.laddr}
    driver.send_signal(number)
    result = json.loads(driver.communicate(timeout=120)[0])
    assert (driver.returncode, result["stopped_by"]) == (130, "interrupted")
    assert evo.verify(SHOP, "out") == result["value"] and result["statistics"]["batches_on_ray"] > 0
    assert listening and listening <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert wait_for(lambda: list(logged_runs().values()) == ["KILLED"])
    assert all(map(is_gone, workers))


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "ga", "settings": {"islands": 2, "migration_interval": 3}},
        {"algorithm": "pso"},
        {"buffers": "none"},
    ],
)
def test_a_checkpoint_goes_on_exactly(options):
    class Interrupt(evo.Observer):
        def on_generation(self, progress):
            if progress.generation >= 3:
                signal.raise_signal(signal.SIGINT)

    shop = job_shop(9, 6, 1)
    assert solve(shop, generations=5, out="out", observers=[Interrupt()], **options).interrupted
    assert essence(evo.resume("out")) == essence(solve(shop, generations=5, **options))


def test_a_damaged_checkpoint_is_named_and_nothing_is_touched():
    solve("two-factories", out="out")
    checkpoint, before = Path("out/checkpoint.npz"), Path("out/result.json").read_bytes()
    content = checkpoint.read_bytes()
    for damaged in (content[:-40], content[:300] + b"x" + content[301:]):
        checkpoint.write_bytes(damaged)
        with pytest.raises(evo.InputError, match="checkpoint.npz: the checkpoint is damaged"):
            evo.resume("out")
    assert Path("out/result.json").read_bytes() == before


def test_an_unreachable_cluster_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        done = run("solve", "fms01", "--address", f"127.0.0.1:{reserved.getsockname()[1]}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "cannot reach the Ray cluster" in done.stderr


def test_the_embedded_cluster_writes_nothing_into_the_users_home(spawn, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path))
    evo.write(job_shop(3, 3, 1), "shop.json")
    code = "import evo; print(len(evo.agv_curve('shop.json', generations=1, workers=2, out='out')))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "4\n"
    assert not list(home.iterdir())
