"""Fit a distribution to the weekly rain of every cell of an xarray."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from rainqr.analyses.distfit.estimator import fit_percentiles
from rainqr.analyses.distfit.variables import variables_of
from rainqr.core.rain.labelled import map_series
from rainqr.core.series import Results, as_floats
from rainqr.core.variables.status import Status
from rainqr.errors import InputError

PERCENTILES = (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_LEAST_WEEKS = 10


def fit_distribution(
    rain: xr.DataArray,
    family: str = "gamma",
    *,
    n: ArrayLike | xr.DataArray | None = None,
    criterion: str = "wls",
    zero_mass: bool | None = None,
    quantiles: Sequence[float] = (0.5, 0.9, 0.99),
    exceed: Sequence[float] = (25, 50, 100),
) -> xr.Dataset:
    """Fit a distribution to the percentiles of each cell's weekly rain.

    Parameters
    ----------
    rain
        Weekly totals in mm, of which those along ``week`` and ``year`` make a cell's sample; or
        quantiles along ``tau``, such as one week of `rainqr.weekly_quantiles`.
    n
        With quantiles, the size of the sample behind them.
    family, criterion, zero_mass, quantiles, exceed
        As in `rainqr.fit_percentiles`.

    Returns
    -------
    xarray.Dataset
        The variables of `rainqr.fit_percentiles`, over the other dimensions.

    Raises
    ------
    RainqrError
        If `rain` is neither weekly totals nor quantiles, or a setting is wrong.

    References
    ----------
    U.S. EPA (2000), Options for Development of Parametric Probability Distributions for Exposure
    Factors, appendices B and C.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rainqr
    >>> days = pd.date_range("2001", "2010-12-31")
    >>> summer = np.exp(-(((days.day_of_year - 200) / 40) ** 2))
    >>> rain = pd.Series(np.random.default_rng(0).exponential(0.1 + 9 * summer), days)
    >>> weekly = rainqr.to_weekly(rain, year_start="01-01")
    >>> found = rainqr.fit_distribution(weekly, exceed=[50])
    >>> 0 < found["exceed_50"].item() < 0.1
    True
    """
    options: dict[str, Any] = {"family": family, "criterion": criterion, "zero_mass": zero_mass}
    options |= {"quantiles": quantiles, "exceed": exceed}
    if not isinstance(rain, xr.DataArray) or not {"tau", "week", "year"} & set(rain.dims):
        raise InputError("expected an xarray.DataArray with a 'week', 'year' or 'tau' dimension")
    if "tau" in rain.dims and n is None:
        raise InputError("quantiles need n. Give n as the size of the sample that they come from")
    if "tau" not in rain.dims and n is not None:
        raise InputError("n is only for quantiles, since weekly totals are counted. Leave n out")
    rain = rain.drop_vars("missing_days", errors="ignore")
    core = ["tau"] if "tau" in rain.dims else [dim for dim in ("year", "week") if dim in rain.dims]

    def of_quantiles(depths: NDArray[Any], n: NDArray[Any]) -> Results:
        return fit_percentiles(rain["tau"].values, np.sort(depths, axis=-1), n, **options)

    def of_weeks(depths: NDArray[Any]) -> Results:
        split = depths.ndim - len(core)
        x, counts = _percentiles(
            depths.reshape(*depths.shape[:split], math.prod(depths.shape[split:]))
        )
        few = (counts > 0) & (counts < _LEAST_WEEKS)
        fits = fit_percentiles(PERCENTILES, np.where(few[..., None], np.nan, x), counts, **options)
        fits["status"][few] = Status.INCOMPLETE
        return fits

    inputs = {"depths": rain} | ({} if n is None else {"n": xr.DataArray(n)})
    described = variables_of(quantiles, exceed)
    fits = map_series(of_weeks if n is None else of_quantiles, inputs, core, {}, described)
    return fits.assign_attrs(family=family, criterion=criterion)


def _percentiles(samples: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Do as `np.nanquantile` with Weibull's positions does, a hundred times faster."""
    ordered, counts = np.sort(samples, axis=-1), np.asarray((~np.isnan(samples)).sum(axis=-1))
    last = np.maximum(counts - 1, 0)[..., None]
    places = np.clip(np.multiply(PERCENTILES, last + 2) - 1, 0, last)
    below, above = (
        as_floats(np.take_along_axis(ordered, side(places).astype(int), -1))
        for side in (np.floor, np.ceil)
    )
    return below + places % 1 * (above - below), counts
