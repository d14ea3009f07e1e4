"""Files inside gzip, bzip2, xz, .Z, zip and tar. Members are read into memory, not written out."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from rainqr.errors import InputError
from rainqr.readers.sources import companions
from rainqr.readers.sources.decompression import open_lzw, pieces_of, zip_member
from rainqr.readers.sources.discover import ZARR_MARKS
from rainqr.readers.sources.source import Source, check_size

MAX_NESTING = 4  # A zip of a year's .tar.gz files is 2.
MAX_EXPANSION = 200  # NWS files shrink about 5 to 30 times.
FREE_EXPANSION_BYTES = 2**28  # A dry grid shrinks far more, but is small.

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_LZW = b"\x1f\x9d"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OPEN_DOCUMENT = {"mimetype", "content.xml"}
_DAMAGE = (
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    NotImplementedError,
    UnicodeError,
)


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
    if not _is_archive(source):
        yield source
    else:
        yield from _Unpacker(source.path, source.size).unpack(source, depth=1)


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def _is_archive(source: Source) -> bool:
    if source.is_folder or source.names[0].lower().endswith(companions.BARE_RASTERS):
        return False
    head = source.head()
    if head.startswith(_ZIP):
        return not is_workbook(source)
    return _is_tar(head) or head.startswith((*_COMPRESSIONS, _LZW))


def is_workbook(source: Source) -> bool:
    """Tell a zip that is an Excel or an OpenDocument workbook."""
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            names = set(archive.namelist())
    except _DAMAGE:
        return False  # Unpacking it will say what is wrong.
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"}) or names >= _OPEN_DOCUMENT


class _Unpacker:
    """Walks one file's nested archives, counting what they expand to."""

    def __init__(self, path: Path, packed_size: int) -> None:
        self.path = path
        self.allowance = max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_size)

    def unpack(self, archive: Source, depth: int) -> Iterator[Source | Unreadable]:
        if depth > MAX_NESTING:
            raise InputError(
                f"the archives in this file are nested more than {MAX_NESTING} deep. Unpack the "
                "file first"
            )
        for member in self._entries(archive):
            if not _is_archive(member):
                yield member
                continue
            try:
                yield from self.unpack(member, depth + 1)
            except InputError as error:
                if isinstance(error, _ExpansionError) or member.members == archive.members:
                    raise
                yield Unreadable(member, str(error))

    def _entries(self, archive: Source) -> Iterator[Source]:
        try:
            with archive.open() as raw:
                stream = self._decompressed(raw, archive.head())
                head = stream.read(512)
                stream.seek(0)
                if _is_tar(head):
                    yield from _with_companions(archive, self._tar(stream))
                elif stream is not raw:
                    yield replace(archive, content=self._read(pieces_of(stream), 0))
                else:
                    yield from self._zip(archive, stream)
        except _DAMAGE as error:
            raise InputError(
                f"the archive is cut short or damaged ({error}). Download it again"
            ) from None

    def _decompressed(self, raw: IO[bytes], head: bytes) -> IO[bytes]:
        if head.startswith(_LZW):
            return open_lzw(raw, self._check_fits)
        opener = next((o for magic, o in _COMPRESSIONS.items() if head.startswith(magic)), None)
        return opener(raw) if opener else raw

    def _tar(self, stream: IO[bytes]) -> Iterator[tuple[str, bytes]]:
        with tarfile.open(fileobj=stream, mode="r:") as tar:
            while (entry := tar.next()) is not None:
                self._spend(entry.offset_data - entry.offset)
                content = tar.extractfile(entry) if entry.isfile() else None
                if PurePosixPath(entry.name).name in ZARR_MARKS:
                    raise InputError(
                        "this tar archive holds a Zarr store, which rainqr reads only from a "
                        "folder or a zip file. Unpack the archive first, or zip the store instead"
                    )
                if content and _is_wanted(entry.name):
                    yield entry.name.removeprefix("./"), self._read(pieces_of(content), entry.size)
                else:
                    self._spend(entry.size)
            # tarfile stops quietly at a cut or damaged header; a whole archive ends in zeros.
            ended = stream.tell() - tar.offset == tarfile.BLOCKSIZE
            if not ended or self._read(pieces_of(stream), 0).strip(b"\0"):
                raise EOFError("it does not end as a tar file should")

    def _zip(self, source: Source, stream: IO[bytes]) -> Iterator[Source]:
        with zipfile.ZipFile(stream) as archive:
            entries = {e.filename: e for e in archive.infolist() if not e.is_dir()}

            def content(name: str) -> bytes:
                return self._read(zip_member(archive, entries[name]), entries[name].file_size)

            for root in _zarr_roots(entries):
                names = [name for name in entries if name.startswith(root)]
                self._check_fits(sum(entries[name].file_size for name in names))
                store = {name.removeprefix(root): content(name) for name in names}
                yield Source(self.path, (*source.members, root.rstrip("/") or "."), store=store)
                entries = {name: e for name, e in entries.items() if not name.startswith(root)}
            wanted = sorted(
                filter(_is_wanted, entries), key=lambda n: not companions.is_companion(n)
            )
            yield from _with_companions(source, ((name, content(name)) for name in wanted))

    def _read(self, pieces: Iterable[bytes], declared_size: int) -> bytes:
        self._check_fits(declared_size)
        taken, size = [], 0
        for piece in pieces:
            size += len(piece)
            check_size(size)
            self._spend(len(piece))
            taken.append(piece)
        return b"".join(taken)

    def _check_fits(self, size: int) -> None:
        check_size(size)
        if size > self.allowance:
            self._spend(size)

    def _spend(self, size: int) -> None:
        """Count unpacked bytes against the allowance, and refuse the archive when it runs out."""
        self.allowance -= size
        if self.allowance < 0:
            raise _ExpansionError(
                f"the archive unpacks to more than {MAX_EXPANSION} times its size, which is the "
                "limit. If you trust the archive, unpack it first"
            )


def _zarr_roots(names: Iterable[str]) -> list[str]:
    """Give the outermost folders that are Zarr groups, each with its slash."""
    marks = (name for name in names if PurePosixPath(name).name in ZARR_MARKS)
    groups = sorted({name.removesuffix(PurePosixPath(name).name) for name in marks})
    return [group for group in groups if not any(group.startswith(g) for g in groups if g != group)]


def _is_wanted(name: str) -> bool:
    if PurePosixPath(name).name in ("[Content_Types].xml", "mimetype"):
        raise InputError(
            "this file is an office document, but not a workbook. Save the table as CSV"
        )
    return companions.describes_raster(name) or not companions.is_companion(name)


def _with_companions(archive: Source, entries: Iterable[tuple[str, bytes]]) -> Iterator[Source]:
    """Give each data file its companions. In a tar, a raster may have to wait for them."""
    described: dict[str, dict[str, bytes]] = defaultdict(dict)
    waiting: list[Source] = []

    def is_ready(member: Source) -> bool:
        if not companions.needs_companions(member.names[0]):
            return True
        head, held = member.head(), set(member.described_by or ())
        if companions.is_ascii_grid(head):
            return ".prj" in held
        is_table = not companions.is_binary(head)
        return is_table or {".prj", ".hdr"} <= held

    for name, content in entries:
        stem, suffix = companions.split(name)
        if companions.describes_raster(name):
            described[stem][suffix] = content
        elif not companions.is_list_of_stations(name, content):
            waiting.append(Source(archive.path, (*archive.members, name), content, described[stem]))
        yield from filter(is_ready, waiting)
        waiting = [member for member in waiting if not is_ready(member)]
    yield from waiting
