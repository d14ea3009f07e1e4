"""The quantile estimators on plain arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainqr.core.arrays import Floats
from rainqr.core.series import Results, as_floats, in_batches, mean_year, reshaped
from rainqr.core.variables.status import Status
from rainqr.errors import InputError
from rainqr.numerics.curves.bounds import Box, resolve_bounds
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.curves.curve import Bounds, Curve
from rainqr.numerics.least_squares.estimator import check_times, fit_totals
from rainqr.numerics.quantile import criteria, methods, search
from rainqr.numerics.quantile.rebuild import SCALE, crossing_weeks, curves_of
from rainqr.numerics.quantile.settings import QuantileOptions, resolve_settings
from rainqr.numerics.quantile.solver import Fit, Sample
from rainqr.numerics.quantile.stepwise import stepwise

_VALUES_AT_ONCE = 2**19  # In the largest working array.


def fit_quantile_curves(
    t: ArrayLike,
    y: ArrayLike,
    model: str = "bass",
    *,
    method: str = "simultaneous",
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
) -> Results:
    """Fit quantiles of a curve's rate, searching for the global optimum.

    Parameters
    ----------
    t
        Increasing times since the curve's origin.
    y
        Rates at those times, along the last axis. Any other axes hold more series.
    model, method, taus, weights, vary, degree, roughness, bounds, criterion, power, relaxation
        As in `rainqr.fit`.
    pool
        Take the second-last axis as repeats of one series, and use those that are complete.

    Returns
    -------
    dict of arrays
        The variables of `rainqr.fit`. Those that differ by level have the levels, in
        increasing order, as a last axis.

    Raises
    ------
    RainqrError
        If the shapes of the arrays do not match, or a setting is wrong. A series that cannot be
        fitted gets a status instead.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> t = np.arange(0.5, 52)
    >>> y = 40 * np.exp(-0.1 * t) * np.tile([0.5, 1, 1, 1.5], 13)
    >>> fit_quantile_curves(t, y, taus=[0.1, 0.5, 0.9])["mu"].round()
    array([200., 400., 600.])
    """
    curve = curve_named(model)
    box = resolve_bounds(curve, bounds)
    settings = resolve_settings(
        curve, method, taus, weights, vary, degree, roughness, criterion, power, relaxation
    )
    times, rates = np.array(t, dtype=np.float64), as_floats(y)
    check_times(times, rates, box)
    if pool and rates.ndim < 2:
        raise InputError(
            f"y has the shape {rates.shape}, but pool=True needs at least two axes. "
            "Put the repeats, such as years, along the second-last axis"
        )
    rates = rates if pool else rates[..., None, :]
    series = rates.reshape(-1, *rates.shape[-2:])
    if (series < 0).any():
        raise InputError(f"y contains the rate {np.nanmin(series):g}, but rates cannot be negative")
    status = _screen(series)

    def fit_rows(rows: NDArray[np.intp]) -> Results:
        sample = sample_of(curve, box, settings, times, series[rows])
        return _report(sample, settings, *solve(sample, settings))

    levels, repeats = len(settings.taus), series.shape[1]
    copies = levels * repeats if settings.alone or method == "stepwise" else max(levels, repeats)
    size = max(1, _VALUES_AT_ONCE // (copies * len(times)))
    results = in_batches(fit_rows, status == Status.NOT_COMPUTED, size)
    results["status"] += status
    return reshaped(results, rates.shape[:-2])


def _screen(series: Floats) -> NDArray[np.int8]:
    """Give a status to the series that cannot be fitted."""
    complete = np.asarray(np.isfinite(series).all(axis=2))
    wet = (complete & (series > 0).any(axis=2)).any(axis=1)
    conditions = [wet, complete.any(axis=1), ~np.isnan(series).all(axis=(1, 2))]
    choices = [Status.NOT_COMPUTED, Status.DRY, Status.INCOMPLETE]
    return np.select(conditions, choices, Status.NO_DATA).astype(np.int8)


def sample_of(
    curve: Curve, box: Box, settings: QuantileOptions, t: Floats, series: Floats
) -> Sample:
    """Make a sample of the complete repeats in (series, repeat, time) rates."""
    complete = np.isfinite(series).all(axis=2, keepdims=True)
    y, counts = np.where(complete, series, 0), complete * np.ones(len(t))
    taus, weights = (np.tile(row, (len(y), 1)) for row in (settings.taus, settings.weights))
    return Sample(curve, box, t, y, counts, _running_totals(t, series)[1][:, -1], taus, weights)


def _mean_curve(sample: Sample) -> Fit:
    """Fit the running totals by least squares."""
    rates = (sample.y * sample.counts).sum(axis=1) / np.maximum(sample.counts.sum(axis=1), 1)
    fitted = fit_totals(sample.curve, sample.box, *_running_totals(sample.t, rates[:, None]))
    converged = np.ones(len(rates), bool)
    return Fit(sample.curve.variables_of(fitted)[:, None], fitted["mu"][:, None], converged)


def _running_totals(t: Floats, series: Floats) -> tuple[Floats, Floats]:
    """Let each rate stand for the time between the midpoints on either side of it."""
    gaps = np.diff(t) if len(t) > 1 else t
    ends = t + np.append(gaps, gaps[-1]) / 2
    widths = np.diff(ends, prepend=max(0, t[0] - gaps[0] / 2))
    return ends, np.cumsum(mean_year(series) * widths, axis=1)


@np.errstate(all="ignore")  # A series that overflows gets NaN and a status, not a warning.
def solve(sample: Sample, settings: QuantileOptions) -> tuple[Results, list[Fit]]:
    """Run a method. Give its parameters by name, and the fits that they come from."""
    curve, method = sample.curve, settings.method

    def named(fit: Fit, undefined: NDArray[np.bool_], prefix: str = "") -> Results:
        variables = np.where(undefined[..., None], np.nan, fit.variables)
        return {f"{prefix}mu": fit.mu} | curve.parameters_of(variables, prefix)

    if method == "restricted":
        median, scale, multiple = methods.restricted(sample, _mean_curve(sample))
        both = named(median, median.mu == 0) | named(scale, scale.mu == 0, SCALE)
        parameters = {name: one[:, 0] for name, one in both.items()} | {"multiple": multiple}
        return parameters, [median, scale]
    design = settings.design(curve)
    if settings.alone:
        fit = search.separate(sample)
    elif method == "stepwise":
        fit = stepwise(sample)
    else:
        fit = _by_criterion(sample, methods.simultaneous(sample, design), settings)
    # A level that is 0 throughout has no shape, unless it takes one from the others.
    zero = fit.mu == 0
    borrowed = method == "sheet" or design.one_shape
    return named(fit, zero & zero.all(axis=1, keepdims=True) if borrowed else zero), [fit]


def _by_criterion(sample: Sample, summed: Fit, settings: QuantileOptions) -> Fit:
    """Go on from the fit of the weighted sum to that of the criterion which the settings name."""
    design, weights = settings.design(sample.curve), settings.weights
    match "minimax" if settings.method == "minimax" else settings.criterion:
        case "sum":
            return summed
        case "lexicographic":
            return methods.lexicographic(sample, summed, design, settings.relaxation)
        case "minimax":
            criterion = criteria.worst(weights)
        case "power":
            criterion = criteria.power(weights, settings.power)
        case "exponential":
            rain = (sample.y * sample.counts).sum(axis=(1, 2))[:, None]
            criterion = criteria.exponential(weights, settings.power, rain)
        case _:
            criterion = criteria.product(weights)
    return methods.by_criterion(sample, summed, design, criterion)


def _report(
    sample: Sample, settings: QuantileOptions, results: Results, fits: list[Fit]
) -> Results:
    """Add the loss and the status, from the curves that the parameters rebuild."""
    curve, count = sample.curve, len(sample.y)
    status = np.full(count, Status.OK, np.int8)
    curves = curves_of(curve, settings.method, results | {"status": status}, sample.t)
    results |= {"loss": sample.losses(curves), "mean_quantile": curves.mean(axis=-1)}
    span = sample.t[-1:] + np.diff(sample.t, prepend=0)[-1] / 2
    for fit in fits:
        unsaturated = (curve.shapes(span, fit.variables)[..., 0] < 0.5) & (fit.mu > 0)
        status[unsaturated.any(axis=1)] = Status.UNSATURATED
    converged = np.all([fit.converged for fit in fits], axis=0)
    status[~(converged & np.isfinite(results["loss"]).all(axis=1))] = Status.NOT_CONVERGED
    return results | {"status": status, "crossing": crossing_weeks(curves)}
