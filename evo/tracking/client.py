"""Loads MLflow with its telemetry off, and opens a store."""

import contextlib
import logging
import os
import shutil
import sqlite3
from pathlib import Path
from typing import Any

from filelock import FileLock

from evo.tracking.store import Store
from nets.files import replacing

# Without the first two, MLflow would contact addresses that the user has not given.
ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_ALLOW_FILE_STORE": "true",
}


def load_mlflow() -> Any:
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    for name in ("alembic", "mlflow.store"):
        logging.getLogger(name).setLevel(logging.ERROR)
    return mlflow


def open_client(store: Store) -> Any:
    mlflow = load_mlflow()
    if (database := store.database) is None:
        return mlflow.MlflowClient(store.uri)
    # Processes that create one store at once break its migration.
    store.outbox.mkdir(parents=True, exist_ok=True)
    with FileLock(store.outbox / "store.lock"):
        if not database.exists():
            _create(mlflow, database)
        return mlflow.MlflowClient(store.uri)


def _create(mlflow: Any, database: Path) -> None:
    """Migrating a new store takes seconds, so an empty one is kept beside the compiled kernels."""
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent / "__pycache__")
    template = cache / f"mlflow-{mlflow.__version__}.db"
    with replacing(database) as scratch:
        if template.exists():
            shutil.copyfile(template, scratch)
        else:
            mlflow.MlflowClient(f"sqlite:///{scratch}").search_experiments(max_results=1)
            with contextlib.suppress(OSError), replacing(template) as copy:
                shutil.copyfile(scratch, copy)
        with contextlib.closing(sqlite3.connect(scratch)) as connection, connection:
            connection.execute("UPDATE experiments SET artifact_location = ?", [str(database.parent / "mlruns" / "0")])
