"""The two compressions that Python's own library lacks: .Z and Deflate64."""

import copy
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import inflate64
import ncompress

from rainqr.errors import InputError

_DEFLATE64 = 9  # What Windows uses for large zips.
_PIECE = 2**22
_PACKED_PIECE = 2**12  # Deflate64 can expand 20,000 times, and cannot be asked to stop.


class _Metered(io.BytesIO):
    def __init__(self, check: Callable[[int], None]) -> None:
        super().__init__()
        self._check = check

    def write(self, piece: Any) -> int:
        self._check(self.tell() + len(piece))
        return super().write(piece)


def open_lzw(stream: IO[bytes], check_size: Callable[[int], None]) -> IO[bytes]:
    """Undo Unix `compress`, in memory. `check_size` may stop it by raising."""
    unpacked = _Metered(check_size)
    try:
        ncompress.decompress(stream, unpacked)
    except InputError:
        raise
    except ValueError as error:
        raise EOFError(error) from None
    unpacked.seek(0)
    return unpacked


def pieces_of(stream: IO[bytes], size: int = _PIECE) -> Iterator[bytes]:
    """Read to the end."""
    return iter(lambda: stream.read(size), b"")


def zip_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """Give a member's content in pieces."""
    if entry.flag_bits & 1:
        raise InputError("the zip file is encrypted. Unpack it first")
    if entry.compress_type == _DEFLATE64:
        yield from _inflated(archive, entry)
        return
    try:
        with archive.open(entry) as content:
            yield from pieces_of(content)
    except NotImplementedError:
        raise InputError(
            f"the zip file uses compression method {entry.compress_type}, which rainqr cannot "
            "read. Unpack the file first"
        ) from None


def _inflated(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    # Calling the member stored, with no checksum, makes zipfile hand over its packed bytes.
    packed = copy.copy(entry)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, entry.compress_size
    del packed.CRC
    inflater, checksum = inflate64.Inflater(), 0
    with archive.open(packed) as content:
        for piece in pieces_of(content, _PACKED_PIECE):
            try:
                inflated = inflater.inflate(piece)
            except ValueError as error:
                raise zipfile.BadZipFile(error) from None
            checksum = zlib.crc32(inflated, checksum)
            yield inflated
    if checksum != entry.CRC:
        raise zipfile.BadZipFile(f"bad checksum for {entry.filename}")
