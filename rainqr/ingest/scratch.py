"""Rain that waits on disk between being read and being placed, so that memory stays flat."""

import dataclasses
import os
import threading
from typing import IO, Any, NamedTuple

import numcodecs.lz4
import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import Days
from rainqr.core.rain.day_maps import DayMap, Depths
from rainqr.core.rain.site_series import SiteDay, SiteSeries

_NOTHING = np.empty((0, 0), np.float32)
_HASTE = 8  # LZ4's acceleration: the file is short-lived.
_FEW_DAYS, _FEW_CELLS = 31, 128
_NO_DAYS = np.empty(0, "datetime64[D]")


class ScratchFile:
    """One temporary file that any number of threads add to and read from."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._end, self._lock = file, 0, threading.Lock()

    def add(self, day_map: DayMap) -> "MapOnDisk":
        """Put a map's depths away, unless they take less memory than its outline."""
        if day_map.depths.size <= _FEW_CELLS:
            own = day_map.depths.copy()  # A view would keep a larger array alive.
            return MapOnDisk(self, dataclasses.replace(day_map, depths=own), 0, 0)
        outline = dataclasses.replace(day_map, depths=_NOTHING)
        return MapOnDisk(self, outline, *self.write(day_map.depths))

    def add_series(self, series: SiteSeries) -> "SeriesOnDisk":
        """Put a site's days and depths away, unless they take less memory than its outline."""
        if len(series.days) <= _FEW_DAYS:
            return SeriesOnDisk(self, series, 0, 0)
        outline = dataclasses.replace(series, days=_NO_DAYS, depths=_NOTHING)
        gaps = np.diff(series.days.view(np.int64), prepend=0).astype(np.int32)  # These pack well.
        return SeriesOnDisk(
            self, outline, *self.write(np.stack([gaps, series.depths.view(np.int32)]))
        )

    def write(self, values: NDArray[Any]) -> tuple[int, int]:
        """Put an array away, and give its offset and length."""
        packed = (
            numcodecs.lz4.compress(np.ascontiguousarray(values), _HASTE) if values.size else b""
        )
        with self._lock:
            offset, self._end = self._end, self._end + len(packed)
        written = 0
        while written < len(packed):
            written += os.pwrite(self._file.fileno(), packed[written:], offset + written)
        return offset, len(packed)

    def read(self, offset: int, length: int) -> bytes:
        """Take back what `write` put away."""
        if not length:
            return b""
        return bytes(numcodecs.lz4.decompress(os.pread(self._file.fileno(), length, offset)))


class MapOnDisk(NamedTuple):
    """A map whose depths are in the scratch file or, if few, in its outline."""

    scratch: ScratchFile
    outline: DayMap
    offset: int
    length: int

    @property
    def has_cells(self) -> bool:
        """Whether its file lists any cell."""
        return bool(self.length or self.outline.depths.size)

    def load(self) -> DayMap:
        """Give the whole map."""
        if not self.length:
            return self.outline
        depths = np.frombuffer(self.scratch.read(self.offset, self.length), np.float32)
        return dataclasses.replace(self.outline, depths=depths.reshape(self.outline.grid.shape))


class SeriesOnDisk(NamedTuple):
    """A series whose days and depths are in the scratch file or, if few, in its outline."""

    scratch: ScratchFile
    outline: SiteSeries
    offset: int
    length: int

    def load(self) -> SiteSeries:
        """Give the whole series."""
        if not self.length:
            return self.outline
        gaps, bits = np.frombuffer(self.scratch.read(self.offset, self.length), np.int32).reshape(
            2, -1
        )
        days = np.cumsum(gaps, dtype=np.int64).view("datetime64[D]")
        return dataclasses.replace(self.outline, days=days, depths=bits.view(np.float32))


class ValueInMemory(NamedTuple):
    """One site of a `SiteDay`, which is too small to be worth putting away."""

    scratch: ScratchFile
    outline: SiteDay
    at: int
    day: int  # Counted from 1970.
    depth: float

    def load(self) -> SiteSeries:
        """Give the site's series of one day."""
        return self.outline.series(self.at)


WaitingSeries = SeriesOnDisk | ValueInMemory


def values_in_memory(scratch: ScratchFile, rain: SiteDay) -> list[ValueInMemory]:
    """Give each site's value."""
    day, depths = int(rain.days.view(np.int64)[0]), rain.depths.tolist()
    return [ValueInMemory(scratch, rain, at, day, depth) for at, depth in enumerate(depths)]


def joined(waiting: list[WaitingSeries]) -> tuple[Days, Depths, NDArray[np.intp]]:
    """Give all the days and depths of many series, and which series each comes from."""
    lone = {i: each for i, each in enumerate(waiting) if isinstance(each, ValueInMemory)}
    loaded = {i: each.load() for i, each in enumerate(waiting) if i not in lone}
    lone_days = np.array([each.day for each in lone.values()], np.int64).view("datetime64[D]")
    lone_depths = np.array([each.depth for each in lone.values()], np.float32)
    days = np.concatenate([lone_days, *(series.days for series in loaded.values())])
    depths = np.concatenate([lone_depths, *(series.depths for series in loaded.values())])
    lengths = [1] * len(lone) + [len(series.days) for series in loaded.values()]
    return days, depths, np.repeat([*lone, *loaded], lengths)
