"""Locks that the operating system holds, so that a dead process leaves none behind.

Each is taken twice. A POSIX lock holds across the nodes of GPFS and NFS, where `flock` may not.
`flock` is what rainqr 0.1 takes, and it also keeps apart the threads of one process. They are on
two files, because NFS makes one kind out of the other, and a process would block itself.
"""

import contextlib
import errno
import os
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

from rainqr.errors import BusyError, RainqrError

try:
    import fcntl
except ImportError:
    _HAS_LOCKS = False
else:
    _HAS_LOCKS = True

_HELD = (errno.EACCES, errno.EAGAIN)
_MACOS_FLOCK = struct.Struct("qqihh")  # C's `struct flock`: start, length, process, type, whence.


def require_locks() -> None:
    """Refuse to go on under Windows, which has neither kind of lock."""
    if not _HAS_LOCKS:
        raise RainqrError(
            "workspaces need Linux or macOS. On Windows, run rainqr inside WSL (`wsl "
            "--install`), or use its Python functions, which need no workspace"
        )


@contextlib.contextmanager
def locked(path: Path, *, shared: bool = False, busy: str | None = None) -> Iterator[None]:
    """Hold the lock file `path`. Wait for it, unless there is a `busy` message to raise."""
    mode = (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (fcntl.LOCK_NB if busy else 0)
    path.parent.mkdir(exist_ok=True)
    with contextlib.ExitStack() as files:
        for lock, name in ((fcntl.flock, path), (fcntl.lockf, _posix_twin(path))):
            file = files.enter_context(name.open("a+"))
            try:
                lock(file, mode)
            except OSError as error:
                if error.errno in _HELD:
                    raise BusyError(busy) from None
                raise RainqrError(
                    f"cannot lock {path} ({error}). The workspace must be on a file system that "
                    "has locks. On Lustre, that needs the flock mount option"
                ) from None
        yield


def is_held_alone(path: Path) -> bool:
    """Tell whether another process has the lock to itself, without getting in its way.

    Its holder must not ask: closing a file gives up a process's POSIX locks on it.
    """
    try:
        with _posix_twin(path).open("rb") as file:
            if sys.platform == "darwin":
                return _would_block_a_sharer(file.fileno())
            os.lockf(file.fileno(), os.F_TEST, 0)  # On Linux, this passes over shared locks.
    except OSError as error:
        return error.errno in _HELD and error.filename is None
    return False


def _would_block_a_sharer(descriptor: int) -> bool:
    """Ask macOS about a shared lock, since its `lockf` reports those of a job array's tasks too."""
    question = _MACOS_FLOCK.pack(0, 0, 0, fcntl.F_RDLCK, os.SEEK_SET)
    *_, obstacle, _ = _MACOS_FLOCK.unpack(fcntl.fcntl(descriptor, fcntl.F_GETLK, question))
    return bool(obstacle != fcntl.F_UNLCK)


def _posix_twin(path: Path) -> Path:
    return path.with_name(f"posix-{path.name}")
