"""`nets` and `search` are common names. A user's own module of either name must not pass for ours."""

import importlib
import os
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def claim_our_packages() -> None:
    """Ray puts the driver's folders first on a worker's path, so there ours are loaded by their own path."""
    for name in ("nets", "search"):
        spec = find_spec(name)
        if spec is None or spec.origin is None or Path(spec.origin).resolve().parent == ROOT / name:
            continue
        if "RAY_RAYLET_PID" not in os.environ or name in sys.modules:
            raise ImportError(f"{spec.origin} hides petri-evo's own package '{name}', so please rename it.")
        sys.path.insert(0, str(ROOT))
        try:
            importlib.import_module(name)
        finally:
            sys.path.pop(0)


def module_command(module: str) -> list[str]:
    """The command that runs one of our modules in a new process, whatever the working folder holds."""
    run = f"import runpy, sys; sys.path.append({str(ROOT)!r}); runpy.run_module({module!r}, run_name='__main__')"
    return [sys.executable, "-P", "-c", run]
