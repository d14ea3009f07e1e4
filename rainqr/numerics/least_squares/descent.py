"""Levenberg-Marquardt descent inside a box, for one start of each series in a pack of lanes.

A point holds the curve's variables (as logarithms, where the curve says so) and then mu.
Where rain has no season, mu and zeta trade off along a long bent ridge. Solving for mu
exactly at every point straightens it, and steps of mu are relative for the same reason.
"""

from typing import NamedTuple

from rainqr.core.arrays import Array, Floats
from rainqr.numerics.curves.curve import Formula, tabulate
from rainqr.numerics.jit.compiler import inlined, subroutine
from rainqr.numerics.jit.lanes import Lanes, Mask, any_lane, load, spread, spread_for, where
from rainqr.numerics.jit.linear import bounded_step
from rainqr.numerics.jit.maths import exp
from rainqr.numerics.jit.stack import Matrix, Vector, matrix, vector, vector_for

# Damping is the share of the error that a step of one stride must promise to remove.
_FIRST_DAMPING = 0.2
_DAMPING_AFTER_FAILURE = 0.5
_LEAST_DAMPING = 1e-9
_TOLERANCE = 1e-14  # Converged once a step promises less than this share of the error.
_ROUGHNESS = 2e-6  # The relative error of a sum in single precision.
_ROUGH_PASSES = 2  # Of `bounded_step`. More found no better optima.
_ROUNDING = 1e-26  # The squared error that rounding alone leaves in totals of about 1.


class Problem(NamedTuple):
    """One pack of series, scaled to end at 1, and the box to search."""

    t: Floats
    totals: Floats  # (time, lane)
    table: Floats  # Room for `tabulate`, and after it for the weekly errors.
    rough_totals: Array  # The same two in single precision.
    rough_table: Array
    lower: Vector
    upper: Vector
    stride: tuple[float, ...]
    logarithmic: tuple[bool, ...]


@inlined
def to_variables(problem: Problem, point: Vector, variables: Vector, slopes: Vector) -> None:
    """Undo the logarithms of `point`, and give each variable's derivative by its coordinate."""
    for i in range(len(point)):
        variables[i], slopes[i] = point[i], 1.0
        if problem.logarithmic[i]:
            variables[i] = slopes[i] = exp(point[i])


@subroutine
def _sum_over_times(
    formula: Formula,
    t: Floats,
    totals: Array,
    table: Array,
    variables: Vector,
    products: Matrix,
    overlaps: Vector,
) -> Lanes:
    """Sum the products of the table's columns, with each other and with the residuals.

    This is most of a fit's work. It is done in the precision of `totals` and `table`.
    """
    size, last = len(variables), len(variables) - 1
    tabulate(formula, t, variables, table)
    mu, error = spread_for(table, variables[last]), spread_for(table, 0.0)
    columns = vector_for(table, variables)
    own_products, own_overlaps = matrix(columns), vector(columns)
    for k in range(len(t)):
        for i in range(size):
            columns[i] = load(table, k * size + i)
        residual = load(totals, k) - mu * columns[last]
        error += residual * residual
        for i in range(size):
            own_overlaps[i] += columns[i] * residual
            for j in range(size):
                if j <= i:  # A loop of fixed length unrolls, which keeps the sums in registers.
                    own_products[i, j] += columns[i] * columns[j]
    for i in range(size):
        overlaps[i] = own_overlaps[i]
        for j in range(size):
            products[i, j] = own_products[i, j]
    return spread_for(t, error)


@subroutine
def _linearise(
    formula: Formula,
    problem: Problem,
    is_rough: bool,
    point: Vector,
    normal: Matrix,
    downhill: Vector,
) -> Lanes:
    """Move mu to its best value, fill in J'J and J'r there, and return the squared error."""
    size, last = len(point), len(point) - 1
    variables, slopes = vector(point), vector(point)
    to_variables(problem, point, variables, slopes)

    t, guess, products, overlaps = problem.t, point[last], matrix(point), vector(point)
    if is_rough:
        error = _sum_over_times(
            formula, t, problem.rough_totals, problem.rough_table, variables, products, overlaps
        )
        for i in range(last):  # Rounding must not make J'J singular.
            products[i, i] *= 1.0 + _ROUGHNESS
    else:
        error = _sum_over_times(
            formula, t, problem.totals, problem.table, variables, products, overlaps
        )

    # The error is quadratic in mu, so the sums can be corrected without a second pass.
    best = guess + overlaps[last] / products[last, last]
    point[last] = mu = min(problem.upper[last], max(problem.lower[last], best))
    shift = mu - guess
    error -= shift * (2.0 * overlaps[last] - shift * products[last, last])
    for i in range(size):
        downhill[i] = mu * slopes[i] * (overlaps[i] - shift * products[last, i])
        for j in range(i + 1):
            normal[i, j] = (mu * slopes[i]) * (mu * slopes[j]) * products[i, j]
    return max(0.0, error)


@inlined
def _propose(
    problem: Problem,
    point: Vector,
    normal: Matrix,
    downhill: Vector,
    penalty: Lanes,
    trial: Vector,
    passes: int,
) -> Lanes:
    """Put the next point to try in `trial`, and return the fall in error that it promises."""
    size, last = len(point), len(point) - 1
    system, least, most, step = matrix(point), vector(point), vector(point), vector(point)
    for i in range(size):
        for j in range(i + 1):
            system[i, j] = normal[i, j]
        least[i], most[i] = problem.lower[i] - point[i], problem.upper[i] - point[i]
    for i in range(last):
        stiffness = 1.0 / (problem.stride[i] * problem.stride[i])
        system[i, i] += penalty * stiffness + 1e-13 * normal[i, i]
    # 2 (b - a) / (b + a) is close to log(b / a), and finite when b is 0.
    least[last] *= 2.0 / (problem.lower[last] + point[last])
    most[last] *= 2.0 / (problem.upper[last] + point[last])

    bounded_step(system, downhill, least, most, step, passes)

    promised = spread(0.0)
    for i in range(size):
        pull = 2.0 * downhill[i] - normal[i, i] * step[i]
        for j in range(i):
            pull -= 2.0 * normal[i, j] * step[j]
        promised += step[i] * pull
    for i in range(last):
        inside = where(step[i] >= most[i], problem.upper[i], point[i] + step[i])
        trial[i] = where(step[i] <= least[i], problem.lower[i], inside)
    trial[last] = point[last]
    return promised


@subroutine
def descend(
    formula: Formula, problem: Problem, point: Vector, max_steps: int, is_rough: bool
) -> tuple[Lanes, Lanes, Mask]:
    """Move `point` downhill; return its error, the error in prospect, and where it converged.

    The error in prospect is what one more step promises, and shows who is still gaining.
    A lane that has converged stands still while the others go on. A descent that `is_rough`
    sums in single precision, which is enough to tell a good basin from a poor one.
    """
    size = len(point)
    passes = _ROUGH_PASSES if is_rough else size
    normal, downhill = matrix(point), vector(point)
    trial, trial_normal, trial_downhill = vector(point), matrix(point), vector(point)
    error = _linearise(formula, problem, is_rough, point, normal, downhill)
    damping = spread(_FIRST_DAMPING)
    converged = damping < 0.0

    promised = spread(0.0)
    for steps in range(max_steps + 1):
        promised = _propose(problem, point, normal, downhill, damping * error, trial, passes)
        converged = converged | (promised <= _TOLERANCE * error + _ROUNDING)
        if steps == max_steps or not any_lane(~converged):
            break
        trial_error = _linearise(formula, problem, is_rough, trial, trial_normal, trial_downhill)

        # Damp less when the model kept its promise and more when it did not (Nielsen 1999).
        better = (trial_error < error) & ~converged
        surprise = 2.0 * (error - trial_error) / promised - 1.0
        easing = max(0.15, 1.0 - surprise * surprise * surprise)
        eased = max(_LEAST_DAMPING, damping * easing)
        damping = where(better, eased, max(_DAMPING_AFTER_FAILURE, damping * 6.0))

        error = where(better, trial_error, error)
        for i in range(size):
            point[i] = where(better, trial[i], point[i])
            downhill[i] = where(better, trial_downhill[i], downhill[i])
            for j in range(i + 1):
                normal[i, j] = where(better, trial_normal[i, j], normal[i, j])
    return error, where(converged, error, error - promised), converged
