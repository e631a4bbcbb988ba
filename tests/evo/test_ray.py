"""Runs on the embedded Ray cluster."""

import contextlib
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import evo
from evo.tracking.client import open_client
from evo.tracking.store import Store
from experiments.shops import job_shop
from tests.conftest import COMMAND, is_gone, run, wait_for
from tests.samples import solve

SHOP = job_shop(20, 20, 3)
LONG = {"generations": 150, "settings": {"population": 6, "search_steps": 2000}}
LONG_FLAGS = ["--generations", 150, *(f"--set={key}={value}" for key, value in LONG["settings"].items())]
TALLYING_PLUGIN = """
import os, evo

def tally(genes):
    if "RAY_RAYLET_PID" in os.environ:
        with open({tally!r}, "a") as file:
            file.write(".")
    return genes

evo.register_mutation("tally", tally)
"""


def ray_processes(pid):
    return [child for child in psutil.Process(pid).children(recursive=True) if not is_gone(child)]


def named(pid, word):
    found = []
    for process in ray_processes(pid):
        with contextlib.suppress(psutil.Error):
            found += [process] * (word in " ".join(process.cmdline()))
    return found


def actors(pid):
    return named(pid, "ray::Worker")


def are_idle(processes):
    def states():
        return [(process.status(), sum(process.cpu_times()[:2])) for process in processes]

    before = states()
    time.sleep(0.3)
    pairs = zip(before, states(), strict=True)
    return all(old[0] == new[0] == psutil.STATUS_SLEEPING and new[1] - old[1] < 0.03 for old, new in pairs)


class OnRay(evo.Observer):
    """Holds the run up until Ray's actors have loaded and done some of its work, and then lets `act` loose on them."""

    def __init__(self, act=lambda workers: None):
        self.act, self.waiting = act, 6

    def on_generation(self, progress):
        if self.waiting and named(os.getpid(), "workers.gateway"):
            workers = wait_for(lambda: len(found := actors(os.getpid())) >= 2 and found)
            wait_for(lambda: are_idle(workers))
            self.waiting -= 1
            if not self.waiting:
                self.act(workers)


def essence(result):
    return result.value, result.operations, [(row["generation"], row["value"]) for row in result.convergence]


@pytest.fixture(scope="module")
def alone():
    result = solve(SHOP, **LONG)
    assert result.stopped_by == "generations" and result.convergence[-1]["generation"] > 10
    return result


def test_the_result_is_the_same_on_ray_even_if_an_actor_is_killed(alone, caplog):
    result = solve(SHOP, workers=2, observers=[OnRay(lambda workers: workers[0].kill())], **LONG)
    assert result.statistics["batches_on_ray"] > 0 and "A Ray worker was lost" in caplog.text
    assert essence(result) == essence(alone)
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
def test_islands_give_the_same_result_on_any_number_of_workers(options):
    runpy.run_path(str(evo.example("own-operators")))
    shop = job_shop(10, 10, 1)
    on_ray = solve(shop, workers=3, generations=200, observers=[OnRay()], **options)
    assert on_ray.statistics["batches_on_ray"] > 0
    assert essence(on_ray) == essence(solve(shop, generations=200, **options))


def start_long_run(spawn, *flags):
    evo.write(SHOP, "shop.json")
    driver = spawn(*COMMAND, "solve", "shop.json", "--out", "out", "--json", *flags)
    wait_for(Path("out/checkpoint.npz").exists)
    return driver


def only_run():
    client = open_client(Store.at(None))
    (found,) = client.search_runs([client.get_experiment_by_name("petri-evo").experiment_id])
    return found


def test_a_killed_driver_leaves_no_ray_behind_and_resumes_to_the_same_result(spawn, alone):
    driver = start_long_run(spawn, "--workers", 2, "--set", "checkpoint_seconds=0", *LONG_FLAGS)
    (gateway,) = wait_for(lambda: named(driver.pid, "workers.gateway"))
    wait_for(lambda: gateway.cwd() != str(Path.cwd()))  # It has its orders, and has gone to its own home.
    psutil.Process(driver.pid).suspend()  # So that the run cannot end while Ray boots.
    helpers = wait_for(lambda: actors(driver.pid) and ray_processes(driver.pid))
    driver.kill()
    wait_for(lambda: all(map(is_gone, helpers)))
    assert only_run().info.status == "KILLED"
    resumed = evo.resume("out", workers=1)
    assert essence(resumed) == essence(alone)
    assert (only_run().info.run_id, only_run().info.status) == (resumed.run_id, "FINISHED")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_best_schedule_and_marks_the_run_killed(spawn, number):
    Path("search.py").write_text("raise SystemExit('not ours')")
    (tally := Path("tally").resolve()).touch()
    Path("plugin.py").write_text(TALLYING_PLUGIN.format(tally=str(tally)))
    settings = ["population=4", "search_steps=5000", "mutation=tally", "mutation_rate=1"]
    flags = ["--plugin", "plugin.py", *(f"--set={setting}" for setting in settings)]
    driver = start_long_run(spawn, "--workers", 2, "--time-limit", 600, *flags)
    wait_for(lambda: tally.stat().st_size > 4)  # More than one generation's children, so some have come back.
    workers = wait_for(lambda: len(found := actors(driver.pid)) == 2 and found)
    listening = {c.laddr.ip for process in ray_processes(driver.pid) for c in process.net_connections() if c.laddr}
    driver.send_signal(number)
    result = json.loads(driver.communicate(timeout=60)[0])
    assert (driver.returncode, result["stopped_by"]) == (130, "interrupted")
    assert evo.verify(SHOP, "out") == result["value"] and result["statistics"]["batches_on_ray"] > 0
    assert wait_for(lambda: only_run().info.status == "KILLED")
    assert listening <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"} and all(map(is_gone, workers))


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
