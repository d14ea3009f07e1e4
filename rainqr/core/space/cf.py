"""Grids as the coordinates and grid mapping of the CF conventions."""

import warnings
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainqr.core.space import systems
from rainqr.core.space.grid import Axis, Grid
from rainqr.errors import RainqrError

MAPPING = "crs"
MISPLACED = (
    "an earlier release of rainqr put the grid of this workspace in the wrong place, so the "
    "workspace needs a new ingest. Ingest the files into a new workspace, which you name with -w"
)
_OFFSETS_IN_KM = (100, 10_000)


def coordinates(grid: Grid) -> dict[str, Any]:
    """Describe `grid` with y, x, the grid mapping and, on HRAP, hrapx and hrapy."""
    described = {
        name: xr.Variable(name, axis.centres, _axis_attributes(grid, name))
        for name, axis in (("y", grid.y), ("x", grid.x))
    }
    described[MAPPING] = xr.Variable((), np.int32(0), _mapping_attributes(grid))
    if grid.is_hrap:
        for name, cells in zip("xy", grid.hrap_cells(), strict=True):
            label = f"HRAP {name} of the cell's south-west corner"
            described[f"hrap{name}"] = xr.Variable(name, cells, {"long_name": label, "units": "1"})
    return described


def lonlat_coordinates(grid: Grid) -> dict[str, Any]:
    """Give the two-dimensional lon and lat that CF asks of a projected grid."""
    if systems.is_lonlat(grid.projection):
        return {}
    lon, lat = grid.lonlat()
    return {
        "lon": xr.Variable(("y", "x"), lon, _DEGREES["x"]),
        "lat": xr.Variable(("y", "x"), lat, _DEGREES["y"]),
    }


def grid_of(result: xr.Dataset) -> Grid:
    """Recover the grid of a result that has our `coordinates`."""
    if "hrapx" in result.coords:
        shape = result.sizes["y"], result.sizes["x"]
        return Grid.of_hrap(int(result["hrapx"][0]), int(result["hrapy"][0]), shape)
    x, y = (Axis(result[name].values, result[name].attrs["step"]) for name in "xy")
    grid = Grid(result[MAPPING].attrs["crs_wkt"], x, y)
    if may_be_misplaced(result) and (grid.has_unusual_angles or _has_offsets_in_km(result, grid)):
        raise RainqrError(MISPLACED)
    return grid


def may_be_misplaced(result: xr.Dataset) -> bool:
    """Tell whether a result is from release 0.1 or 0.2, which did not check a grid's place."""
    return str(result.attrs.get("rainqr_version")).startswith(("0.1.", "0.2."))


def _has_offsets_in_km(result: xr.Dataset, grid: Grid) -> bool:
    """Tell whether a false easting in km was read as metres. A real one is hundreds of km."""
    mapping = result[MAPPING].attrs
    offset = max(abs(mapping.get(key, 0)) for key in ("false_easting", "false_northing"))
    is_from_attributes = grid.projection.name == "undefined"
    return bool(is_from_attributes and _OFFSETS_IN_KM[0] <= offset <= _OFFSETS_IN_KM[1])


_DEGREES = {
    "x": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "y": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
}


def _axis_attributes(grid: Grid, name: str) -> dict[str, Any]:
    common = {"axis": name.upper(), "step": getattr(grid, name).step}
    system = grid.projection
    if not system.is_geographic:
        metres = system.axis_info[0].unit_conversion_factor
        return common | {
            "standard_name": f"projection_{name}_coordinate",
            "long_name": f"{name} of the cell's centre",
            "units": "m" if metres == 1 else f"{metres} m",
        }
    if system.is_derived:
        rotated = f"grid_{_DEGREES[name]['standard_name']}"
        return common | {"standard_name": rotated, "long_name": rotated, "units": "degrees"}
    return common | _DEGREES[name]


def _mapping_attributes(grid: Grid) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore"):  # What CF has no words for stays in the WKT.
        described = pyproj.CRS(grid.crs).to_cf()
        if systems.angles_of(grid.projection).degrees_per_unit != 1:  # CF's angles are degrees.
            in_degrees = pyproj.CRS(grid.projection.to_proj4()).to_cf()
            described = in_degrees | {"crs_wkt": described["crs_wkt"]}
    attributes = {
        name: value
        for name, value in described.items()
        # Names of datums are free text to PROJ, but CF takes them from a list; the WKT has them.
        if name == "grid_mapping_name" or not name.endswith("_name")
    }
    if attributes.get("grid_mapping_name") == "polar_stereographic":
        # CF requires the pole, which PROJ leaves implied.
        pole = np.copysign(90.0, attributes.get("standard_parallel", 90.0))
        attributes.setdefault("latitude_of_projection_origin", float(pole))
    return attributes | {"long_name": "coordinate reference system"}
