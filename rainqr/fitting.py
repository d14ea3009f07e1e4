"""Fit a curve to every series of an xarray of weekly totals."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr import variables
from rainqr.curves import curve_named
from rainqr.curves.bounds import resolve_bounds
from rainqr.curves.curve import MU, Bounds, Curve
from rainqr.errors import InputError, unknown
from rainqr.labelled import precipitation_of
from rainqr.least_squares.estimator import blank_results, fit_curve
from rainqr.status import Status
from rainqr.units import mm_per_day

METHODS = ("ls",)


def fit(
    weekly: xr.DataArray, model: str = "bass", *, method: str = "ls", bounds: Bounds | None = None
) -> xr.Dataset:
    """Fit a curve to each series of weekly totals, searching for the global optimum.

    Parameters
    ----------
    weekly
        Totals in mm along a ``week`` dimension, with any others, in NumPy or dask.
    model
        ``"bass"`` or ``"gbass"``.
    method
        ``"ls"``: least squares on the running total at the end of each week.
    bounds
        Changes to the default bounds; see `rainqr.fit_curve`.

    Returns
    -------
    xarray.Dataset
        The parameters, their standard errors, the season's descriptors, ``status`` and
        ``at_bound``, over the other dimensions. It is lazy if `weekly` is.
    """
    weekly = _checked(precipitation_of(weekly, "week"))
    curve = curve_named(model)
    resolve_bounds(curve, bounds)  # Fails now rather than inside a lazy computation.
    if method not in METHODS:
        raise unknown("method", method, METHODS)

    missing_days = weekly.coords.get("missing_days")
    observed = False if missing_days is None else missing_days.variable < 365
    weekly = weekly.drop_vars("missing_days", errors="ignore")
    blank = blank_results(curve, 0)
    outputs = xr.apply_ufunc(
        _least_squares,
        weekly.chunk(week=-1) if weekly.chunks else weekly,
        observed,
        kwargs={"model": model, "bounds": bounds},
        input_core_dims=[["week"], []],
        output_core_dims=[[]] * len(blank),
        dask="parallelized",
        output_dtypes=[values.dtype for values in blank.values()],
        keep_attrs=True,
    )
    attributes = _attributes(curve)
    return xr.Dataset(
        {
            name: (output.dims, output.data, attributes[name])
            for name, output in zip(blank, outputs, strict=True)
        },
        coords=outputs[0].coords,
        attrs={"model": model, "method": method},
    )


def _checked(weekly: xr.DataArray) -> xr.DataArray:
    units = str(weekly.attrs.get("units", "mm"))
    if mm_per_day(units.removesuffix("/week").removesuffix(" week-1")) != 1:
        raise InputError(f"weekly totals must be in mm, not {units!r}")
    weeks = weekly["week"].values
    if weeks.dtype.kind in "iuf" and (np.diff(weeks) != 1).any():
        raise InputError("the weeks must be consecutive and in order; NaN marks a missing one")
    return weekly


def _least_squares(
    weekly: NDArray[Any], observed: NDArray[np.bool_], model: str, bounds: Bounds | None
) -> tuple[NDArray[Any], ...]:
    with np.errstate(invalid="ignore", over="ignore"):
        totals = np.cumsum(weekly, axis=-1, dtype=np.float64)
    results = fit_curve(np.arange(1, weekly.shape[-1] + 1), totals, model, bounds=bounds)
    # A missing first week hides the later ones from the running total.
    status = results["status"]
    if (blind := status == Status.NO_DATA).any():
        status[blind & (observed | ~np.isnan(weekly).all(axis=-1))] = Status.INCOMPLETE
    return tuple(results.values())


def _attributes(curve: Curve) -> dict[str, variables.Attributes]:
    parameters = (MU, *curve.parameters)
    attributes = {"status": variables.STATUS, **variables.DESCRIPTORS}
    attributes["at_bound"] = variables.at_bound([parameter.name for parameter in parameters])
    for name, units, long_name in parameters:
        attributes[name] = {"long_name": long_name, "units": units}
        attributes[f"{name}_se"] = {"long_name": f"standard error of {name}", "units": units}
    return attributes
