"""One run with all that surrounds it: workers, signals, checkpoints, files and the MLflow record."""

import os
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from evo.results.export import TABLE_FILES, load_writers, write_pictures, write_result, write_tables
from evo.results.result import Result
from evo.runs.observer import Observer
from evo.runs.options import Options
from evo.runs.problem import Problem
from evo.runs.signals import catching_interrupts
from evo.tracking.record import Record
from evo.tracking.run_log import RunLog, label_of
from evo.tracking.store import Store
from nets.errors import InputError

if TYPE_CHECKING:
    from evo.runs.checkpoint import Checkpoint

# In a longer run the writers load beside the search, so that an interrupt is answered sooner.
_LOAD_AFTER_SECONDS = 12


def carry_out(
    problem: Problem,
    options: Options,
    observers: Iterable[Observer],
    began: float,
    checkpoint: "Checkpoint | None" = None,
) -> Result:
    store = Store.at(options.tracking_uri)
    store.wake()  # MLflow loads in its own process while Numba loads in this one.
    from evo.runs.checkpoint import NAME, Checkpoints
    from evo.runs.clock import Clock
    from evo.runs.run import Run, Snapshot
    from evo.runs.search import resolve, search
    from evo.workers.pool import open_evaluator

    reason, chosen = None, options.settings
    if checkpoint is None:
        resolve(problem, options, 1)  # Refuses bad settings before anything is started.
    out = writable_folder(options.out) if options.out else None
    if out and problem.file and Path(problem.file).resolve() in {(out / name).resolve() for name in TABLE_FILES}:
        raise InputError("the results would overwrite this file; choose another --out", file=problem.file)
    with catching_interrupts() as interrupt, ExitStack() as stack:
        evaluator = stack.enter_context(open_evaluator(options.workers, options.address))
        if checkpoint is None:
            options, reason = resolve(problem, options, evaluator.workers)
        options = options.changed(workers=options.workers or evaluator.workers)
        record = stack.enter_context(Record(store, options.experiment, checkpoint.tracking_key if checkpoint else None))
        log = RunLog(record, problem, tags={"label": label_of(options.algorithm, chosen)})
        run = Run(
            problem,
            options,
            evaluator,
            interrupt=interrupt,
            snapshot=checkpoint.snapshot if checkpoint else Snapshot(),
            convergence=checkpoint.convergence if checkpoint else [],
        )
        checkpoints = Checkpoints(run, out / NAME, record.key) if out else None
        run.observers = [log, *observers, *filter(None, [checkpoints])]
        for observer in run.observers:
            observer.on_start(problem.model.name, options.recorded())
        if reason:
            run.note(f"auto picked {options.algorithm}: {reason}.")
        run.clock = Clock(checkpoint.seconds if checkpoint else 0.0)
        drawing_tools = threading.Timer(_LOAD_AFTER_SECONDS, load_writers)
        stack.callback(drawing_tools.cancel)
        if out or store.is_on:
            drawing_tools.start()
        result = search(run)
        drawing_tools.cancel()
        evaluator.close()
        if checkpoints:
            checkpoints.save()
        result.seconds["total"] = _since(began, result)
        if out or store.is_on:
            _finish(
                result, log, out or Path(stack.enter_context(tempfile.TemporaryDirectory())), options.figures, began
            )
        for observer in run.observers:
            observer.on_end(result)
    return result


def _since(began: float, result: Result) -> float:
    return round(max(time.monotonic() - began, result.seconds["search"]), 3)


def _finish(result: Result, log: RunLog, folder: Path, figures: Sequence[str], began: float) -> None:
    """The schedule is safe on disk before anything is drawn or waited for."""
    try:
        result.run_id = log.record.run_id(wait=False)
        files = [write_result(result, folder), *write_tables(result, folder), *write_pictures(result, folder, figures)]
        result.run_id = log.record.run_id(wait=not result.interrupted)
        result.seconds["total"] = _since(began, result)
        write_result(result, folder)
    except OSError as error:
        rescued = _rescue(result)
        raise OSError(error.errno, f"{error.strerror}. Earlier files are whole{rescued}", error.filename) from None
    log.attach(folder, files)


def _rescue(result: Result) -> str:
    try:
        return f"; this result is in {write_result(result, Path(tempfile.mkdtemp(prefix='petri-evo-')))}"
    except OSError:
        return ""


def writable_folder(name: str | os.PathLike[str]) -> Path:
    """Finds out before the search, not after it, that results cannot be written."""
    folder = Path(name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        raise InputError(f"cannot write results here: {error.strerror}", file=folder) from None
    return folder
