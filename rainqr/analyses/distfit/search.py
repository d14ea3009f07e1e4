"""The best member of one family for each row of a table."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainqr.analyses.distfit.descent import descend
from rainqr.analyses.distfit.families import Family
from rainqr.analyses.distfit.worksheet import RESIDUALS, Table
from rainqr.core.arrays import Floats

REGRESSION = "regression"
# Every start gets a few trial steps. Only the best few, the finalists, are then run to the end.
_TRIAL_STEPS, _FINALISTS, _MAX_STEPS = 8, 3, 300
_MASS_STEP = 0.1  # The mass at zero is searched in these units.


@dataclass(frozen=True)
class _Problem:
    """A point is (centre, log width, mass at zero, shapes...), for `values` of about 1."""

    family: Family
    table: Table
    values: Floats  # x or its logarithm, less its middle and perhaps rescaled.

    def shapes(self, point: Floats) -> Floats:
        searched = point[:, 3:].T[..., None]
        return np.exp(searched) if self.family.logarithmic else searched

    def placing(self, point: Floats) -> tuple[Floats, Floats]:
        """Give the location and the spread, as columns."""
        centre, width = self.family.typical(*self.shapes(point))
        spread = (
            np.ones((len(point), 1)) if self.family.fixed_spread else np.exp(point[:, 1:2]) / width
        )
        return point[:, :1] - spread * centre, spread

    def cdf(self, rows: Any, point: Floats) -> Floats:
        (location, spread), mass = self.placing(point), _MASS_STEP * point[:, 2:3]
        wet = self.family.cdf((self.values[rows] - location) / spread, *self.shapes(point))
        return np.asarray(mass + (1 - mass) * wet)

    def regress(self, rows: Any, point: Floats) -> tuple[Floats, Floats]:
        """Set the centre and the width by equation (C.2); give the new point and the residuals."""
        used, values, mass = self.table.used[rows], self.values[rows], _MASS_STEP * point[:, 2:3]
        shapes, count = self.shapes(point), used.sum(axis=1, keepdims=True)
        wet_p = np.where(used, (self.table.p[rows] - mass) / (1 - mass), 0.5)
        w = self.family.ppf(wet_p, *shapes)
        mean_w, mean_value = ((a * used).sum(axis=1, keepdims=True) / count for a in (w, values))
        w, values = (w - mean_w) * used, (values - mean_value) * used
        spread = (w * values).sum(axis=1, keepdims=True) / (w * w).sum(axis=1, keepdims=True)
        spread = np.ones(spread.shape) if self.family.fixed_spread else spread
        centre, width = self.family.typical(*shapes)
        placed = [mean_value + spread * (centre - mean_w), np.log(spread * width)]
        return np.hstack([*placed, point[:, 2:]]), values - spread * w


def search(
    family: Family, criterion: str, table: Table, with_mass: NDArray[np.bool_]
) -> tuple[list[Floats], Floats, NDArray[np.bool_]]:
    """Give the parameters, the mass at zero, and which searches converged."""
    count, used = len(table.x), table.used
    values = np.log(np.where(used, table.x, 1)) if family.logarithmic else table.x
    middle = (values * used).sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True)
    unit = (
        np.ones(middle.shape) if family.logarithmic else np.ptp(values, axis=1, keepdims=True) / 5
    )
    problem = _Problem(family, table, (values - middle) / unit * used)

    def residuals(rows: Any, point: Floats) -> Floats:
        if criterion == REGRESSION:
            return problem.regress(rows, point)[1]
        return RESIDUALS[criterion](table.rows(rows), problem.cdf(rows, point))

    lower, upper = _box(family, table, with_mass)
    everyone, starts = np.arange(count), []
    for shapes, share in itertools.product(family.starts, family.masses):
        point = np.zeros(lower.shape)
        point[:, 2], point[:, 3:] = (1 - share) * lower[:, 2] + share * upper[:, 2], shapes
        starts.append(problem.regress(everyone, point)[0])

    # Regression solves for the location and the spread, so the descent holds them still.
    if criterion == REGRESSION:
        solved = slice(0, 2)
    elif family.fixed_spread:
        solved = slice(1, 2)
    else:
        solved = slice(0)

    def race(starts: Floats, steps: int) -> tuple[Floats, NDArray[np.bool_]]:
        """Descend from (start, row, coordinate), and put each row's lowest first."""
        owners, start = np.tile(everyone, len(starts)), np.vstack(list(starts))
        least, most = lower[owners], upper[owners]
        least[:, solved] = most[:, solved] = start[:, solved]
        points, costs, converged = descend(
            lambda rows, at: residuals(owners[rows], at), start, least, most, steps
        )
        order = (
            np.argsort(costs.reshape(starts.shape[:2]), axis=0, kind="stable") * count + everyone
        )
        return points[order], converged[order]

    finalists = np.array(starts)
    if len(starts) > _FINALISTS:
        finalists = race(finalists, _TRIAL_STEPS)[0][:_FINALISTS]
    points, converged = race(finalists, _MAX_STEPS)
    point = problem.regress(everyone, points[0])[0] if criterion == REGRESSION else points[0]

    location, spread = problem.placing(point)
    parameters = family.report(middle + unit * location, unit * spread, *problem.shapes(point))
    return [column[:, 0] for column in parameters], _MASS_STEP * point[:, 2], converged[0]


def _box(family: Family, table: Table, with_mass: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Keep the mass at zero between the last percentile at 0 and the first above it."""
    bounds = np.array([(-np.inf, np.inf), (-30, 30), (0, 0), *family.bounds])
    lower, upper = (np.tile(ends, (len(table.x), 1)) for ends in bounds.T)
    lower[:, 2] = np.where(table.x == 0, table.p, 0).max(axis=1) * with_mass / _MASS_STEP
    upper[:, 2] = (
        np.where(table.x > 0, table.p, 1).min(axis=1) * with_mass * (1 - 1e-6) / _MASS_STEP
    )
    return lower, upper
