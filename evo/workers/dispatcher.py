"""Keeps one actor alive for each core, and passes orders and results between the driver and the actors."""

import contextlib
import itertools
import queue
import time
from multiprocessing.connection import Connection
from typing import Any

from evo.version import versions
from evo.workers.actor import Worker

_CENSUS_SECONDS = 1.0


def read_orders(connection: Connection, orders: queue.SimpleQueue[Any]) -> None:
    """Returns when the driver closes or dies."""
    with contextlib.suppress(EOFError, OSError):
        while (order := connection.recv()) != ("close",):
            orders.put(order)
    orders.put(("close",))


class Dispatcher:
    def __init__(self, connection: Connection, orders: queue.SimpleQueue[Any], workers: int | None) -> None:
        import ray

        self._ray, self._connection, self._events, self._wanted = ray, connection, orders, workers
        self._actor_class = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(Worker)
        self._actors: dict[int, Any] = {}
        self._greeted: set[int] = set()
        self._numbers = itertools.count()
        self._job: tuple[int, Any] = (0, None)
        self._versions = versions()

    def serve(self) -> None:
        due = 0.0
        while True:
            if time.monotonic() >= due:
                self._take_census()
                due = time.monotonic() + _CENSUS_SECONDS
            with contextlib.suppress(queue.Empty):
                if (event := self._events.get(timeout=_CENSUS_SECONDS)) == ("close",):
                    break
                self._handle(event)
        for actor in self._actors.values():
            self._ray.kill(actor)
        self._connection.close()

    def _take_census(self) -> None:
        """Replaces lost actors, and uses nodes that have joined."""
        cores = int(self._ray.cluster_resources().get("CPU", 0))
        self._connection.send(("cores", min(cores, self._wanted or cores)))
        while len(self._actors) < (self._wanted or max(cores, 1)):
            worker = next(self._numbers)
            self._actors[worker] = self._actor_class.remote()
            self._call(worker, "greet")

    def _call(self, worker: int, method: str, *arguments: Any) -> None:
        future = getattr(self._actors[worker], method).remote(*arguments).future()
        future.add_done_callback(lambda done: self._events.put(("answer", worker, method, done)))

    def _handle(self, event: tuple[Any, ...]) -> None:
        match event:
            case "hold", number, job:
                self._job = number, self._ray.put(job)
                for worker in self._greeted:
                    self._call(worker, "hold", *self._job)
            case "perform", worker, tasks, seconds if worker in self._actors:
                self._call(worker, "perform", tasks, seconds)
            case "answer", worker, method, future if worker in self._actors:
                if error := future.exception():
                    self._fail(worker, error)
                elif method == "greet":
                    self._welcome(worker, *future.result())
                else:
                    kind, *content = future.result()
                    self._connection.send((kind, worker, *content))

    def _welcome(self, worker: int, node: str, theirs: dict[str, str]) -> None:
        # Ray itself checks the version of Python.
        differing = [
            name for name, version in self._versions.items() if theirs.get(name) != version and name != "python"
        ]
        if differing:
            pairs = (f"{name} {theirs.get(name)} there and {self._versions[name]} here" for name in differing)
            self._connection.send(("refused", f"version mismatch with the worker on {node}: {'; '.join(pairs)}"))
            return
        self._greeted.add(worker)
        if self._job[1] is None:
            self._connection.send(("ready", worker, 0))
        else:
            self._call(worker, "hold", *self._job)

    def _fail(self, worker: int, error: BaseException) -> None:
        self._ray.kill(self._actors.pop(worker))
        if worker in self._greeted:
            self._greeted.remove(worker)
            self._connection.send(("lost", worker))
        elif missing := [
            line for line in str(error).splitlines() if "ModuleNotFoundError" in line or "ImportError" in line
        ]:
            cause = f"a Ray worker cannot load petri-evo ({missing[-1].strip()}); install it on every node"
            self._connection.send(("refused", cause))
