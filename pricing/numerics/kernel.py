"""How kernels are compiled, and where the compiled code is kept.

Numba's cache misses a change to a callee in another file, so each module's kernels live in a folder
named for a hash of the module and of every project module that it imports, directly or not.
"""

import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_PROJECT_IMPORT = re.compile(r"^from ((?:pricing|risk)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CONFIG_LOCK = threading.Lock()
_ARITHMETIC = {"error_model": "numpy", "fastmath": {"contract"}}


@cache
def cache_root() -> Path:
    """The first writable of CLEARRISK_CACHE_DIR, the user's cache folder and a temporary folder."""
    for choice in (os.environ.get("CLEARRISK_CACHE_DIR"), platformdirs.user_cache_dir("clearrisk")):
        if not choice:
            continue
        folder = Path(choice) / "kernels"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="clearrisk-kernels-"))


@cache
def _read_module(module: str) -> tuple[bytes, tuple[str, ...]]:
    """A module's source and the project modules that it may import; empty if there is no such file."""
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return b"", ()
    source = path.read_bytes()
    imported: list[str] = []
    for parent, names in _PROJECT_IMPORT.findall(source.decode()):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return source, tuple(imported)


@cache
def source_hash(module: str) -> str:
    """A hash of the module's source and that of all the project modules it depends on."""
    seen: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            waiting += _read_module(name)[1]
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted(seen):
        digest.update(_read_module(name)[0])
    return digest.hexdigest()[:16]


def _compile_cached(function: Function, nogil: bool) -> Function:
    folder = cache_root() / f"{function.__module__}-{source_hash(function.__module__)}"
    # Numba reads the folder from its global configuration, at decoration only.
    with _CONFIG_LOCK:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled = numba.njit(nogil=nogil, cache=True, **_ARITHMETIC)(function)
        finally:
            numba.config.CACHE_DIR = before
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a serial kernel that releases the GIL. It may fuse multiply-adds, but keeps NaN and order."""
    return _compile_cached(function, nogil=True)


def brief_kernel(function: Function) -> Function:
    """A kernel of some microseconds. It keeps the GIL, which would take longer than that to get back."""
    return _compile_cached(function, nogil=False)


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it, so that their loops still vectorise."""
    compile = numba.njit(nogil=True, forceinline=True, no_cfunc_wrapper=True, **_ARITHMETIC)
    return cast(Function, compile(function))
