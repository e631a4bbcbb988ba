"""The decorators that turn a function into a cached Numba kernel.

Numba's cache notices a change to a kernel's own file only. Each kernel is therefore cached in a folder
named after the sources of its module and of every module of ours that this one draws on.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
NEVER = 2**62
# Casts for kernels, typed as the plain integers that they are there.
signed, unsigned = cast(Callable[[Any], int], np.int64), cast(Callable[[Any], int], np.uint64)

# Counting references to the arrays of a named tuple costs more than most kernels' own work.
_NO_HEAP = {"_nrt": False}
_INTERNAL = {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """A kernel that may allocate arrays."""
    return _compile(function)


def lean(function: Function) -> Function:
    """A kernel that allocates nothing and returns no array."""
    return _compile(function, **_NO_HEAP)


def inline(function: Function) -> Function:
    """A lean kernel that is merged into the kernels that call it. Python must not call it."""
    return _compile(function, forceinline=True, **_NO_HEAP, **_INTERNAL)


def view(function: Function) -> Function:
    """A kernel that returns a slice of an array, which a lean one cannot do unless it is pasted into its caller."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: object) -> Function:
    configured = numba.config.CACHE_DIR
    base = Path(configured or Path(__file__).parent / "__pycache__")
    numba.config.CACHE_DIR = str(base / f"kernels-{_fingerprint(function.__module__)}")
    try:
        decorate = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        compiled = decorate(function)
    finally:
        numba.config.CACHE_DIR = configured
    if resolve := getattr(compiled, "get_call_template", None):
        # Numba would compile a kernel once more for each constant that another kernel calls it with.
        compiled.get_call_template = lambda arguments, named: resolve(
            tuple(map(numba.types.unliteral, arguments)), named
        )
    return cast(Function, compiled)


@cache
def _fingerprint(module: str) -> str:
    found, waiting = {module}, [module]
    while waiting:
        for value in vars(sys.modules[waiting.pop()]).values():
            origin = str(getattr(value, "__module__", ""))
            if origin.startswith(("nets.", "search.", "evo.")) and origin not in found:
                found.add(origin)
                waiting.append(origin)
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for name in sorted(found):
        digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
    return digest.hexdigest()[:12]
