"""Files inside gzip, bzip2, xz, zip and tar. Members are read into memory, never written out."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from rainqr.errors import InputError
from rainqr.readers.names import is_companion
from rainqr.readers.source import Source, check_size

MAX_NESTING = 4  # A zip of a year's .tar.gz files is 2.
MAX_EXPANSION = 200  # NWS files shrink about 5 to 30 times.
FREE_EXPANSION_BYTES = 2**28  # A dry grid shrinks far more, but is small.

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
_PIECE = 2**22


@dataclass(frozen=True)
class Unreadable:
    """A member that is a damaged archive, or too large; its neighbours may be sound."""

    source: Source
    cause: str


class _ExpansionError(InputError):
    pass


def unpack(source: Source) -> Iterator[Source | Unreadable]:
    """Give the data files in `source`, which may be just itself, in one pass.

    An `InputError` means that the archive is damaged and nothing from it can be trusted.
    """
    if source.is_folder or not _is_archive(source.head()):
        yield source
    else:
        yield from _Unpacker(source.path, source.size).unpack(source, depth=1)


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def _is_archive(head: bytes) -> bool:
    return _is_tar(head) or head.startswith((*_COMPRESSIONS, *_ZIP))


class _Unpacker:
    """Walks one file's nested archives, counting what they expand to."""

    def __init__(self, path: Path, packed_size: int) -> None:
        self.path = path
        self.allowance = max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_size)

    def unpack(self, archive: Source, depth: int) -> Iterator[Source | Unreadable]:
        if depth > MAX_NESTING:
            raise InputError(f"archives are nested more than {MAX_NESTING} deep; unpack it first")
        for members, content in self._entries(archive):
            member = Source(self.path, members, content)
            if not _is_archive(member.head()):
                yield member
                continue
            try:
                yield from self.unpack(member, depth + 1)
            except InputError as error:
                if isinstance(error, _ExpansionError) or members == archive.members:
                    raise
                yield Unreadable(member, str(error))

    def _entries(self, archive: Source) -> Iterator[tuple[tuple[str, ...], bytes]]:
        head = archive.head()
        opener = next((o for magic, o in _COMPRESSIONS.items() if head.startswith(magic)), None)
        try:
            with archive.open() as raw:
                stream = opener(raw) if opener else raw
                head = stream.read(512)
                stream.seek(0)
                if _is_tar(head):
                    entries = self._tar(stream)
                elif opener:
                    yield archive.members, self._take(stream, 0)
                    return
                else:
                    entries = self._zip(stream)
                for name, content in entries:
                    yield (*archive.members, name), content
        except _DAMAGE as error:
            raise InputError(
                f"the archive is cut short or damaged ({error}); download it again"
            ) from None

    def _tar(self, stream: IO[bytes]) -> Iterator[tuple[str, bytes]]:
        with tarfile.open(fileobj=stream, mode="r:") as tar:
            while (entry := tar.next()) is not None:
                self._spend(entry.offset_data - entry.offset)
                content = tar.extractfile(entry) if entry.isfile() else None
                if content and _holds_data(entry.name):
                    yield entry.name.removeprefix("./"), self._take(content, entry.size)
                else:
                    self._spend(entry.size)
            # tarfile stops quietly at a cut or damaged header; a whole archive ends in zeros.
            ended = stream.tell() - tar.offset == tarfile.BLOCKSIZE
            if not ended or self._take(stream, 0).strip(b"\0"):
                raise EOFError("it does not end as a tar file should")

    def _zip(self, stream: IO[bytes]) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(stream) as archive:
            entries = [e for e in archive.infolist() if not e.is_dir() and _holds_data(e.filename)]
            for entry in entries:
                if entry.flag_bits & 1:
                    raise InputError("the zip file is encrypted; unpack it first")
                with archive.open(entry) as content:
                    yield entry.filename, self._take(content, entry.file_size)

    def _take(self, stream: IO[bytes], declared_size: int) -> bytes:
        check_size(declared_size)
        if declared_size > self.allowance:
            self._spend(declared_size)
        pieces, size = [], 0
        while piece := stream.read(_PIECE):
            size += len(piece)
            check_size(size)
            self._spend(len(piece))
            pieces.append(piece)
        return b"".join(pieces)

    def _spend(self, size: int) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise _ExpansionError(
                f"it unpacks to over the limit of {MAX_EXPANSION} times its size; "
                "if it is sound, unpack it first"
            )


def _holds_data(name: str) -> bool:
    base = PurePosixPath(name).name
    if base in (".zgroup", "zarr.json"):
        raise InputError("it holds a Zarr store, which must be unpacked first")
    if base in ("[Content_Types].xml", "mimetype"):
        raise InputError("this is a spreadsheet or a document; save the table as CSV")
    return not is_companion(name)
