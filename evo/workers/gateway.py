"""The process that starts or joins a Ray cluster for one driver, and ends with it."""

import contextlib
import ctypes
import gc
import ipaddress
import logging
import os
import queue
import shutil
import site
import sys
import tempfile
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from evo.shadowing import ROOT
from evo.tracking.uri import redacted
from evo.workers.dispatcher import Dispatcher, read_orders
from evo.workers.link import host_and_port

_JOIN_SECONDS = 20
_SET_CHILD_SUBREAPER = 36
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


def main() -> None:
    gc.set_threshold(100_000)
    connection = Connection(int(sys.argv[1]))
    os.set_inheritable(connection.fileno(), False)
    workers, address = connection.recv()
    os.environ |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
    home = None if address else _private_home()
    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=(connection, orders, workers, address, home), daemon=True).start()
    read_orders(connection, orders)
    _end_descendants()
    if home:
        shutil.rmtree(home, ignore_errors=True)
    os._exit(0)  # Actors die with their owner, and a polite shutdown takes seconds.


def _serve(connection: Connection, orders: Any, workers: int | None, address: str, home: Path | None) -> None:
    failure = f"cannot join the Ray cluster at {redacted(address)}" if address else "Ray could not be started"
    try:
        if home:
            _start_embedded(workers, home)
        else:
            _join(address, lambda: connection.send(("gone", f"{failure}: no answer in {_JOIN_SECONDS} s")))
        failure = "The connection to Ray was lost"
        Dispatcher(connection, orders, workers).serve()
    except Exception as error:
        connection.send(("gone", f"{failure}: {redacted(' '.join(str(error).split()))[:400]}"))
    # Ray's processes die with the thread that started them, which must not be before they are collected.
    threading.Event().wait()


def _private_home() -> Path:
    """Ray asks cloud metadata services about its host unless its home holds a cluster configuration."""
    short = len(tempfile.gettempdir()) < 20  # Ray's socket paths must fit in 107 bytes.
    home = Path(tempfile.mkdtemp(prefix="pevo", dir=None if short else "/tmp"))
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    os.environ.setdefault("PYTHONUSERBASE", site.getuserbase())
    os.environ.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    if str(ROOT) not in sys.path[:-1]:  # A checkout that is not installed.
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    os.environ |= _LOOPBACK_ONLY | {"HOME": str(home), "RAY_AUTH_MODE": "token", "OMP_NUM_THREADS": "1"}
    os.environ.setdefault("RAY_worker_niceness", "0")  # Or the driver's threads would starve the actors as they load.
    os.environ.pop("RAY_ADDRESS", None)
    os.chdir(home)
    if sys.platform == "linux":  # Orphans then come to this process, which can end them.
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    return home


def _start_embedded(workers: int | None, home: Path) -> None:
    import ray
    from ray._private.node import Node

    # One node for one run needs no autoscaler, log relay or dashboard server, and they are a third of the boot.
    for service in ("start_monitor", "start_log_monitor", "start_api_server"):
        setattr(Node, service, lambda *arguments, **options: None)
    ray.init(
        "local",
        num_cpus=workers,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=2**28,
        _temp_dir=str(home),
        **_QUIET,
    )


def _join(address: str, give_up: Any) -> None:
    target = host_and_port(address)
    with contextlib.suppress(ValueError):
        if target and (target[0] == "localhost" or ipaddress.ip_address(target[0]).is_loopback):
            os.environ |= _LOOPBACK_ONLY
    import ray

    timer = threading.Timer(_JOIN_SECONDS, give_up)
    timer.start()
    try:
        ray.init(address, **_QUIET)
    finally:
        timer.cancel()


def _end_descendants() -> None:
    for _ in range(20):
        if not (children := psutil.Process().children(recursive=True)):
            return
        for child in children:
            with contextlib.suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=0.2)


if __name__ == "__main__":
    main()
