"""The least-squares estimator on plain arrays."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainqr.core.arrays import Floats
from rainqr.core.series import Results, as_floats, as_run, in_batches, reshaped
from rainqr.core.variables.status import Status
from rainqr.errors import InputError
from rainqr.numerics.curves.bounds import Box, resolve_bounds
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.curves.curve import Bounds, Curve
from rainqr.numerics.jit.packs import for_kernel
from rainqr.numerics.least_squares.kernel import SUMMARY, Batch, kernel_for
from rainqr.numerics.least_squares.search import SCREENED_TOGETHER, Starts

_BATCH = 4096  # Series whose working arrays fit in the processor's cache.
_MOST_ROUGH_TIMES = 400  # Each time's terms follow from the last, so rounding adds up.


def fit_curve(
    t: ArrayLike, y: ArrayLike, model: str = "bass", *, bounds: Bounds | None = None
) -> Results:
    """Fit a curve to running totals by least squares, searching for the global optimum.

    Parameters
    ----------
    t
        Increasing times since the curve's origin. The default bounds suit weeks.
    y
        Running totals at those times, along the last axis. Any other axes hold more series.
    model
        ``"bass"``, ``"gbass"``, ``"bemmaor"`` or ``"mixture"``.
    bounds
        Changes to the default bounds, such as ``{"xi": (0, 0)}``. The names are the
        parameters', but for ``amplitude`` (2 pi alpha beta) in place of ``alpha``. Bound either
        ``mu`` (in the units of `y`) or ``mu_ratio`` (in multiples of the last running total).

    Returns
    -------
    dict of arrays
        The variables of `rainqr.fit`, each shaped like `y` without its last axis.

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
    >>> t, y = [1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224]
    >>> print(fit_curve(t, y, bounds={"xi": (0, 0)})["mu"].round(2))
    213.81
    """
    curve = curve_named(model)
    box = resolve_bounds(curve, bounds)
    times = np.array(t, dtype=np.float64)
    totals = as_floats(y)
    check_times(times, totals, box)
    series = totals.reshape(-1, len(times))

    status = _screen(series)
    results = in_batches(
        lambda rows: fit_totals(curve, box, times, series[as_run(rows)]),
        status == Status.NOT_COMPUTED,
        _BATCH,
    )
    results["status"] += status
    results["observed_total"] = series[:, -1].copy()
    return reshaped(results, totals.shape[:-1])


def check_times(times: Floats, totals: Floats, box: Box) -> None:
    """Refuse times that do not match the series, are too few, or are out of order."""
    if times.ndim != 1 or totals.shape[-1:] != times.shape:
        raise InputError(
            f"t has shape {times.shape} and y has shape {totals.shape}: "
            "y needs one value for each time along its last axis"
        )
    needed = 1 + np.count_nonzero(np.less(box.lower, box.upper))
    if len(times) < needed:
        raise InputError(f"{len(times)} times cannot determine {needed} parameters")
    ordered = np.isfinite(times).all() and (np.diff(times) > 0).all()
    if not (ordered and times[0] >= 0 and times[-1] > 0):
        raise InputError("t must be finite, increasing and not negative")


def _screen(series: Floats) -> NDArray[np.int8]:
    """Give a status to the series that cannot be fitted."""
    status = np.where(series[:, -1] > 0, Status.NOT_COMPUTED, Status.DRY).astype(np.int8)
    if (is_finite := np.isfinite(series)).all():
        return status
    gappy = np.flatnonzero(~is_finite.all(axis=1))
    empty = np.isnan(series[gappy]).all(axis=1)
    status[gappy] = np.where(empty, Status.NO_DATA, Status.INCOMPLETE)
    return status


@np.errstate(all="ignore")  # A series that overflows gets NaN and a status, not a warning.
def fit_totals(curve: Curve, box: Box, times: Floats, series: Floats) -> Results:
    """Fit the rows of `series`, which are complete and wet."""
    count, size = len(series), len(curve.variables) + 1
    scale = series[:, -1]
    mu_lower, mu_upper = box.mu_in_totals(scale)
    answers = (np.empty((rows, count)) for rows in (size, size**2, len(SUMMARY)))
    batch = Batch(for_kernel(series), np.array([mu_lower, mu_upper]), *answers)
    lower, upper = curve.coordinates(box.lower), curve.coordinates(box.upper)
    if count:
        kernel_for(curve)(times, lower, upper, _starts(curve, box, tuple(times)), batch)

    point, mu = batch.points[:-1], batch.points[-1]
    covariance = batch.covariance.reshape(size, size, count)
    at_lower, at_upper = point <= lower[:, None], point >= upper[:, None]
    pinned = np.vstack([(mu <= mu_lower) | (mu >= mu_upper), at_lower | at_upper])
    variables = curve.variables_at(point.T).T
    # A bound does not survive the trip through its logarithm exactly.
    variables = np.where(at_lower, np.c_[list(box.lower)], variables)
    variables = np.where(at_upper, np.c_[list(box.upper)], variables)
    parameters, variances = _reported(curve, variables, covariance[:-1, :-1])

    estimates = [mu * scale, *parameters]
    errors = [
        np.sqrt(covariance[-1, -1]) * scale,
        *curve.standard_errors(parameters.T, variances.T).T,
    ]
    names = curve.parameter_names
    results: Results = dict(zip(names, estimates, strict=True))
    for name, error, is_pinned in zip(names, errors, pinned, strict=True):
        results[f"{name}_se"] = np.where(is_pinned, np.nan, error)
    results |= dict(zip(SUMMARY, batch.summary, strict=True))
    results["sse"] *= scale**2
    results["total"] *= scale
    converged = (results.pop("converged") > 0) & np.isfinite(results["sse"])
    saturation = np.where(results["total"] < results["mu"] / 2, Status.UNSATURATED, Status.OK)
    results["status"] = np.where(converged, saturation, Status.NOT_CONVERGED).astype(np.int8)
    results["at_bound"] = (2 ** np.arange(size) @ pinned).astype(np.int16)
    return results


def _reported(curve: Curve, variables: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Turn variables into parameters, and carry the variances over by the delta method."""
    if curve.to_parameters is None:
        return variables, np.einsum("iis->is", covariance)
    parameters, jacobian = curve.to_parameters(variables.T)
    terms = (
        jacobian[:, :, i].T * covariance[i, j] * jacobian[:, :, j].T
        for i, j in np.ndindex(covariance.shape[:2])
    )
    return parameters.T, functools.reduce(np.add, terms)


@functools.lru_cache(maxsize=8)
def _starts(curve: Curve, box: Box, times: tuple[float, ...]) -> Starts:
    variables = curve.starts(np.array(box.lower), np.array(box.upper), times[-1])
    filling = -variables.shape[1] % SCREENED_TOGETHER
    variables = np.pad(variables, ((0, 0), (0, filling), (0, 0)), mode="edge")
    spaced = np.linspace(0, len(times) - 1, curve.search.screened_times)
    sampled = np.unique(spaced.round().astype(np.intp))
    shapes = curve.shapes(np.array(times)[sampled], variables)
    lengths = np.linalg.norm(shapes, axis=-1)
    return Starts(
        np.ascontiguousarray(curve.coordinates(variables)),
        sampled,
        np.ascontiguousarray(shapes / lengths[..., None], np.float32),
        np.ascontiguousarray(lengths),
        np.array(curve.search.steps, np.intp),
        np.minimum(curve.search.survivors, len(variables), dtype=np.intp),
        np.flatnonzero([variable.cornered for variable in curve.variables]),
        _suits_single_precision(curve, box, len(times)),
    )


def _suits_single_precision(curve: Curve, box: Box, times: int) -> bool:
    """Tell whether rounding is known to be harmless: in the default box, and on a short series."""
    return times <= _MOST_ROUGH_TIMES and box == resolve_bounds(curve, None)
