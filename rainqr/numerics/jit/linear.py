"""Small linear systems, one in each lane."""

import numpy as np

from rainqr.numerics.jit.compiler import inlined
from rainqr.numerics.jit.lanes import any_lane, spread, where
from rainqr.numerics.jit.stack import Matrix, Vector, matrix, vector

_SINGULAR = 1e-14


@inlined
def factorise(symmetric: Matrix, free: Vector, factor: Matrix) -> None:
    """Write the LDL' factors of the lower triangle of `symmetric` into `factor`.

    Variables where `free` is 0 are left out: `solve` gives them 0. The diagonal holds 1 / D,
    which is NaN if the matrix is singular to working precision.
    """
    for j in range(len(free)):
        pivot = symmetric[j, j]
        for k in range(j):
            pivot -= factor[j, k] * factor[k, j]
        inverse = where(pivot > _SINGULAR * symmetric[j, j], 1.0 / pivot, np.nan)
        factor[j, j] = where(free[j] > 0.0, inverse, 0.0)
        for i in range(j + 1, len(free)):
            entry = symmetric[i, j]
            for k in range(j):
                entry -= factor[i, k] * factor[k, j]
            factor[j, i] = entry  # The upper triangle keeps L D for the columns to come.
            factor[i, j] = entry * factor[j, j]


@inlined
def solve(factor: Matrix, x: Vector) -> None:
    """Replace the right-hand side `x` with the solution, given the output of `factorise`."""
    for i in range(len(x)):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
    for i in range(len(x) - 1, -1, -1):
        x[i] *= factor[i, i]
        for k in range(i + 1, len(x)):
            x[i] -= factor[k, i] * x[k]


@inlined
def bounded_step(
    system: Matrix, downhill: Vector, least: Vector, most: Vector, step: Vector, passes: int
) -> None:
    """Minimise the quadratic model with `least` <= `step` <= `most`, by an active set.

    Walk towards the model's minimum, pin the variable that meets a bound first, and solve
    again for the others. Clipping instead would throw the step out of a narrow valley.
    With fewer `passes` than variables, the step may stop short, but still goes downhill.
    """
    size = len(step)
    free, move, room, factor = vector(step), vector(step), vector(step), matrix(step)
    for i in range(size):
        step[i] = 0.0
        blocked = where(downhill[i] > 0.0, most[i], -least[i]) <= 0.0
        free[i] = where(blocked, 0.0, 1.0)

    walking = spread(0.0) == 0.0
    for _ in range(passes):
        for i in range(size):
            move[i] = downhill[i]
            for j in range(size):
                move[i] -= system[max(i, j), min(i, j)] * step[j]
        factorise(system, free, factor)
        solve(factor, move)

        reach = spread(1.0)
        for i in range(size):
            wall = where(move[i] > 0.0, most[i], least[i])
            room[i] = where(abs(move[i]) > 0.0, (wall - step[i]) / move[i], np.inf)
            reach = min(room[i], reach)
        for i in range(size):
            pinned = room[i] <= reach
            wall = where(move[i] > 0.0, most[i], least[i])
            step[i] = where(walking, where(pinned, wall, step[i] + reach * move[i]), step[i])
            free[i] = where(pinned, 0.0, free[i])
        walking = walking & (reach < 1.0)
        if not any_lane(walking):
            break
