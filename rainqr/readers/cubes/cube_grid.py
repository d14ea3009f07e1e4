"""The grid of a CF variable, whatever the order and direction of its axes."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.arrays import Floats
from rainqr.core.series import as_written
from rainqr.core.space import systems
from rainqr.core.space.grid import TOLERANCE, Axis, Grid, unbroken_longitudes
from rainqr.errors import InputError
from rainqr.readers.cubes.grid_mapping import metres_in, possible_systems

Ordering = tuple[Hashable, NDArray[np.intp]]  # A dimension, and the order that sorts it.

_DEGREES = {
    "x": {"lon", "long", "longitude", "degrees_east", "degree_east", "degrees_e"},
    "y": {"lat", "latitude", "degrees_north", "degree_north", "degrees_n"},
}
_PROJECTED = {
    "x": {"x", "projection_x_coordinate", "grid_longitude", "rlon", "easting", "e", "east"},
    "y": {"y", "projection_y_coordinate", "grid_latitude", "rlat", "northing", "n", "north"},
}
# A file's longitudes and latitudes may be those of the cells' corners, or on another datum.
_MOST_CELLS_OFF, _MOST_KM_OFF = 0.75, 1.0
_CHECKED_SIDE = 30
_EARTH = pyproj.Geod(ellps="WGS84")


class Placement(NamedTuple):
    """A grid, how to index a variable's rows and columns to match it, and what was assumed."""

    grid: Grid
    rows: Ordering
    columns: Ordering
    notes: tuple[str, ...] = ()


def locate(dataset: xr.Dataset, rain: xr.DataArray) -> Placement:
    """Place the rain by its axes, unless its longitudes and latitudes say otherwise."""
    x, y = (_coordinate(dataset, rain, 1, _DEGREES[axis], _PROJECTED[axis]) for axis in "xy")
    lon, lat = (_coordinate(dataset, rain, 2, _DEGREES[axis]) for axis in "xy")
    if lon is None or lat is None or set(lon.dims) != set(lat.dims):
        return _by_axes_alone(dataset, rain, x, y)
    if x is None or y is None:
        return _placed(*_recovered(lon, lat, x, y))
    try:
        possible = _systems(dataset, rain, x, y)
    except InputError:
        return _placed(*_recovered(lon, lat, x, y))
    for system in possible:
        if _agrees(x, y, system, lon, lat):
            return _placed(x, y, system)
    conflict = f"{x.name} and {y.name} put the grid elsewhere than {lon.name} and {lat.name} do"
    try:
        placement = _placed(*_recovered(lon, lat, x, y))
    except InputError:
        raise InputError(
            f"the coordinates {conflict}. Correct the grid_mapping, or remove {lon.name} and "
            f"{lat.name}"
        ) from None
    return placement._replace(notes=(f"{conflict}, and {lon.name} and {lat.name} were followed",))


def _by_axes_alone(
    dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray | None, y: xr.DataArray | None
) -> Placement:
    if x is None or y is None:
        raise InputError(
            f"the variable {rain.name} has no one-dimensional {'x' if x is None else 'y'} "
            f"coordinate, and no longitudes and latitudes. Its dimensions are {rain.dims}. Add the "
            "coordinates to the file"
        )
    system, *others = _systems(dataset, rain, x, y)
    placement = _placed(x, y, system)
    if others:
        note = f"by the CF conventions, the grid was taken to span {placement.grid.extent()}"
        return placement._replace(notes=(note,))
    return placement


def _systems(
    dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray, y: xr.DataArray
) -> list[pyproj.CRS]:
    if x.dims == y.dims:
        raise InputError(
            f"the variable {rain.name} is a list of points, but it has further dimensions. Select "
            "one value of each further dimension first"
        )
    return possible_systems(dataset, rain, x, named_longitude=is_degrees(x, "x"))


def _placed(x: xr.DataArray, y: xr.DataArray, system: pyproj.CRS) -> Placement:
    east, north = _centres(x, system), _centres(y, system)
    if systems.is_lonlat(system) and systems.angles_of(system).are_usual:
        if np.abs(north).max() > 90 or np.abs(east).max() > 360:
            raise InputError(
                f"the coordinates {x.name} and {y.name} are outside the range of longitudes and "
                "latitudes. Add a CF grid_mapping that gives their projection"
            )
        east = unbroken_longitudes(east)
    columns, rows = np.argsort(east), np.argsort(north)
    steps = [np.ptp(centres) / (len(centres) - 1) for centres in (east, north) if len(centres) > 1]
    lone_step = steps[0] if steps else 1.0
    grid = Grid(
        system.to_wkt(),
        Axis.through(str(x.name), east[columns], x.attrs.get("step", lone_step)),
        Axis.through(str(y.name), north[rows], y.attrs.get("step", lone_step)),
    )
    return Placement(grid.snapped(), (y.dims[0], rows), (x.dims[0], columns))


def _agrees(
    x: xr.DataArray, y: xr.DataArray, system: pyproj.CRS, lon: xr.DataArray, lat: xr.DataArray
) -> bool:
    """Tell whether the system puts a sample of the cells at their longitudes and latitudes."""
    dims = (y.dims[0], x.dims[0])
    if set(dims) != set(lon.dims):
        return True
    some = {dim: slice(None, None, lon.sizes[dim] // _CHECKED_SIDE + 1) for dim in dims}
    stated_lon, stated_lat = (each.isel(some).transpose(*dims).values for each in (lon, lat))
    known = (np.abs(stated_lon) <= 360) & (np.abs(stated_lat) <= 90)
    known &= (stated_lon != 0) | (stated_lat != 0)  # Zeros are often a fill.
    if not known.any():
        return True
    east, north = _centres(x, system), _centres(y, system)
    step_x, step_y = (np.ptp(axis) / max(1, len(axis) - 1) for axis in (east, north))
    grid = Grid(system.to_wkt(), Axis(east, step_x), Axis(north, step_y))
    at_x, at_y = (at[known] for at in np.meshgrid(east[some[dims[1]]], north[some[dims[0]]]))
    centres = grid.to_lonlat(at_x, at_y)
    diagonals = _EARTH.inv(*centres, *grid.to_lonlat(at_x + step_x, at_y + step_y))[2]
    allowed = np.fmax(_MOST_CELLS_OFF * diagonals, 1000 * _MOST_KM_OFF)
    # Some American products count longitudes west as positive.
    return any(
        (_EARTH.inv(*centres, sign * stated_lon[known], stated_lat[known])[2] <= allowed).all()
        for sign in (1, -1)
    )


def is_degrees(coordinate: xr.DataArray, axis: str) -> bool:
    """Tell whether a variable holds longitudes, for the axis "x", or latitudes."""
    return bool(_labels(coordinate) & _DEGREES[axis])


def _recovered(
    lon: xr.DataArray, lat: xr.DataArray, x: xr.DataArray | None, y: xr.DataArray | None
) -> tuple[xr.DataArray, xr.DataArray, pyproj.CRS]:
    from rainqr.core.space import recovery  # It needs scipy, which is slow to import.

    if not (np.isfinite(lon) & np.isfinite(lat)).all() or min(lon.shape) < 2:
        raise InputError(
            f"the coordinates {lon.name} and {lat.name} have missing values, or only one row or "
            "column, so rainqr cannot work out the grid. Add a grid_mapping"
        )
    down, across = sorted(lon.dims, key=lambda dim: -float(abs(lat.diff(dim)).mean()))
    if x is not None and y is not None and {*x.dims, *y.dims} == set(lon.dims):
        down, across = y.dims[0], x.dims[0]
    east, north = (degrees.transpose(down, across).values.astype(float) for degrees in (lon, lat))
    spreads = np.ptp(east, axis=0).max(), np.ptp(north, axis=1).max()
    if max(spreads) <= TOLERANCE / 10 * np.abs(np.diff(north[:, 0])).min():
        return lon.isel({down: 0}), lat.isel({across: 0}), pyproj.CRS(systems.LONLAT)
    if x is not None and y is not None and (x.dims, y.dims) == ((across,), (down,)):
        metres = (axis.values * (metres_in(axis) or 1.0) for axis in (x, y))
        if system := recovery.registered_system(east, north, *metres):
            return x, y, system
    if not (fitted := recovery.fitted_grid(east, north)):
        raise InputError(
            f"the coordinates {lon.name} and {lat.name} are not evenly spaced in any common "
            "projection. Add a grid_mapping with x and y coordinates, or regrid the data to a "
            "regular grid first"
        )
    system, at_x, at_y = fitted
    return xr.DataArray(at_x, dims=[across]), xr.DataArray(at_y, dims=[down]), system


def _labels(coordinate: xr.DataArray) -> set[str]:
    stated = (coordinate.attrs.get(key, "") for key in ("standard_name", "units", "axis"))
    return {str(label).lower().replace(" ", "_") for label in (coordinate.name, *stated)}


def _coordinate(
    dataset: xr.Dataset, rain: xr.DataArray, ndim: int, *choices: set[str]
) -> xr.DataArray | None:
    """Find the variable over `ndim` of the rain's dimensions that has one of the labels."""
    candidates = []
    for name, variable in dataset.variables.items():
        if variable.ndim >= ndim and set(variable.dims) <= set(rain.dims) and name != rain.name:
            # WRF repeats its longitudes and latitudes for every time.
            repeats = variable.dims[:-2] if ndim == 2 else ()
            candidates.append(dataset[name].isel(dict.fromkeys(repeats, 0)))
    found = (c for labels in choices for c in candidates if c.ndim == ndim and _labels(c) & labels)
    return next(found, None)


def _centres(coordinate: xr.DataArray, system: pyproj.CRS) -> Floats:
    centres = as_written(coordinate.values)
    metres = metres_in(coordinate)
    if system.is_projected and metres:
        return centres * (metres / system.axis_info[0].unit_conversion_factor)
    return centres
