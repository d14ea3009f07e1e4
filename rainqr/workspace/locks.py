"""Locks that the operating system holds, so that a dead process leaves none behind."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import portalocker

from rainqr.errors import BusyError, RainqrError


@contextlib.contextmanager
def locked(path: Path, *, shared: bool = False, busy: str | None = None) -> Iterator[None]:
    """Hold the lock file `path`. Wait for it, unless there is a `busy` message to raise."""
    flags = portalocker.LockFlags.SHARED if shared else portalocker.LockFlags.EXCLUSIVE
    if busy:
        flags |= portalocker.LockFlags.NON_BLOCKING
    path.parent.mkdir(exist_ok=True)
    with path.open("a+") as file:
        try:
            portalocker.lock(file, flags)
        except portalocker.AlreadyLocked:
            raise BusyError(busy) from None
        except portalocker.LockException as error:
            raise RainqrError(
                f"cannot lock {path} ({error}); the workspace needs a file system with locks "
                "(on Lustre, the flock mount option)"
            ) from None
        yield
