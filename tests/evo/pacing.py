"""Ways to hold a run back until its Ray actors are at work, however fast or slow the machine is."""

import contextlib
import os
import runpy
import time
from pathlib import Path

import psutil

import evo
from evo.workers import pool

_PLUGIN = """
import os, time, evo

def paced(genes, driver=os.getpid()):
    if os.getpid() != driver:
        with open({tally!r}, "a") as file:
            print(os.getpid(), file=file)
    if os.path.exists({brake!r}):
        time.sleep(0.25)
    return genes

evo.register_mutation("paced", paced)
"""


class Brake:
    """A mutation that changes nothing, notes the actors that run it, and is slow until it is released."""

    def __init__(self, folder="."):
        self._tally, self._brake = Path("tally").resolve(), Path("brake").resolve()
        self._tally.touch()
        self._brake.touch()
        self._plugin = Path(folder, "paced.py")
        self._plugin.write_text(_PLUGIN.format(tally=str(self._tally), brake=str(self._brake)))
        self.settings = {"population": 6, "search_steps": 2000, "mutation": "paced", "mutation_rate": 1}
        self.flags = ["--plugin", "paced.py", *(f"--set={key}={value}" for key, value in self.settings.items())]

    def calls(self):
        """The process id of the actor, for each child that one has made."""
        return [int(pid) for pid in self._tally.read_text().split()]

    def has_children_back(self):
        return len(self.calls()) > self.settings["population"]

    def release(self):
        """From here on this process can use the mutation too."""
        self._brake.unlink()
        runpy.run_path(str(self._plugin))


class OnRay(evo.Observer):
    """Slows a run in this process until two actors are ready, and later lets `act` loose on them."""

    def __init__(self, monkeypatch, act=lambda workers: None):
        self.act, self.pool = act, None
        open_pool = pool.Pool

        def remember(*arguments, **options):
            self.pool = open_pool(*arguments, **options)
            return self.pool

        monkeypatch.setattr(pool, "Pool", remember)
        monkeypatch.setattr(pool, "_BOOT_AFTER_SECONDS", 0)

    def on_generation(self, progress):
        if self.act and len(self.pool._ready) < 2:
            time.sleep(1)
        elif self.act and self.pool.statistics["batches_on_ray"]:
            self.act(actors(os.getpid()))
            self.act = None


def descendants(pid):
    return psutil.Process(pid).children(recursive=True)


def actors(pid):
    found = []
    for process in descendants(pid):
        with contextlib.suppress(psutil.Error):
            found += [process] * ("ray::Worker" in " ".join(process.cmdline()))
    return found
