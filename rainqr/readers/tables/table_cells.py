"""The cell of each row of a table: on HRAP, or on a grid of longitudes and latitudes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Array
from rainqr.core.rain.day_maps import ImpliedDry
from rainqr.core.space import hrap
from rainqr.core.space.area import Area
from rainqr.core.space.grid import Grid
from rainqr.errors import InputError
from rainqr.readers.tables.lattice import grid_through

_ROWS_IN_CACHE = 30_000
# A quarter of all places lie near enough to a centre to pass for it.
_MANY_POINTS, _WELL_CENTRED = 4, 0.02


class RowCells(NamedTuple):
    """Each row's hrapx and hrapy or, if there is a `lattice`, its column and row in that."""

    x: Array
    y: Array
    reach: ImpliedDry
    lattice: Grid | None = None

    def inside(self, area: Area) -> NDArray[np.bool_]:
        """Tell which rows lie in the area."""
        if self.lattice:
            return np.asarray(area.holds(self.lattice)[self.y, self.x])
        return area.holds_hrap(self.x, self.y)

    def window(self, west: int, south: int, shape: tuple[int, int]) -> Grid:
        """Give a part of the grid. An empty part of a lattice is told by the whole."""
        if not self.lattice:
            return Grid.of_hrap(west, south, shape)
        part = slice(south, south + shape[0]), slice(west, west + shape[1])
        return self.lattice[part] if all(shape) else self.lattice

    def distinct(self) -> int:
        """Count the cells that any row names."""
        return len(np.unique(self.y * (np.ptp(self.x) + 1) + self.x))

    def name(self, x: int, y: int) -> str:
        """Name a cell as its table does."""
        if self.lattice:
            return f"lon {self.lattice.x.centres[x]:g}, lat {self.lattice.y.centres[y]:g}"
        return f"hrapx {x}, hrapy {y}"


def cells_of(numbers: dict[str, Array]) -> RowCells:
    """Place the rows, whose columns are named for their roles."""
    return (
        RowCells(*_stated_cells(numbers), ImpliedDry.AREA)
        if "hrapx" in numbers
        else _located(numbers)
    )


def are_cells(lon: Array, lat: Array) -> bool:
    """Tell whether points can be placed, on HRAP or on a grid of longitudes and latitudes."""
    return bool((_off_centre(lon, lat)[2] <= hrap.SNAP).all() or grid_through(lon, lat))


def are_surely_hrap(lon: Array, lat: Array) -> bool:
    """Tell whether distinct points are too many, or too well centred, to be gauges by chance."""
    allowed = hrap.SNAP if len(lon) >= _MANY_POINTS else _WELL_CENTRED
    return len(lon) > 0 and bool((_off_centre(lon, lat)[2] <= allowed).all())


def fault(
    wrong: Array, numbers: dict[str, Array], roles: tuple[str, ...], cause: str
) -> InputError:
    """Build the error for the first row that is `wrong`."""
    row = int(wrong.argmax())
    values = ", ".join(f"{role} {numbers[role][row]:.7g}" for role in roles)
    if np.isnan([numbers[role][row] for role in roles]).any():
        cause = "has a blank or an error in place of its cell. Correct the row, or remove it"
    return InputError(f"row {row + 1} ({values}) {cause}")


def _on_grid(x: Array, y: Array) -> Array:
    first, last = hrap.EXTENT.start, hrap.EXTENT.stop
    return np.asarray((np.minimum(x, y) >= first) & (np.maximum(x, y) < last))


def _stated_cells(numbers: dict[str, Array]) -> tuple[Array, Array]:
    x, y = numbers["hrapx"], numbers["hrapy"]
    sound = _on_grid(x, y) & (np.floor(x) == x) & (np.floor(y) == y)
    if not sound.all():
        cause = (
            "is not a whole HRAP cell. Fractions appear when rows have been averaged, so use the "
            "original table"
        )
        raise fault(~sound, numbers, ("hrapx", "hrapy"), cause)
    if "lon" in numbers:
        lon = numbers["lon"]
        # Some products count longitudes west as positive.
        lon = -lon if len(lon) and lon.min() > 0 and lon.max() < 170 else lon
        astray = np.empty(len(x), bool)
        for first in range(0, len(x), _ROWS_IN_CACHE):
            rows = slice(first, first + _ROWS_IN_CACHE)
            astray[rows] = _distance(x[rows], y[rows], lon[rows], numbers["lat"][rows]) > 1
        if astray.any():
            cause = "gives a cell and a position that contradict each other"
            raise fault(astray, numbers, ("hrapx", "hrapy", "lon", "lat"), cause)
    return x.astype(np.int32), y.astype(np.int32)


@np.errstate(invalid="ignore")
def _distance(hrapx: Array, hrapy: Array, lon: Array, lat: Array) -> Array:
    """Count the cells from a cell's centre to a position, along the worse axis."""
    x, y = hrap.from_lonlat(lon, lat)
    return np.asarray(np.maximum(np.abs(x - 0.5 - hrapx), np.abs(y - 0.5 - hrapy)))


@np.errstate(invalid="ignore")
def _off_centre(lon: Array, lat: Array) -> tuple[Array, Array, Array]:
    """Give each point's HRAP cell, and how far it is from the centre, along the worse axis."""
    x, y = hrap.from_lonlat(lon, lat)
    hrapx, hrapy = np.floor(x), np.floor(y)
    offset = np.maximum(np.abs(x - hrapx - 0.5), np.abs(y - hrapy - 0.5))
    return hrapx, hrapy, offset


def _located(numbers: dict[str, Array]) -> RowCells:
    hrapx, hrapy, offset = _off_centre(numbers["lon"], numbers["lat"])
    sound = (offset <= hrap.SNAP) & _on_grid(hrapx, hrapy) & (np.abs(numbers["lat"]) <= 90)
    if sound.all():
        return RowCells(hrapx.astype(np.int32), hrapy.astype(np.int32), ImpliedDry.EXTRACT)
    if found := grid_through(numbers["lon"], numbers["lat"]):
        return RowCells(*found[1:], ImpliedDry.NONE, found[0])
    blank = np.isnan(hrapx)
    cause = (
        "is not the centre of an HRAP cell, and the rows do not fill an even grid of longitudes "
        "and latitudes. For HRAP, give at least two decimals, with west negative. Other "
        "projected grids must come as netCDF, Zarr or rasters. A table of gauges needs the "
        "columns 'site' and 'date'"
    )
    raise fault(blank if blank.any() else ~sound, numbers, ("lon", "lat"), cause)
