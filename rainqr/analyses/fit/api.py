"""Fit a curve to every series of an xarray of weekly totals."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from rainqr.analyses.fit.variables import OBSERVED, variables_of
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YearStart, offsets_of
from rainqr.core.rain.labelled import map_series, weekly_totals
from rainqr.core.series import Results, mean_year, reshaped
from rainqr.core.variables.common import START_DAY, tau_axis
from rainqr.core.variables.status import Status
from rainqr.errors import InputError, SettingError, unknown
from rainqr.numerics.curves.bounds import resolve_bounds
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.curves.curve import Bounds, Curve
from rainqr.numerics.least_squares.estimator import fit_curve
from rainqr.numerics.least_squares.kernel import DATE_ERRORS
from rainqr.numerics.least_squares.milestones import fitted_days
from rainqr.numerics.quantile import settings as quantile_settings
from rainqr.numerics.quantile.estimator import fit_quantile_curves
from rainqr.numerics.quantile.loss import mid_weeks

LEAST_SQUARES = "ls"
METHODS = (LEAST_SQUARES, *quantile_settings.METHODS)
_SERIES_AT_ONCE = 4096  # Their running totals stay in the processor's cache.


def fit(
    weekly: xr.DataArray,
    model: str = "bass",
    *,
    method: str = "ls",
    taus: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    vary: Sequence[str] | None = None,
    degree: int | None = None,
    roughness: float | None = None,
    bounds: Bounds | None = None,
    pool: bool = False,
    criterion: str | None = None,
    power: float | None = None,
    relaxation: float | None = None,
) -> xr.Dataset:
    """Fit a curve, or a fan of quantile curves, to each series of weekly totals.

    Parameters
    ----------
    weekly
        Totals in mm along a ``week`` dimension, with any others, in NumPy or dask.
    model
        ``"bass"``, ``"gbass"``, ``"bemmaor"`` or ``"mixture"``.
    method
        ``"ls"`` is least squares on the running total at the end of each week. The others fit
        quantiles of the weekly totals: ``"simultaneous"``, ``"sheet"``, ``"minimax"``,
        ``"stepwise"``, ``"restricted"``, ``"rearranged"``, and ``"separate"``, whose curves
        alone can cross.
    taus
        The quantile levels; by default 0.1 to 0.9.
    weights
        How much each level counts in a simultaneous, minimax or sheet fit; by default, equally.
    vary
        The parameters that differ by level in a simultaneous or minimax fit. mu always does.
    degree, roughness
        The degree of a sheet's polynomials (3), and the penalty on their changes (0.001).
    bounds
        Changes to the default bounds; see `rainqr.fit_curve`.
    pool
        Fit one curve to all the complete years along the ``year`` dimension.
    criterion
        How a simultaneous fit combines the levels' losses: ``"sum"`` (the default), ``"power"``,
        ``"exponential"``, ``"product"`` or ``"lexicographic"``.
    power, relaxation
        The exponent of the power and exponential criteria (2), and the share by which the
        lexicographic one lets a level's loss rise for the sake of later levels (0.01).

    Returns
    -------
    xarray.Dataset
        The parameters, their descriptors and ``status``, over the other dimensions and, for
        quantiles, ``tau``. It is lazy if `weekly` is. Least squares also gives calendar days, if
        the totals have the coordinates that `rainqr.to_weekly` gave them.

    Raises
    ------
    RainqrError
        If `weekly` are not weekly totals in mm, or a setting is wrong or does not suit the method.
        A series that cannot be fitted gets a status instead.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rainqr
    >>> days = pd.date_range("2001", "2010-12-31")
    >>> summer = np.exp(-(((days.day_of_year - 200) / 40) ** 2))
    >>> rain = pd.Series(np.random.default_rng(0).exponential(0.1 + 9 * summer), days)
    >>> weekly = rainqr.to_weekly(rain, year_start="01-01")
    >>> round(rainqr.fit(weekly, pool=True)["mid_week"].item())
    28
    """
    weekly, curve = weekly_totals(weekly), curve_named(model)
    options = checked_options(
        curve,
        method,
        bounds,
        taus=taus,
        weights=weights,
        vary=vary,
        degree=degree,
        roughness=roughness,
        criterion=criterion,
        power=power,
        relaxation=relaxation,
    )
    if pool and "year" not in weekly.dims:
        raise InputError(
            f"pooling needs a 'year' dimension, but the totals have only {weekly.dims}"
        )
    missing_days = weekly.coords.get("missing_days", xr.DataArray(365))
    inputs = {"weekly": weekly, "observed": missing_days < 365}
    dating = _dating(weekly, pool) if method == LEAST_SQUARES else {}
    inputs |= dating
    calendar = weekly["week"].attrs.get("year_calendar", "standard")
    inputs = {name: a.drop_vars("missing_days", errors="ignore") for name, a in inputs.items()}
    if pool and "year" in missing_days.dims:
        inputs["observed"] = inputs["observed"].any("year")

    def fit_series(weekly: NDArray[Any], observed: NDArray[np.bool_], **dating: Any) -> Results:
        if method == LEAST_SQUARES:
            results, later = _least_squares(mean_year(weekly) if pool else weekly, model, bounds)
        else:
            t, later = mid_weeks(weekly.shape[-1]), {}
            results = fit_quantile_curves(
                t, weekly, model, method=method, bounds=bounds, pool=pool, **options
            )
        if (blind := results["status"] == Status.NO_DATA).any():
            seen = observed | ~np.isnan(weekly).all(axis=(-2, -1) if pool else -1)
            results["status"][blind & seen] = Status.INCOMPLETE
        if pool:
            results["years_used"] = np.isfinite(weekly).all(axis=-1).sum(axis=-1, dtype=np.int16)
        results |= later  # Users count on the columns of exports, so those of 0.1 come first.
        return results | (fitted_days(results, calendar, **dating) if dating else {})

    levels = {"tau": tau_axis(options["taus"])} if options else {}
    core = ["year", "week"] if pool else ["week"]
    fits = map_series(fit_series, inputs, core, levels, variables_of(curve, method))
    described = {"model": model, "method": method, "weeks": weekly.sizes["week"]}
    described |= {"calendar": calendar} if dating else {}
    return fits.assign_attrs(described | _as_attributes(options, bounds))


def checked_options(
    curve: Curve, method: str, bounds: Bounds | None, **options: Any
) -> dict[str, Any]:
    """Check a fit's settings; give the options that its method takes, defaults filled in."""
    resolve_bounds(curve, bounds)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method != LEAST_SQUARES:
        return quantile_settings.resolve_settings(curve, method, **options).stated()
    if given := [name for name, value in options.items() if value is not None]:
        raise SettingError(
            f"{given[0]} is for quantile fits. Leave it out, or choose a quantile method such as "
            "simultaneous"
        )
    return {}


def _as_attributes(options: dict[str, Any], bounds: Bounds | None) -> dict[str, Any]:
    """Record what it takes to evaluate or repeat the fit, in types that netCDF holds."""
    attributes = {name: value for name, value in options.items() if name != "taus"}
    if "vary" in attributes:
        attributes["vary"] = " ".join(["mu", *attributes["vary"]])
    if bounds:
        attributes["bounds_changed"] = json.dumps(
            {n: list(map(float, b)) for n, b in bounds.items()}
        )
    return attributes


def options_of(fits: xr.Dataset) -> dict[str, Any]:
    """Recover the keywords that `fit` was given, but for `pool`."""
    if not isinstance(fits, xr.Dataset) or fits.attrs.get("method") not in METHODS:
        raise InputError("expected a fit, with the attributes that rainqr.fit gave it")
    attributes, method = fits.attrs, fits.attrs["method"]
    taken = quantile_settings.METHODS.get(method, ())
    options = {name: attributes[name] for name in taken if name in attributes}
    if "vary" in options:
        options["vary"] = options["vary"].split()
    if method != LEAST_SQUARES:
        options["taus"] = fits["tau"].values
    bounds = json.loads(attributes.get("bounds_changed", "{}"))
    return {"model": attributes["model"], "method": method, "bounds": bounds} | options


@np.errstate(invalid="ignore", over="ignore")
def _least_squares(
    weekly: NDArray[Any], model: str, bounds: Bounds | None
) -> tuple[Results, Results]:
    """Fit running totals. Give the curve's variables, and apart, the dates' errors and the rain's.

    The squared error over several years is least where that of their mean year is.
    """
    series, ends = weekly.reshape(-1, weekly.shape[-1]), np.arange(1, weekly.shape[-1] + 1)
    parts = []
    for first in range(0, max(len(series), 1), _SERIES_AT_ONCE):
        totals = series[first : first + _SERIES_AT_ONCE].astype(np.float64, order="C")
        for week in range(1, len(ends)):  # Three times as fast as cumsum.
            totals[:, week] += totals[:, week - 1]
        parts.append(fit_curve(ends, totals, model, bounds=bounds))
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    results = reshaped(joined, weekly.shape[:-1])
    later = {name: results.pop(name) for name in (*OBSERVED, *DATE_ERRORS)}
    return results, later


def _dating(weekly: xr.DataArray, pool: bool) -> dict[str, xr.DataArray]:
    """Give the offset and the name of each series' year, as far as the totals say them."""
    start = weekly["week"].attrs.get("year_start")
    if start is None or weekly["week"].values[0] != 1:
        return {}
    if start != AUTO:
        dating = {"offsets": xr.DataArray(YearStart.parse(start).offset)}
    elif START_DAY in weekly.coords:
        starts = weekly[START_DAY].reset_coords(drop=True)
        dating = {"offsets": xr.apply_ufunc(offsets_of, starts, dask="parallelized")}
    else:
        return {}
    is_named = "year" in weekly.coords and not pool
    return dating | ({"years": weekly["year"].reset_coords(drop=True)} if is_named else {})
