"""A curve's default bounds with the user's changes, checked."""

import math
from typing import NamedTuple

import numpy as np

from rainqr.core.arrays import Floats
from rainqr.errors import SettingError, unknown
from rainqr.numerics.curves.curve import Bounds, Curve

DEFAULT_MU_RATIO = (0.0, 10.0)
_NO_LIMIT = 1e12  # Stands for an infinite bound on mu, in observed totals.


class Box(NamedTuple):
    """Bounds on the curve's variables, and on mu in mm and as a multiple of the total."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    mu: tuple[float, float]
    mu_ratio: tuple[float, float]

    def mu_in_totals(self, totals: Floats) -> tuple[Floats, Floats]:
        """Give the least and the most mu of each series, as multiples of its total."""
        lower = np.maximum(self.mu[0] / totals, self.mu_ratio[0])
        return lower, np.minimum(self.mu[1] / totals, min(self.mu_ratio[1], _NO_LIMIT))


def resolve_bounds(curve: Curve, changes: Bounds | None) -> Box:
    """Apply `changes` to the defaults. Equal ends fix a variable."""
    limits = {variable.name: (variable.lower, variable.upper) for variable in curve.variables}
    limits["mu"] = (0.0, math.inf)
    changes = changes or {}
    limits["mu_ratio"] = limits["mu"] if "mu" in changes else DEFAULT_MU_RATIO
    if "mu" in changes and "mu_ratio" in changes:
        raise SettingError(
            "bound either mu (in mm) or mu_ratio (a multiple of the observed total), not both"
        )
    for name, ends in changes.items():
        if name not in limits:
            raise unknown(f"{curve.name} bound", name, limits)
        limits[name] = _checked(curve, name, ends)
    lower, upper = zip(*(limits[variable.name] for variable in curve.variables), strict=True)
    return Box(lower, upper, limits["mu"], limits["mu_ratio"])


def _checked(curve: Curve, name: str, ends: tuple[float, float]) -> tuple[float, float]:
    try:
        lower, upper = map(float, ends)
    except (TypeError, ValueError):
        raise SettingError(f"the bound on {name} must be two numbers, not {ends!r}") from None
    problem = f"the bound on {name}, {lower:g} to {upper:g},"
    if not lower <= upper:
        raise SettingError(f"{problem} must run from low to high")
    variable = next((variable for variable in curve.variables if variable.name == name), None)
    if variable is None:
        if not (0 <= lower < math.inf and upper > 0):
            raise SettingError(f"{problem} must not be negative, and must end above 0")
    elif not (math.isfinite(lower) and math.isfinite(upper)):
        raise SettingError(f"{problem} must be finite")
    elif lower <= 0 < variable.lower:
        raise SettingError(f"{problem} must stay above 0")
    elif lower < 0 == variable.lower:
        raise SettingError(f"{problem} must not be negative")
    elif variable.natural and not variable.lower <= lower <= upper <= variable.upper:
        raise SettingError(f"{problem} must lie within {variable.lower:g} to {variable.upper:g}")
    return lower, upper
