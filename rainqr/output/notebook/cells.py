"""Give any labelled result the coordinates that a stored one has."""

import contextlib
from typing import Any

import numpy as np
import xarray as xr

from rainqr.core.space.domain import GRID_DIMS, Domain, coordinates, dims_of, domain_of, is_map
from rainqr.core.space.sites import SITE, Sites
from rainqr.core.variables.common import LEADING, START_DAY, is_axis
from rainqr.core.variables.status import Status
from rainqr.errors import InputError
from rainqr.readers.cubes.cube_grid import locate

_OF_SITES = {"lon": "lon", "lat": "lat", "longitude": "lon", "latitude": "lat", "name": "name"}


def on_our_cells(data: Any) -> xr.Dataset:
    """Take a stored result, any part of one, or what a function gave for the user's own cells."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "values")
    if not isinstance(data, xr.Dataset) or not data.data_vars:
        raise InputError(f"expected an xarray.Dataset or DataArray, not {type(data).__name__}")
    result = data.reset_coords(data.coords.keys() & {START_DAY})
    if not _is_as_stored(result):
        result = _relabelled(result)
    return result.transpose(*LEADING, ..., *GRID_DIMS, SITE, missing_dims="ignore")


def cells_with_data(result: xr.Dataset) -> np.ndarray:
    """Map the cells that have any value, or a status other than that of having no data."""
    dims, has_data = dims_of(domain_of(result)), np.zeros(domain_of(result).shape, bool)
    for name, array in result.items():
        if is_map(array.dims) and (name == "status" or array.dtype.kind == "f"):
            held = array != Status.NO_DATA if name == "status" else array.notnull()
            has_data |= held.any([dim for dim in array.dims if dim not in dims]).values
    return has_data


def _is_as_stored(result: xr.Dataset) -> bool:
    """Tell whether a grid still has all its rows and columns, in their order."""
    with contextlib.suppress(KeyError):
        if set(GRID_DIMS) <= set(result.dims):
            domain = domain_of(result)
            own = coordinates(domain)
            return all(
                np.array_equal(own[dim].values, result[dim].values)
                and np.allclose(np.diff(own[dim].values), own[dim].attrs["step"])
                for dim in GRID_DIMS
            )
    return False


def _relabelled(result: xr.Dataset) -> xr.Dataset:
    widest = max(result.values(), key=lambda array: array.ndim)
    dims = [str(dim) for dim in widest.dims if dim != "time" and not is_axis(result, dim)]
    if len(dims) > 2:
        raise InputError(
            f"rainqr cannot tell which of the dimensions {', '.join(dims)} are the cells. "
            "Select one step of each dimension that is not spatial"
        )
    domain: Domain
    if len(dims) == 2:
        for name, labels in result.coords.items():
            if "grid_mapping_name" in labels.attrs or "crs_wkt" in labels.attrs:
                widest = widest.assign_attrs(grid_mapping=name)
        domain, (y, rows), (x, columns), _ = locate(result, widest)
        result, names = result.isel({y: rows, x: columns}), {y: "y", x: "x"}
    else:
        if not dims:
            name = str(result[SITE].item()) if SITE in result.coords else "this place"
            result = result.drop_vars(SITE, errors="ignore").expand_dims({SITE: [name]})
        [dim] = dims or [SITE]
        domain, names = _sites_along(result, dim), {dim: SITE}
    stale = [name for name, labels in result.coords.items() if set(labels.dims) <= set(names)]
    renamed = {old: new for old, new in names.items() if old != new}
    return result.drop_vars(stale).rename_dims(renamed).assign_coords(coordinates(domain))


def _sites_along(result: xr.Dataset, dim: str) -> Sites:
    known = {
        ours: (SITE, result[theirs].broadcast_like(result[dim]).values)
        for theirs, ours in _OF_SITES.items()
        if theirs in result.coords
    }
    return Sites.of(xr.Dataset(coords={SITE: result[dim].values} | known))
