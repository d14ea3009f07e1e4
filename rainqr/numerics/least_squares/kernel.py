"""The compiled loop that takes series through the search, a pack of lanes at a time."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from rainqr.core.arrays import Floats
from rainqr.numerics.curves.curve import Curve, Formula, shape_at
from rainqr.numerics.curves.season import SHARES, milestones, peak_time
from rainqr.numerics.jit.compiler import compile_kernel, inlined
from rainqr.numerics.jit.lanes import WIDTH, Lanes, load, spread, sqrt, store, where
from rainqr.numerics.jit.packs import gather, scatter
from rainqr.numerics.jit.stack import matrix, vector
from rainqr.numerics.least_squares.descent import Problem, to_variables
from rainqr.numerics.least_squares.milestones import observed_time
from rainqr.numerics.least_squares.search import Starts, search
from rainqr.numerics.least_squares.uncertainty import sandwich, variance_of_time

DATE_ERRORS = ("onset_week_se", "mid_week_se", "end_week_se")
SUMMARY = (
    "converged",
    "sse",
    "r2_weekly",
    "total",
    "onset_week",
    "mid_week",
    "end_week",
    "peak_week",
    *DATE_ERRORS,
    "observed_onset_week",
    "observed_mid_week",
    "observed_end_week",
)


class Batch(NamedTuple):
    """Series to fit, and room for the answers, which are for totals scaled to end at 1."""

    totals: Floats  # (series, time)
    mu_bounds: Floats  # (2, series)
    points: Floats  # (coordinate, series)
    covariance: Floats  # (coordinate squared, series)
    summary: Floats  # (name in SUMMARY, series)


Kernel = Callable[[Floats, Floats, Floats, Starts, Batch], None]


@functools.cache
def kernel_for(curve: Curve) -> Kernel:
    """Compile, or load from the cache, the kernel that fits `curve`."""
    # The cache recognises plain functions and numbers in a closure, but not a Curve.
    (terms, add, shape, rate), rate_samples = curve.formula, curve.rate_samples
    logarithmic = (*(variable.logarithmic for variable in curve.variables), False)
    strides = tuple(variable.stride for variable in curve.variables)

    def kernel(t: Floats, lower: Floats, upper: Floats, starts: Starts, batch: Batch) -> None:
        formula = Formula(terms, add, shape, rate)
        least, most = vector(logarithmic), vector(logarithmic)
        last = len(least) - 1
        for i in range(last):
            least[i], most[i] = lower[i], upper[i]
        totals, mu_bounds = np.empty((len(t), WIDTH)), np.empty((2, WIDTH))
        table = np.empty((len(t) * (len(least) + 1), WIDTH))
        rough_totals = np.empty(totals.shape, np.float32)
        rough_table = np.empty(table.shape, np.float32)
        problem = Problem(
            t, totals, table, rough_totals, rough_table, least, most, strides, logarithmic
        )
        places = (len(starts.points) * (len(least) + 1), WIDTH)
        rankings = np.empty(places), np.empty(places)
        for first in range(0, len(batch.totals), WIDTH):
            gather(batch.totals, first, totals)
            gather(batch.mu_bounds.T, first, mu_bounds)
            observed = load(totals, len(t) - 1)
            for k in range(len(t)):
                store(totals, k, load(totals, k) / observed)
                store(rough_totals, k, load(totals, k))
            least[last], most[last] = load(mu_bounds, 0), load(mu_bounds, 1)
            _fit_pack(formula, rate_samples, problem, starts, rankings, batch, first)

    line, table, cube = (numba.float64[::1], numba.float64[:, ::1], numba.float64[:, :, ::1])
    counts, shapes = numba.intp[::1], numba.float32[:, :, ::1]
    fields = (cube, counts, shapes, table, counts, counts, counts, numba.boolean)
    starts = numba.types.NamedTuple(fields, Starts)
    batch = numba.types.NamedUniTuple(table, len(Batch._fields), Batch)
    return compile_kernel(kernel, f"least_squares_{curve.name}", (line, line, line, starts, batch))


@inlined
def _fit_pack(
    formula: Formula,
    rate_samples: int,
    problem: Problem,
    starts: Starts,
    rankings: tuple[Floats, Floats],
    batch: Batch,
    first: int,
) -> None:
    point = vector(problem.lower)
    size, span = len(point), problem.t[-1]
    error, converged = search(formula, problem, starts, rankings, point)

    variables, free, covariance = vector(point), vector(point), matrix(point)
    to_variables(problem, point, variables, vector(point))
    for i in range(size):
        free[i] = where((point[i] > problem.lower[i]) & (point[i] < problem.upper[i]), 1.0, 0.0)
    weekly_error = sandwich(formula, problem, variables, free, covariance)

    for i in range(size):
        scatter(point[i], batch.points[i], first)
        for j in range(size):
            scatter(covariance[i, j], batch.covariance[i * size + j], first)
    onset, middle, end = milestones(formula, variables, span)
    summary = (
        where(converged, 1.0, 0.0),
        error,
        1.0 - weekly_error / _weekly_variation(problem),
        variables[size - 1] * shape_at(formula, spread(span), variables)[0],
        onset,
        middle,
        end,
        peak_time(formula, variables, span, rate_samples),
        sqrt(variance_of_time(formula, variables, covariance, onset, span)),
        sqrt(variance_of_time(formula, variables, covariance, middle, span)),
        sqrt(variance_of_time(formula, variables, covariance, end, span)),
        observed_time(problem.t, problem.totals, SHARES[0]),
        observed_time(problem.t, problem.totals, SHARES[1]),
        observed_time(problem.t, problem.totals, SHARES[2]),
    )
    for i in range(len(summary)):
        scatter(summary[i], batch.summary[i], first)


@inlined
def _weekly_variation(problem: Problem) -> Lanes:
    """Sum the squared departures of the weekly increments from their mean; NaN if none."""
    count = len(problem.t)
    previous, variation = spread(0.0), spread(0.0)
    for k in range(count):
        departure = load(problem.totals, k) - previous - 1.0 / count
        variation += departure * departure
        previous = load(problem.totals, k)
    return where(variation > 1e-26, variation, np.nan)
