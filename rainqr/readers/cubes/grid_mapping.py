"""The coordinate systems that a CF variable's axes may be in."""

import contextlib
from typing import Any

import pyproj
import xarray as xr

from rainqr.core.space import hrap, systems
from rainqr.errors import InputError

_METRES = {
    "km": 1000.0,
    "kilometer": 1000.0,
    "kilometre": 1000.0,
    "m": 1.0,
    "meter": 1.0,
    "metre": 1.0,
}
_FEET = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us_survey_foot": 1200 / 3937}
_EARTH = ("crs_wkt", "spatial_ref", "earth_radius", "semi_major_axis")
_OFFSETS = ("false_easting", "false_northing")
_MOST_OFFSET_METRES = 1e8  # No projection has its origin further away.
_NO_LONGITUDE = {"grid_longitude", "projection_x_coordinate"}
_TRUE_LONGITUDE = {"degrees_east", "degree_east", "degrees_e"}


def metres_in(coordinate: xr.DataArray) -> float | None:
    """Give the length of a coordinate's unit, if it is a length."""
    units = str(coordinate.attrs.get("units", "")).lower()
    return _FEET.get(units) or _METRES.get(units.split("_")[0].removesuffix("s"))


def possible_systems(
    dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray, *, named_longitude: bool
) -> list[pyproj.CRS]:
    """List what the file may mean, with what the conventions say first."""
    standard_name = str(x.attrs.get("standard_name", ""))
    if not named_longitude or standard_name in _NO_LONGITUDE or metres_in(x):
        return _mapped(dataset, rain, x)
    plain = pyproj.CRS(systems.LONLAT)
    with contextlib.suppress(InputError):
        stated = _mapped(dataset, rain, x)[0]
        if systems.is_lonlat(stated) and not systems.angles_of(stated).are_usual:
            return [stated, plain]
        if stated.is_geographic and not systems.is_lonlat(stated):
            # Regridding often leaves the rotated pole behind, beside true longitudes.
            units = str(x.attrs.get("units", "")).lower()
            is_true = standard_name == "longitude" or units in _TRUE_LONGITUDE
            return [plain, stated] if is_true else [stated, plain]
    return [plain]


def _mapped(dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray) -> list[pyproj.CRS]:
    named = str(rain.attrs.get("grid_mapping", "")).split(":")[0]
    usual = (named, "crs", "spatial_ref", "rotated_pole")
    name = next((name for name in usual if name in dataset.variables), None)
    if name is None:
        raise InputError(
            f"the variable {rain.name} has x and y coordinates but no grid_mapping, so rainqr "
            "cannot tell where the grid is. Add a grid_mapping. If the coordinates are degrees, "
            "you can name them lon and lat instead"
        )
    mapping: dict[Any, Any] = dict(dataset[name].attrs)
    try:
        if not any(key in mapping for key in _EARTH):
            if text := mapping.get("proj4") or mapping.get("proj4text"):
                return [pyproj.CRS(text)]
            pole = float(mapping.get("straight_vertical_longitude_from_pole", 0))
            if (pole - hrap.CENTRAL_LONGITUDE) % 360 == 0:
                mapping["earth_radius"] = hrap.EARTH_RADIUS  # WGS84 would be cells out.
        return [pyproj.CRS.from_cf(each) for each in _with_offsets_in_metres(mapping, x)]
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise InputError(
            f"the grid mapping {name} is not understood ({error}). Give it a crs_wkt attribute, or "
            "add two-dimensional lon and lat coordinates"
        ) from None


def _with_offsets_in_metres(mapping: dict[Any, Any], x: xr.DataArray) -> list[dict[Any, Any]]:
    """CF gives the false easting in the units of x, but some files give metres all the same."""
    unit = metres_in(x) or 1.0
    offsets = {key: float(mapping[key]) * unit for key in _OFFSETS if key in mapping}
    if unit == 1 or not 0 < max(map(abs, offsets.values()), default=0) < _MOST_OFFSET_METRES:
        return [mapping]
    return [mapping | offsets, mapping]
