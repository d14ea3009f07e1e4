"""Compile kernels once per machine, whoever else is compiling and wherever we are installed.

numba's own cache sits beside the source, which may be read-only, and misses changes to a
callee in another file. Ours has one folder for each version of the source and kind of
processor, and a lock, so that of many tasks on a cold cache one compiles and the rest load.
"""

import contextlib
import functools
import hashlib
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs
import portalocker
from numba.extending import register_jitable

import rainqr
from rainqr.numerics.jit.shortcuts import callee_options

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CALLEE_OPTIONS = _OPTIONS | callee_options()
_compiling = threading.Lock()
_kernels: dict[str, Any] = {}  # Threads that ask at the same moment all get the first one's.


def inlined(function: Function) -> Function:
    """Let kernels call `function`, pasted in at each call. It stays plain Python outside them."""
    return cast(Function, register_jitable(forceinline=True, **_CALLEE_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Let kernels call `function`, which is large enough to be worth compiling only once."""
    # Unless told, numba lets it inherit `forceinline` from its first caller.
    return cast(Function, register_jitable(forceinline=False, **_CALLEE_OPTIONS)(function))


def compile_kernel(function: Function, name: str, signature: Any) -> Function:
    """Compile `function` to run without the GIL, or load it from the cache under `name`."""
    with _compiling:
        if name in _kernels:
            return cast(Function, _kernels[name])
        function.__qualname__ = name  # numba names its files after this.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        try:
            with _cache_folder(name):
                compiled.enable_caching()
                compiled.compile(signature)
        except (OSError, RuntimeError, portalocker.LockException) as error:
            log.warning(
                "compiled code cannot be saved (%s), so every run will compile again. To save "
                "it, set NUMBA_CACHE_DIR to a folder that you can write to",
                error,
            )
            if not compiled.signatures:
                compiled = numba.njit(signature, nogil=True, **_OPTIONS)(function)
        log.debug("kernel %s: %s", name, "loaded" if compiled.stats.cache_hits else "compiled")
        compiled.disable_compile()
        _kernels[name] = compiled
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Make a plain loop a kernel, compiled for each mix of argument types when it first comes."""
    label = f"{function.__module__}.{function.__name__}"

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        signature = tuple(map(numba.typeof, arguments))
        types = hashlib.sha256(str(signature).encode()).hexdigest()[:8]
        return compile_kernel(function, f"{label}-{types}", signature)(*arguments)

    return cast(Function, call)


@contextlib.contextmanager
def _cache_folder(name: str) -> Iterator[None]:
    """Point numba at this build's own folder, and hold the lock of the kernel `name`."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rainqr")
    folder = Path(root) / f"kernels-{_build_id()}"
    folder.mkdir(parents=True, exist_ok=True)
    config: Any = numba.config
    with (folder / f"{name}.lock").open("a") as lock:
        portalocker.lock(lock, portalocker.LockFlags.EXCLUSIVE)
        # numba would fail on a damaged file for ever, or even run what is in it.
        own, seal = folder / name, folder / f"{name}.sha256"
        if (sealed := seal.read_bytes() if seal.exists() else None) != _digest_of(own):
            shutil.rmtree(own, ignore_errors=True)
        previous, config.CACHE_DIR = config.CACHE_DIR, str(own)
        try:
            yield
        finally:
            config.CACHE_DIR = previous
        if (digest := _digest_of(own)) != sealed:
            seal.write_bytes(digest)


def _digest_of(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.rglob("*.nb?"))))).digest()


@functools.cache
def _build_id() -> str:
    processor = llvmlite.binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {processor}".encode())
    # Whatever holds compiled code is in this package or imports from it, wherever either may move.
    package = __name__.rpartition(".")[0]
    for path in sorted(Path(rainqr.__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if path.parent == Path(__file__).parent or package.encode() in source:
            digest.update(source)
    return digest.hexdigest()[:16]
