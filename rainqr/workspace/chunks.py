"""The values of one variable of our own stores, read and written as plain chunk files.

zarr's event loop costs more than decompressing a chunk does, and holds the GIL. Going round it is
several times faster, and lets threads overlap.
"""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.files import read_json, write_whole
from rainqr.errors import RainqrError

# Rain takes few distinct values, which pack better whole than shuffled.
COMPRESSOR = numcodecs.Blosc(cname="lz4", clevel=5, shuffle=numcodecs.Blosc.NOSHUFFLE)
# How `Chunks` lays out every variable, in the words of a `.zarray` document.
LAYOUT = {
    "order": "C",
    "filters": None,
    "dimension_separator": ".",
    "compressor": COMPRESSOR.get_config(),
    "zarr_format": 2,
}


class Chunks(xr.backends.BackendArray):
    """The variable in `folder`. A chunk that is not there is all NaN, or 0."""

    def __init__(self, folder: Path) -> None:
        layout = read_json(folder / ".zarray")
        self.shape, self.dtype = tuple(layout["shape"]), np.dtype(layout["dtype"])
        self._folder, self._sides, self._fill = folder, layout["chunks"], layout["fill_value"] or 0

    def lazy(self) -> Any:
        """Wrap the values as xarray's guide to backends prescribes.

        The module that the guide uses is private. If that has changed, this raises ImportError.
        """
        from xarray.core.indexing import LazilyIndexedArray

        return LazilyIndexedArray(self)

    def __getitem__(self, key: Any) -> Any:
        from xarray.core import indexing

        outer = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, outer, self.read)

    def read(self, key: Sequence[Any] = (), out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Read a number, a slice or a sorted list along each of the first axes, into any `out`."""
        key = [*key, *[slice(None)] * (len(self.shape) - len(key))]
        wanted = list(map(_places, key, self.shape))
        values = np.empty(list(map(len, wanted)), self.dtype) if out is None else out
        chunk = np.empty(self._sides, self.dtype)
        for pieces in itertools.product(*map(_pieces, wanted, self._sides)):
            index, inside, outside = _unzipped(pieces)
            values[outside] = _taken(chunk, inside) if self._load(index, chunk) else self._fill
        kept = [not isinstance(at, int | np.integer) for at in key]
        return values.reshape(list(itertools.compress(map(len, wanted), kept)))

    def write(self, corner: Sequence[int], values: NDArray[Any], *, patching: bool) -> list[Path]:
        """Write whole chunks from `corner` on, but none that is all NaN and covers no older one.

        Give the chunks' paths. The commit forces them to disk, if nothing does so sooner.
        """
        written, sides = [], tuple(self._sides)
        axes = (
            _pieces_of_run(range(first, first + size), side)
            for first, size, side in zip(corner, values.shape, sides, strict=True)
        )
        for pieces in itertools.product(*axes):
            index, _, outside = _unzipped(pieces)
            part = values[outside]
            if not patching and part.dtype.kind == "f" and _is_blank(part):
                continue
            if part.shape != sides:
                chunk = np.full(sides, self._fill, self.dtype)
                chunk[tuple(map(slice, part.shape))] = part
            else:
                chunk = np.ascontiguousarray(part, self.dtype)
            path = self._path(index)
            # A receipt may already vouch for a chunk that is there.
            write_whole(path, COMPRESSOR.encode(chunk), durably=path.exists())
            written.append(path)
        return written

    def _load(self, index: Sequence[int], chunk: NDArray[Any]) -> bool:
        """Fill in `chunk`, and tell whether it has a file."""
        path = self._path(index)
        try:
            packed = path.read_bytes()
        except FileNotFoundError:
            if not self._folder.is_dir():  # The whole result has gone.
                raise
            return False
        try:
            # Blosc's header has both sizes, and Blosc itself checks neither.
            whole, _, own = np.frombuffer(packed, "<u4", count=3, offset=4)
            if (whole, own) != (chunk.nbytes, len(packed)):
                raise ValueError("its size is wrong")
            COMPRESSOR.decode(packed, chunk.reshape(-1).view(np.uint8))
        except (RuntimeError, ValueError) as error:
            raise RainqrError(f"{path} is damaged ({error}). Restore it from a backup") from None
        return True

    def _path(self, index: Any) -> Path:
        return self._folder / (".".join(map(str, index)) or "0")  # A scalar has one chunk too.


def _places(at: Any, size: int) -> range | NDArray[np.intp]:
    """List the places along an axis that a number, a slice or a list chooses."""
    if isinstance(at, slice):
        return range(size)[at]
    if isinstance(at, int | np.integer):
        return range(place := range(size)[at], place + 1)
    return np.asarray(np.arange(size)[at])


def _pieces(places: range | NDArray[np.intp], side: int) -> list[tuple[int, Any, slice]]:
    """Split sorted `places` by chunk: give its number, where they are in it, and which they are."""
    if isinstance(places, range) and places.step == 1:
        return _pieces_of_run(places, side)
    numbers, offsets = np.divmod(places, side)
    edges = [*np.flatnonzero(np.diff(numbers, prepend=-1)), len(numbers)]
    pieces = []
    for first, stop in itertools.pairwise(edges):
        inside = offsets[first:stop]
        is_run = (np.diff(inside) == 1).all()
        run = slice(inside[0], inside[-1] + 1)
        pieces.append((numbers[first], run if is_run else inside, slice(first, stop)))
    return pieces


def _pieces_of_run(run: range, side: int) -> list[tuple[int, Any, slice]]:
    """Do as `_pieces` with no arrays, which would cost more than reading a small chunk does."""
    pieces, first = [], run.start
    while first < run.stop:
        number, offset = divmod(first, side)
        count, done = min(side - offset, run.stop - first), first - run.start
        pieces.append((number, slice(offset, offset + count), slice(done, done + count)))
        first += count
    return pieces


def _unzipped(pieces: Sequence[tuple[int, Any, slice]]) -> tuple[tuple[Any, ...], ...]:
    """Turn a piece for each axis into a chunk's index, a part of it, and that part's place."""
    return tuple(zip(*pieces, strict=True)) or ((), (), ())  # A scalar has no axes.


def _taken(chunk: NDArray[Any], inside: Sequence[Any]) -> NDArray[Any]:
    """Index an axis at a time, since NumPy would pair up two lists."""
    for axis, at in enumerate(inside):
        chunk = chunk[*[slice(None)] * axis, at]
    return chunk


def _is_blank(values: NDArray[Any]) -> bool:
    return bool(np.isnan(values.flat[0]) and np.isnan(np.fmax.reduce(values, axis=None)))
