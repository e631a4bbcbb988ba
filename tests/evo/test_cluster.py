"""Runs on a Ray cluster of several nodes, in a network namespace that has only the loopback device."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import evo
from experiments.shops import job_shop
from tests.conftest import COMMAND, ROOT, kill_tree, run, wait_for
from tests.evo.pacing import Brake, actors
from tests.evo.test_ray import essence
from tests.samples import solve

# Given 127.0.0.1, Ray would look for an outward address in its place.
HOST = "127.0.0.2"
ADDRESS, RAY = f"{HOST}:6379", str(Path(sys.executable).with_name("ray"))
SHOP = job_shop(20, 20, 3)


class Cluster:
    def __init__(self, holder, home):
        self.home, self.nodes = home, []
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        settings = {"RAY_USAGE_STATS_ENABLED": 0, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": 0, "RAY_AUTH_MODE": "token"}
        settings |= {"HOME": home, "RAY_worker_niceness": 0, "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        self.prefix = ["nsenter", "-t", str(holder.pid), "-n", "env", *(f"{k}={v}" for k, v in settings.items())]

    def start_node(self, *flags, env=()):
        log = self.home / f"node-{len(self.nodes)}.log"
        # `ray start` joins a cluster only with this switch on. The namespace keeps the nodes on loopback.
        env = ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=1", *env]
        command = [
            *self.prefix,
            *env,
            RAY,
            "start",
            "--block",
            f"--node-ip-address={HOST}",
            "--object-store-memory=100000000",
            *flags,
        ]
        with log.open("w") as file:
            self.nodes.append(subprocess.Popen(command, stdout=file, stderr=file, cwd=self.home))
        wait_for(lambda: "Ray runtime started" in log.read_text() or self.nodes[-1].poll() is not None)
        assert self.nodes[-1].poll() is None, log.read_text()
        return self.nodes[-1]

    def add_worker(self, **options):
        return self.start_node(f"--address={ADDRESS}", "--num-cpus=1", '--resources={"desk": 1}', **options)


@pytest.fixture(scope="module")
def cluster():
    if (
        os.geteuid()
        or not all(map(shutil.which, ("unshare", "nsenter", "ip")))
        or subprocess.call(["unshare", "-n", "true"])
    ):
        pytest.skip("a network namespace needs root, unshare, nsenter and ip")
    script = "ip link set lo up && echo up && exec cat"
    with (
        subprocess.Popen(
            ["unshare", "-n", "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as holder,
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home,
    ):
        assert holder.stdout.readline() == b"up\n"
        made = Cluster(holder, Path(home))
        try:
            made.start_node("--head", "--num-cpus=0", f"--temp-dir={home}/ray")
            made.add_worker()
            yield made
        finally:
            for node in made.nodes:
                kill_tree(node)


def test_a_node_that_joins_is_used_and_its_death_changes_nothing(cluster, spawn):
    evo.write(SHOP, "shop.json")
    brake = Brake()
    flags = ["--address", ADDRESS, "--generations", 200, "--tracking-uri", "none", "--json", *brake.flags]
    driver = spawn(*cluster.prefix, *COMMAND, "solve", "shop.json", *flags)
    wait_for(brake.has_children_back)
    newcomer = cluster.add_worker()
    wait_for(lambda: any(actor.pid in brake.calls() for actor in actors(newcomer.pid)))
    kill_tree(newcomer)
    brake.release()
    output, messages = driver.communicate(timeout=200)
    assert driver.returncode == 0 and "A Ray worker was lost" in messages
    alone = solve(SHOP, generations=200, settings=brake.settings)
    assert essence(evo.Result.from_dict(json.loads(output))) == essence(alone)


def test_a_callers_own_ray_is_used_and_left_running(cluster, spawn):
    evo.write(SHOP, "shop.json")
    brake = Brake()
    code = f"""
import evo, ray, runpy
ray.init({ADDRESS!r})
runpy.run_path("paced.py")
result = evo.solve("shop.json", generations=60, settings={brake.settings}, tracking_uri="none")
print(result.statistics["batches_on_ray"] > 0, ray.get(ray.remote(lambda: "alive").remote()))"""
    driver = spawn(*cluster.prefix, sys.executable, "-c", code)
    wait_for(brake.has_children_back)
    brake.release()
    assert driver.communicate(timeout=200)[0].endswith("True alive\n")


def test_ray_job_submit_brings_its_own_files(cluster):
    evo.write(SHOP, "work/shop.json")
    brake, out = Brake("work"), Path("out").resolve()
    job = [*COMMAND, "solve", "shop.json", "--generations", "60", "--tracking-uri", "none", "--out", out, *brake.flags]
    # Nodes on one machine would unpack the job's files over each other's, so the driver goes where its actor will.
    flags = ["--address=http://127.0.0.1:8265", "--working-dir=work", '--entrypoint-resources={"desk": 1}', "--no-wait"]
    subprocess.run([*cluster.prefix, RAY, "job", "submit", *flags, "--", *job], check=True, timeout=200)
    wait_for(brake.has_children_back)
    brake.release()
    wait_for((out / "report.html").exists)
    assert evo.verify(SHOP, out) and evo.Result.load(out).statistics["batches_on_ray"] > 0


def test_a_version_mismatch_is_named(cluster, tmp_path):
    for package in ("evo", "nets", "search"):
        shutil.copytree(ROOT / package, tmp_path / "old" / package, ignore=shutil.ignore_patterns("__pycache__"))
    version = tmp_path / "old" / "evo" / "version.py"
    version.write_text(version.read_text().replace(evo.__version__, "0.0.1"))
    cluster.add_worker(env=[f"PYTHONPATH={tmp_path / 'old'}"])
    evo.write(SHOP, "shop.json")
    flags = ["--address", ADDRESS, "--time-limit", 200, "--tracking-uri", "none"]
    done = run("solve", "shop.json", *flags, prefix=cluster.prefix)
    assert done.returncode == 2 and f"petri-evo 0.0.1 there and {evo.__version__} here" in done.stderr
