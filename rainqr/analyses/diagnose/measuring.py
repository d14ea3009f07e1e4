"""Pair a labelled fit with its weekly totals, and apply a measure to every series."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.diagnose.evidence import evidence_of
from rainqr.analyses.diagnose.variables import variables_of
from rainqr.analyses.fit.api import options_of
from rainqr.core.rain.labelled import map_series, weekly_totals
from rainqr.core.series import Results, as_floats, in_batches, reshaped
from rainqr.core.variables.common import week_axis
from rainqr.core.variables.status import FITTED
from rainqr.errors import InputError, SettingError
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.quantile.loss import mid_weeks
from rainqr.numerics.quantile.rebuild import parameter_names

_VALUES_AT_ONCE = 2**16  # Working arrays of this size stay in the processor's cache.
_OTHER = "other_"


def measured(
    measure: Callable[..., Results],
    fits: xr.Dataset,
    weekly: xr.DataArray,
    other: xr.Dataset | None = None,
) -> xr.Dataset:
    """Apply `measure` to the evidence of each fitted series, and of `other` if there is one."""
    compared = {"": fits} | ({} if other is None else {_OTHER: other})
    options = {prefix: options_of(fit) for prefix, fit in compared.items()}
    if other is not None:
        _check_comparable(fits, other)
    pooled = "years_used" in fits
    weekly = _matching(weekly_totals(weekly).drop_vars("missing_days", errors="ignore"), fits)
    names = {p: parameter_names(curve_named(o["model"]), o["method"]) for p, o in options.items()}
    inputs = {p + name: compared[p][name] for p in compared for name in names[p]}
    t = mid_weeks(weekly.sizes["week"])

    @np.errstate(all="ignore")  # What cannot be measured is NaN.
    def on_arrays(weekly: NDArray[Any], **arrays: NDArray[Any]) -> Results:
        shape = arrays["status"].shape
        series = weekly.reshape(-1, weekly.shape[-2] if pooled else 1, len(t))
        rows_of = {n: a.reshape(len(series), *a.shape[len(shape) :]) for n, a in arrays.items()}

        def on_rows(rows: NDArray[np.intp]) -> Results:
            rain = as_floats(series[rows])
            parameters = {p: {name: rows_of[p + name][rows] for name in names[p]} for p in names}
            return measure(*(evidence_of(t, rain, parameters[p], **options[p]) for p in names))

        size = max(8, _VALUES_AT_ONCE // (fits.sizes.get("tau", 1) * series.shape[1] * len(t)))
        return reshaped(in_batches(on_rows, np.isin(rows_of["status"], FITTED), size), shape)

    new = {"tau": fits["tau"].variable} if "tau" in fits.dims else {}
    new["week"] = week_axis(len(t))
    core = ["tau", "year", "week"] if pooled else ["tau", "week"]
    return map_series(on_arrays, {"weekly": weekly} | inputs, core, new, variables_of(fits))


def _matching(weekly: xr.DataArray, fits: xr.Dataset) -> xr.DataArray:
    """Take the years that were fitted, and check that the rest is the fit's own."""
    if "year" in fits.coords and "year" in weekly.dims:
        weekly = weekly.sel(year=fits["year"])
    elif "years" in fits.attrs and "year" in weekly.dims:  # A stored fit that pooled only some.
        weekly = weekly.sel(year=slice(*map(int, fits.attrs["years"].split(":"))))
    extra = set(weekly.dims) - set(fits["status"].dims)
    if extra != ({"year", "week"} if "years_used" in fits else {"week"}):
        raise InputError(
            f"the fit has the dimensions {fits['status'].dims}, but the totals have {weekly.dims}. "
            "Give the weekly totals that were fitted"
        )
    return weekly


def _check_comparable(fits: xr.Dataset, other: xr.Dataset) -> None:
    levels = [fit["tau"].values.tolist() if "tau" in fit.dims else None for fit in (fits, other)]
    if levels[0] != levels[1] or ("years_used" in fits) != ("years_used" in other):
        raise SettingError(
            "these two fits cannot be compared. Both must be least-squares fits, or both must "
            "have the same quantile levels. If one fit is pooled, the other must be pooled too"
        )
