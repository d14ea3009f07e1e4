"""A window of a regular grid in any coordinate system, with rows from south to north."""

import functools
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyproj
from numpy.typing import NDArray

from rainqr.core.arrays import Floats
from rainqr.core.space import hrap, systems
from rainqr.core.space.longitudes import extent_in_words
from rainqr.errors import InputError, SettingError

Window = tuple[slice, slice]  # Rows and columns.

TOLERANCE = 0.05  # In cells. Loose enough for Gaussian latitudes and float32 coordinates.


@dataclass(frozen=True, eq=False)
class Axis:
    """Increasing, evenly spaced cell centres."""

    centres: Floats
    step: float

    @classmethod
    def through(cls, name: str, centres: Floats, lone_step: float) -> Self:
        """Check that `centres` are evenly spaced. A single centre gets `lone_step`."""
        step = np.ptp(centres) / (len(centres) - 1) if len(centres) > 1 else lone_step
        drift = np.abs(centres - (centres[0] + step * np.arange(len(centres))))
        if not (step > 0 and drift.max() <= TOLERANCE * step):
            raise InputError(
                f"the coordinate {name} is not evenly spaced. Regrid the data to a regular grid "
                "first"
            )
        return cls(centres, float(step))

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, part: slice) -> "Axis":
        return Axis(self.centres[part], self.step)

    def offset_of(self, other: "Axis") -> int:
        """Count the cells from our first centre to the other's, which may be negative."""
        return round(float(other.centres[0] - self.centres[0]) / self.step)

    def aligns_with(self, other: "Axis") -> bool:
        """Tell whether both axes are windows of one longer axis."""
        expected = self.centres[0] + self.step * (self.offset_of(other) + np.arange(len(other)))
        error = max(np.abs(other.centres - expected).max(), abs(other.step - self.step))
        return bool(error <= 2 * TOLERANCE * self.step)

    def union(self, other: "Axis") -> "Axis":
        """Span both axes, keeping the centres that either states."""
        offset = self.offset_of(other)
        first, last = min(0, offset), max(len(self), offset + len(other))
        if last - first == len(self):
            return self
        centres = self.centres[0] + self.step * np.arange(first, last)
        centres[offset - first :][: len(other)] = other.centres
        centres[-first:][: len(self)] = self.centres
        return Axis(centres, self.step)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres in the coordinate system `crs`, which is text that PROJ understands."""

    crs: str
    x: Axis
    y: Axis

    @staticmethod
    @functools.lru_cache(maxsize=64)
    def of_hrap(hrapx: int, hrapy: int, shape: tuple[int, int]) -> "Grid":
        """Make the HRAP window whose south-west cell is (`hrapx`, `hrapy`)."""
        column, row = hrapx - hrap.EXTENT.start, hrapy - hrap.EXTENT.start
        return _ALL_HRAP[row : row + shape[0], column : column + shape[1]]

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.y), len(self.x)

    @property
    def is_hrap(self) -> bool:
        """Whether this is a window of the HRAP grid."""
        return self.crs == hrap.PROJ

    @property
    def projection(self) -> pyproj.CRS:
        """The coordinate system, without any heights or datum shift."""
        return _projection(self.crs)

    @property
    def geotransform(self) -> tuple[float, ...]:
        """GDAL's six numbers for this grid drawn with north up."""
        west, north = self.x.centres[0] - self.x.step / 2, self.y.centres[-1] + self.y.step / 2
        return (float(west), self.x.step, 0.0, float(north), 0.0, -self.y.step)

    def hrap_cells(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Give hrapx of each column and hrapy of each row."""
        return (
            np.floor(self.x.centres / hrap.CELL_METRES + hrap.POLE_X).astype(np.int32),
            np.floor(self.y.centres / hrap.CELL_METRES + hrap.POLE_Y).astype(np.int32),
        )

    def lonlat(self) -> tuple[Floats, Floats]:
        """Give the longitude and latitude of every centre, as (row, column)."""
        return self.to_lonlat(*np.meshgrid(self.x.centres, self.y.centres))

    def to_lonlat(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Unproject points to degrees from Greenwich, with no datum shift."""
        base, unit, meridian = _angles(self.crs)
        inverse = pyproj.Transformer.from_crs(self.projection, base, always_xy=True)
        lon, lat = inverse.transform(x, y)
        lon, lat = lon * unit + meridian, lat * unit
        return np.where(lon > 180, lon - 360, lon), lat

    def from_lonlat(self, lon: Any, lat: Any) -> tuple[Floats, Floats]:
        """Undo `to_lonlat`."""
        base, unit, meridian = _angles(self.crs)
        forward = pyproj.Transformer.from_crs(base, self.projection, always_xy=True)
        x, y = forward.transform(np.subtract(lon, meridian) / unit, np.divide(lat, unit))
        if self.projection.is_geographic:
            opposite = self.x.centres.mean() - 180
            x = (x - opposite) % 360 + opposite
        return x, y

    def cell_at(self, lon: float, lat: float) -> tuple[int, int]:
        """Give the row and column of the cell that holds a place."""
        x, y = self.from_lonlat(lon, lat)
        row, column = (
            np.rint((at - axis.centres[0]) / axis.step) for at, axis in ((y, self.y), (x, self.x))
        )
        if not (0 <= row < len(self.y) and 0 <= column < len(self.x)):
            raise SettingError(
                f"the point {lon:g},{lat:g} is not on the grid, which spans {self.extent()}"
            )
        return int(row), int(column)

    def extent(self) -> str:
        """Describe the range of the centres, for people to read."""
        return extent_in_words(*self.lonlat())

    @property
    def has_unusual_angles(self) -> bool:
        """Whether its axes are longitudes and latitudes in grads, or from another meridian."""
        return systems.is_lonlat(self.projection) and not _angles(self.crs).are_usual

    def snapped(self) -> "Grid":
        """Give the same cells as a window of HRAP, or in degrees from Greenwich, if they can be."""
        if self.has_unusual_angles:
            _, unit, meridian = _angles(self.crs)
            east = Axis(self.x.centres * unit + meridian, self.x.step * unit)
            north = Axis(self.y.centres * unit, self.y.step * unit)
            return Grid(pyproj.CRS(systems.LONLAT).to_wkt(), east, north)
        if abs(self.x.step / hrap.CELL_METRES - 1) > 0.01:
            return self
        rows, columns = np.array([0, 0, -1, -1]), np.array([0, -1, 0, -1])
        x, y = hrap.from_lonlat(*self.to_lonlat(self.x.centres[columns], self.y.centres[rows]))
        x, y = x - columns % len(self.x), y - rows % len(self.y)
        hrapx, hrapy = np.floor(x[0]), np.floor(y[0])
        centred = np.abs([x - hrapx - 0.5, y - hrapy - 0.5]).max() <= hrap.SNAP
        if centred and hrap.holds_window(int(hrapx), int(hrapy), len(self.x), len(self.y)):
            return Grid.of_hrap(int(hrapx), int(hrapy), self.shape)
        return self

    def aligns_with(self, other: "Grid") -> bool:
        """Tell whether both grids are windows of one larger grid."""
        if self.is_hrap or other.is_hrap:
            return self.crs == other.crs
        return (
            _same_system(self.crs, other.crs)
            and self.x.aligns_with(other.x)
            and self.y.aligns_with(other.y)
        )

    def union(self, other: "Grid") -> "Grid":
        """Span both of two aligned grids."""
        x, y = self.x.union(other.x), self.y.union(other.y)
        return self if x is self.x and y is self.y else Grid(self.crs, x, y)

    def window_of(self, part: "Grid") -> Window:
        """Locate an aligned grid that lies within this one."""
        row, column = self.y.offset_of(part.y), self.x.offset_of(part.x)
        return slice(row, row + len(part.y)), slice(column, column + len(part.x))

    def __getitem__(self, window: Window) -> "Grid":
        return Grid(self.crs, self.x[window[1]], self.y[window[0]])

    def __str__(self) -> str:
        if self.is_hrap:
            return "the HRAP grid"
        system = self.projection.coordinate_operation
        name = system.method_name if system else "longitude/latitude"
        return (
            f"a {name} grid with a step of {self.x.step:g} by {self.y.step:g} "
            f"and its south-west cell centred on {self.x.centres[0]:g}, {self.y.centres[0]:g}"
        )


# Windows are views of this grid, so thousands of them cost no memory.
_ALL_HRAP = Grid(
    hrap.PROJ,
    *(
        Axis((np.array(hrap.EXTENT) + 0.5 - pole) * hrap.CELL_METRES, hrap.CELL_METRES)
        for pole in (hrap.POLE_X, hrap.POLE_Y)
    ),
)


def unbroken_longitudes(lon: Floats) -> Floats:
    """Use -180 to 180, unless that would tear a region that spans the date line."""
    signed = np.where(lon >= 180, np.round(lon - 360, 10), lon)
    positive = np.where(lon < 0, np.round(lon + 360, 10), lon)
    shortest = positive if np.ptp(positive) < 0.99 * np.ptp(signed) else signed
    # If a global grid's step does not divide 360, only the file's own longitudes are evenly spaced.
    return lon if _are_even(lon) and not _are_even(shortest) else shortest


def _are_even(centres: Floats) -> bool:
    steps = np.diff(np.sort(centres))
    return len(steps) < 2 or bool(np.ptp(steps) <= 2 * TOLERANCE * steps.mean())


def bounding_window(mask: NDArray[np.bool_]) -> Window | None:
    """Give the smallest window that holds every true cell, if there is one."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if len(rows) == 0:
        return None
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


@functools.lru_cache(maxsize=16)
def _projection(crs: str) -> pyproj.CRS:
    return systems.horizontal(pyproj.CRS(crs))


@functools.lru_cache(maxsize=16)
def _angles(crs: str) -> systems.Angles:
    return systems.angles_of(_projection(crs))


@functools.lru_cache(maxsize=16)
def _same_system(first: str, second: str) -> bool:
    a, b = _projection(first), _projection(second)
    plain_degrees = systems.is_lonlat(a) and systems.is_lonlat(b)
    return plain_degrees or a.equals(b, ignore_axis_order=True)
