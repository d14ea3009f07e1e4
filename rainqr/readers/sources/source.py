"""A file to read, on disk or out of an archive, and the limits on its size."""

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from rainqr.errors import InputError
from rainqr.readers.sources.companions import beside, split

# Cubes on disk are read a few days at a time and have no limit. A national table is 40 MB.
MAX_BYTES_IN_MEMORY = 2**30


@dataclass(frozen=True)
class Source:
    """The file at `path`, or the member reached through the nested archive `members`."""

    path: Path
    members: tuple[str, ...] = ()
    content: bytes | None = None
    described_by: Mapping[str, bytes] | None = None  # A member's companions, by their suffixes.
    store: Mapping[str, bytes] | None = None  # The files of a zipped Zarr store.

    @property
    def names(self) -> list[str]:
        """The file's own name, then those of the archives around it."""
        return [*(PurePosixPath(member).name for member in reversed(self.members)), self.path.name]

    @property
    def stem(self) -> str:
        """The file's own name, as valid text and without its suffixes."""
        return split(os.fsencode(self.names[0]).decode(errors="replace"))[0]

    @property
    def is_folder(self) -> bool:
        """Whether this is a Zarr store rather than a file."""
        return bool(self.store) or (self.content is None and self.path.is_dir())

    @property
    def size(self) -> int:
        """The length in bytes."""
        return self.path.stat().st_size if self.content is None else len(self.content)

    def companions(self) -> dict[str, bytes]:
        """Read the files that describe this raster, by their suffixes."""
        if self.members:
            return dict(self.described_by or {})
        return {suffix: Source(path).read_bytes() for suffix, path in beside(self.path).items()}

    def open(self) -> IO[bytes]:
        """Open the file from its start."""
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

    def head(self) -> bytes:
        """Read enough to tell the format."""
        with self.open() as stream:
            return stream.read(512)

    def read_bytes(self) -> bytes:
        """Read the whole file, within the limit."""
        check_size(self.size)
        return self.path.read_bytes() if self.content is None else self.content


def check_size(size: int) -> None:
    """Refuse a file that is too large to hold in memory."""
    if size > MAX_BYTES_IN_MEMORY:
        raise InputError(
            f"the data are over the limit of {MAX_BYTES_IN_MEMORY / 2**30:g} GiB for a table, a "
            "raster or a file inside an archive. Split a large table by days. Take a large netCDF "
            "file or Zarr store out of its archive"
        )
