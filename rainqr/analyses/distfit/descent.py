"""Levenberg-Marquardt inside a box, for many small problems at once, in NumPy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Floats

Residuals = Callable[[NDArray[np.intp], Floats], Floats]

_NUDGE = 1e-7
_TOLERANCE = 1e-7  # Converged once a step promises less than this share of the cost.
_LONGEST_STEP = 1.5


def descend(
    residuals: Residuals, start: Floats, lower: Floats, upper: Floats, steps: int
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Minimise each row's squared residuals; give the points, the costs and which converged.

    `residuals` takes the numbers of some rows and a point for each. A variable's natural step
    should be about 1.
    """
    point, active = np.clip(start, lower, upper), np.arange(len(start))
    errors = residuals(active, point)
    costs, damping = (errors**2).sum(axis=1), np.full(len(start), 1e-2)
    slopes = np.zeros((*point.shape, errors.shape[1]))
    moved = active = active[np.isfinite(costs)]
    for _ in range(steps):
        for i in range(point.shape[1]):
            rows = moved[lower[moved, i] < upper[moved, i]]
            nudge, nudged = np.where(point[rows, i] < upper[rows, i], _NUDGE, -_NUDGE), point[rows]
            nudged[:, i] += nudge
            slopes[rows, i] = np.nan_to_num(
                (residuals(rows, nudged) - errors[rows]) / nudge[:, None]
            )

        room = lower[active] - point[active], upper[active] - point[active]
        step, promised = _step(
            slopes[active], errors[active], damping[active] * costs[active], *room
        )
        going = promised > _TOLERANCE * costs[active] + 1e-24
        if not len(active := active[going]):
            break
        trial = np.clip(point[active] + step[going], lower[active], upper[active])
        trial_errors = residuals(active, trial)
        trial_costs = (trial_errors**2).sum(axis=1)
        kept = (costs[active] - trial_costs) / promised[going]
        damping[active] *= np.select([kept > 0.7, kept > 0.25, kept > 0], [0.2, 1, 3], 10)
        better = kept > 0
        moved = active[better]
        point[moved] = trial[better]
        errors[moved] = trial_errors[better]
        costs[moved] = trial_costs[better]
    converged = np.isfinite(costs)
    converged[active] = False
    return point, costs, converged


def _step(
    slopes: Floats, errors: Floats, ridge: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """Give the damped step, with any variable that it takes through a bound held there."""
    normal, downhill = slopes @ slopes.mT, -(slopes @ errors[..., None])[..., 0]
    identity = np.eye(normal.shape[-1])
    system = normal * (1 + 1e-12 * identity) + (ridge[:, None, None] + 1e-30) * identity
    held, step = np.where(downhill > 0, most, -least) <= 0, np.zeros(downhill.shape)
    for _ in range(2):
        pull = downhill - (system @ (step * held)[..., None])[..., 0]
        free = np.where(held[:, :, None] | held[:, None], identity, system)
        step = np.linalg.solve(free, np.where(held, step, pull)[..., None])[..., 0]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
        held |= (step < least) | (step > most)
        step = np.clip(step, least, most)
    promised = (step * (2 * downhill - (normal @ step[..., None])[..., 0])).sum(axis=1)
    # A clipped step can promise a loss; it is tried anyway, fails, and is damped.
    return step, np.abs(promised)
