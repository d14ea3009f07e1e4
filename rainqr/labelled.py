"""Checks on the xarray objects that users hand to the library."""

import xarray as xr

from rainqr.errors import InputError
from rainqr.units import mm_per_day


def precipitation_of(data: xr.DataArray | xr.Dataset, dimension: str) -> xr.DataArray:
    """Take the array itself, or a stored result's `precip`; it must have `dimension`."""
    if isinstance(data, xr.Dataset) and "precip" in data:
        data = data.set_coords([name for name in ["missing_days"] if name in data])["precip"]
    if not isinstance(data, xr.DataArray):
        raise InputError(f"expected an xarray.DataArray, not {type(data).__name__}")
    if dimension not in data.dims:
        raise InputError(f"expected a {dimension!r} dimension, but found only {data.dims}")
    return data


def millimetres(data: xr.DataArray) -> float:
    """Give the factor from the array's units to mm; an array with no units is in mm."""
    units = str(data.attrs.get("units", "mm"))
    factor = mm_per_day(units)
    if factor is None:
        raise InputError(f"{units!r} are not units of precipitation; set attrs['units']")
    return factor
