"""Smoothing over the Moore neighbourhood: equation (5.2) of Sartore (2014)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses.smooth.neighbours import smooth_maps
from rainqr.analyses.smooth.settings import STATISTICS, SmoothSettings
from rainqr.core.calendar.year_start import YEAR_DAYS, offsets_of, shortest_way, with_leap_days
from rainqr.core.variables.common import REGIME, START_DAY, YEAR_IN_PROGRESS
from rainqr.core.variables.meaning import is_class, spec_of, where_usable
from rainqr.core.variables.spec import VariableSpec
from rainqr.core.variables.status import Status
from rainqr.errors import InputError, unknown

# Year starts are moved by this many days for each regime, so that two regimes are never averaged.
_DAYS_BETWEEN_REGIMES = 1e7
_GRID_DIMENSIONS = (("y", "x"), ("lat", "lon"), ("latitude", "longitude"), ("hrapy", "hrapx"))


def smooth(
    fits: xr.Dataset,
    *,
    statistic: str = SmoothSettings.statistic,
    keep_unsaturated: bool = False,
    dims: tuple[str, str] | None = None,
) -> xr.Dataset:
    """Replace each usable value by the mean of itself and its usable eight neighbours.

    Gaps are not filled and edges do not wrap. Flags such as ``status`` are carried over.
    Smoothing can make quantile curves cross, so ``crossing`` is counted anew.

    Dates, which are named ``*_day`` and are in days, are averaged as dates. Where cells have
    years of their own, a neighbour counts with its year for the same stretch of time, whatever
    that is called, and not at all if that starts over three months away or its regime is another.

    Parameters
    ----------
    fits
        Maps such as `rainqr.fit` gives, in NumPy or dask.
    statistic
        ``"mean"``, or ``"median"``, which suits beta, where neighbours can sit in different
        minima.
    keep_unsaturated
        Use the parameters of unsaturated fits too. Their descriptors are always used.
    dims
        The grid's two dimensions, if they are not y and x or latitude and longitude.

    Returns
    -------
    xarray.Dataset
        The same variables, smoothed, and ``<name>_residual``: the estimate minus that.

    Raises
    ------
    RainqrError
        If `fits` are on no grid, or the statistic is unknown.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> maps = xr.Dataset({"total": (("y", "x"), [[0.0, 0, 0], [0, 9, 0], [0, 0, 0]])})
    >>> smooth(maps)["total"][1, 1].item()
    1.0
    """
    if not isinstance(fits, xr.Dataset):
        raise InputError(f"expected an xarray.Dataset, not {type(fits).__name__}")
    if statistic not in STATISTICS:
        raise unknown("statistic", statistic, STATISTICS)
    grid = _grid_dimensions(fits, dims)
    smoothed: dict[Hashable, Any] = {}
    for name, array in fits.data_vars.items():
        if is_class(fits, name) or name == START_DAY or not set(grid) <= set(array.dims):
            smoothed[name] = array.variable
            continue
        spec, estimate = spec_of(fits, name), where_usable(fits, name, keep_unsaturated).variable
        estimate = estimate.where(np.isfinite(estimate))
        smoothed[name] = _smooth_variable(spec, estimate, fits, grid, statistic)
        residual = estimate - smoothed[name]
        if _is_cyclic(spec, estimate, fits):
            residual = shortest_way(residual)
        smoothed[residual_name := f"{name}_residual"] = residual
        of_values, of_residual = _specs_after(spec, statistic, residual_name)
        smoothed[name].attrs = of_values.attributes(str(name))
        residual.attrs = of_residual.attributes(residual_name)
    result = xr.Dataset(smoothed, fits.coords, fits.attrs | {"smoothing": statistic})
    if "crossing" in result:
        from rainqr.numerics.quantile.curves import count_crossings  # Only this needs numba.

        result["crossing"] = count_crossings(result)
    return result


def _specs_after(spec: VariableSpec, statistic: str, residual: str) -> tuple[VariableSpec, ...]:
    """Give the meanings of a smoothed variable and of its `residual`."""
    return (
        spec.but(
            long_name=f"{spec.long_name}, local {statistic}", residual=residual, is_masked=True
        ),
        VariableSpec(
            f"{spec.long_name}, minus its local {statistic}",
            spec.units,
            "anomaly",
            usable=spec.usable and (Status.OK,),
            status=spec.status,
            is_masked=True,
            of_year_in_progress=spec.of_year_in_progress,
            is_late_column=spec.is_late_column,
            is_error=True,
            prominence=-1,
        ),
    )


def _grid_dimensions(fits: xr.Dataset, dims: tuple[str, str] | None) -> tuple[str, str]:
    for pair in [dims] if dims else _GRID_DIMENSIONS:
        if len(pair) == 2 and set(pair) <= set(fits.dims):
            return pair
    raise InputError(
        f"no grid was found among the dimensions {tuple(fits.dims)}. Name the two dimensions of "
        "the grid with dims="
    )


def _years_of(estimate: Any, fits: xr.Dataset) -> xr.Variable | None:
    """Give the years that a variable's values belong to, unless they are of all years."""
    if "year" in fits.coords and set(fits["year"].dims) <= set(estimate.dims):
        return fits["year"].variable.to_base_variable()
    return None


def _is_cyclic(spec: VariableSpec, estimate: Any, fits: xr.Dataset) -> bool:
    has_year = "year" in estimate.dims or _years_of(estimate, fits) is not None
    return spec.is_cyclic(has_year=has_year)


def _smooth_variable(
    spec: VariableSpec, estimate: Any, fits: xr.Dataset, grid: tuple[str, str], statistic: str
) -> Any:
    options = {"statistic": statistic, "cyclic": _is_cyclic(spec, estimate, fits)}
    if START_DAY not in fits.variables:
        return _on_maps([estimate], grid, options).transpose(*estimate.dims)

    years = None if options["cyclic"] else _years_of(estimate, fits)
    if years is None and "year" in estimate.dims:
        raise InputError(
            "the 'year' dimension has no coordinate, which is needed when each cell has its own "
            "year start. Assign one that lists the years"
        )
    # A value with no year is repeated for three years, and the middle one is kept at the end.
    names = xr.Variable("year", [1, 2, 3]) if years is None else years
    if YEAR_IN_PROGRESS in fits:  # A year that has just begun is no neighbour of one that ends.
        names = fits[YEAR_IN_PROGRESS].variable.astype(int)
    names = names if "year" in names.dims else names.set_dims(("year", *names.dims))
    offsets = xr.apply_ufunc(offsets_of, fits[START_DAY].variable, dask="parallelized")
    firsts = (YEAR_DAYS * names + offsets).astype(float)
    origins = []
    if spec.role == "week":
        origins = [firsts / 7]
    elif spec.is_date and not options["cyclic"]:
        calendar = fits.attrs.get("calendar", "standard")
        origins = [
            names.copy(data=with_leap_days(YEAR_DAYS * (names.values - 2000), 2000, calendar))
        ]
    if REGIME in fits:
        firsts = firsts + _DAYS_BETWEEN_REGIMES * fits[REGIME].variable.astype(float)
    smoothed = _on_maps([estimate, firsts, *origins], ("year", *grid), options)
    if "year" not in estimate.dims:
        smoothed = smoothed.isel(year=smoothed.sizes["year"] // 2)
    return smoothed.transpose(*estimate.dims)


def _on_maps(inputs: list[Any], last: tuple[str, ...], options: dict[str, Any]) -> Any:
    """Call `smooth_maps` on variables with the dimensions `last` at the end."""
    sizes = {dim: size for variable in inputs for dim, size in variable.sizes.items()}
    dims = [*(dim for dim in sizes if dim not in last), *last]
    arrays = [variable.set_dims({dim: sizes[dim] for dim in dims}) for variable in inputs]
    if not any(array.chunks for array in arrays):
        return xr.Variable(dims, smooth_maps(*(array.values for array in arrays), **options))

    import dask.array

    chunks = dict(arrays[0].chunksizes) | dict.fromkeys(last[:-2], -1)
    values = dask.array.map_overlap(
        smooth_maps,
        *(array.chunk(chunks).data for array in arrays),
        depth={len(dims) - 2: 1, len(dims) - 1: 1},
        boundary="none",
        meta=np.empty((0,) * len(dims), arrays[0].dtype),
        **options,
    )
    return xr.Variable(dims, values)
