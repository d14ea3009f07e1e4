"""CF netCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainqr.core.space import cf, hrap
from rainqr.core.space.domain import Domain
from rainqr.core.space.sites import Sites
from rainqr.errors import RainqrError

_TIME_ENCODING = ("units", "calendar", "dtype")


def write(path: Path, result: xr.Dataset, grid: Domain) -> None:
    """Write a whole result, a chunk at a time."""
    time = result["time"].encoding if "time" in result.dims else {}
    leading = {"year": 1} if "year" in result.dims else {}
    result = result.drop_encoding()
    if isinstance(grid, Sites):
        result = result.assign_attrs(featureType="timeSeries") if time else result
    elif "x" in result.dims:
        result = result.reset_coords(cf.MAPPING).assign_coords(cf.lonlat_coordinates(grid))
        if grid.is_hrap:
            named = pyproj.CRS(hrap.WKT).to_wkt()
            result[cf.MAPPING] = result[cf.MAPPING].assign_attrs(crs_wkt=named)
    else:
        result = result.drop_vars(cf.MAPPING)
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in result.coords}
    for name in (name for name, labels in result.coords.items() if labels.dtype.kind in "UO"):
        if name != "time":  # CF wants labels as characters.
            encoding[name] |= {"dtype": "S1"}
    if time:
        encoding["time"] |= {key: time[key] for key in _TIME_ENCODING}
        leading["time"] = int(np.clip(2**24 // np.prod(grid.shape), 1, result.sizes["time"]))
    for name, array in result.data_vars.items():
        if array.ndim:
            encoding[name] = {"zlib": True, "complevel": 1}
            # Zarr's JSON has lost the type, which CF wants to be the variable's own.
            for flags in {"flag_values", "flag_masks", "valid_min"} & set(array.attrs):
                array.attrs[flags] = np.array(array.attrs[flags], array.dtype)
    try:
        delayed = result.chunk(leading).to_netcdf(
            path, engine="netcdf4", encoding=encoding, compute=False
        )
        delayed.compute(scheduler="synchronous")
    except RuntimeError as error:
        raise RainqrError(f"cannot write to {path.parent} ({error}). Is the disk full?") from error
