"""Files that appear whole or not at all, and fingerprints of what is in them."""

import errno
import functools
import hashlib
import json
import os
import sys
import uuid
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from rainqr.errors import RainqrError

PARTIAL = ".partial"  # Ends the name of anything half-written, ours or Zarr's.
_SYNCS_AT_ONCE = 16  # A file system serves those that wait together with one flush.
_AS_JSON = json.JSONEncoder(sort_keys=True, default=str)
_DIGITS = 24
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.ENOTTY)


def partial_path(path: Path) -> Path:
    """Name the hidden sibling that `path` is written to first."""
    return path.with_name(f".{path.name}{PARTIAL}")


def write_whole(path: Path, content: bytes, *, durably: bool = True) -> None:
    """Create or replace a file in one step. Unless `durably`, the caller must `sync` it."""
    write_each_whole({path: content}, durably=durably)


def write_each_whole(contents: Mapping[Path, bytes], *, durably: bool = True) -> None:
    """Do as `write_whole` for several files, which wait for the disk together."""
    mark = uuid.uuid4().hex[:8]  # Two writers of one path must not share a draft.
    drafts = {path: path.with_name(f".{path.name}.{mark}{PARTIAL}") for path in contents}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(contents[path])
        if durably:
            sync(drafts.values())
        for path, draft in drafts.items():
            draft.replace(path)
    except BaseException:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
        raise
    if durably:
        sync(path.parent for path in contents)


def make_folder(path: Path) -> None:
    """Create a folder and those above it, so that they outlast a power cut."""
    new = [folder for folder in (path, *path.parents) if not folder.exists()]
    path.mkdir(parents=True, exist_ok=True)
    sync(folder.parent for folder in new)


def sync(paths: Iterable[Path]) -> None:
    """Force to disk the bytes of files, and the names in folders."""
    distinct = list(dict.fromkeys(paths))
    threads = min(len(distinct), _SYNCS_AT_ONCE)
    if threads <= 1:
        _sync_each(os.fsync, distinct)
    else:
        with ThreadPoolExecutor(threads) as pool:
            shares = [distinct[first::threads] for first in range(threads)]
            list(pool.map(_sync_each, [os.fsync] * threads, shares))
    if sys.platform == "darwin":
        # There `fsync` only hands the bytes to the drive. One slow flush of it serves them all.
        _sync_each(_flush_drive, distinct[:1])


def _sync_each(force: Callable[[int], None], paths: list[Path]) -> None:
    mode = os.O_RDWR if sys.platform == "win32" else os.O_RDONLY  # Windows syncs only for writers.
    for path in paths:
        try:
            descriptor = os.open(path, mode)
            try:
                force(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            # Some file systems cannot sync a folder, and one may be writable but not readable.
            if not (error.errno in (*_UNSUPPORTED, errno.EACCES) and path.is_dir()):
                raise


def _flush_drive(descriptor: int) -> None:
    """Have macOS empty the drive's own cache, if the file system can."""
    import fcntl

    try:
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)  # type: ignore[attr-defined, unused-ignore]
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def write_json(path: Path, value: Any) -> None:
    """Create or replace a JSON file in one step."""
    make_folder(path.parent)
    write_whole(path, as_json(value))


def as_json(value: Any) -> bytes:
    """Give the content of a JSON file."""
    return json.dumps(value, sort_keys=True).encode()


def read_json(path: Path) -> Any:
    """Read a JSON file, or give None if there is none."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValueError as error:
        raise RainqrError(f"{path} is damaged ({error}). Restore it from a backup") from None


def fingerprint(*parts: Any) -> str:
    """Digest JSON-like values and contiguous arrays into a short text."""
    digest = hashlib.sha256()
    for part in parts:
        for piece in _pieces_of(part):
            digest.update(piece)
    return digest.hexdigest()[:_DIGITS]


def fingerprints(*columns: Iterable[bytes]) -> list[str]:
    """Give the `fingerprint` of each of many rows, whose parts are already `encoded`."""
    rows = map(b"".join, zip(*columns, strict=True))
    return [hashlib.sha256(row).hexdigest()[:_DIGITS] for row in rows]


def encoded(*parts: Any) -> bytes:
    """Give the bytes that stand for some parts of a fingerprint."""
    return b"".join(piece for part in parts for piece in _pieces_of(part))


def _pieces_of(part: Any) -> tuple[Any, ...]:
    if hasattr(type(part), "__array_interface__"):
        return _layout(part.dtype, part.shape), part.ravel(), b"\0"
    return _AS_JSON.encode(part).encode(), b"\0"


@functools.lru_cache(maxsize=256)
def _layout(dtype: Any, shape: tuple[int, ...]) -> bytes:
    """Describe an array. NumPy takes longer to name a type than we take to digest a small array."""
    return f"{dtype}{shape}".encode()
