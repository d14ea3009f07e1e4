"""The distribution of the rain that is still to come: a gamma, with a chance of no rain."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rainqr.analyses.outlook.spans import count_years, mean_of_years
from rainqr.core.arrays import Floats

# A few years say little about their own variance, but their thousands of days say more. Rain that
# fell on independent days would vary by about the sum of its squares.
_SPELLS = 2.0  # Wet days come together, which multiplies that variance.
_SLOW_SPREAD = 0.1  # Whole seasons are wet or dry too, by this share of the mean.
_WORTH_IN_YEARS = 4  # The weight of this estimate, against the variance of the years' totals.


class Remainder(NamedTuple):
    """No rain with the chance `dry`, and otherwise a gamma distribution in mm."""

    dry: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def after(cls, totals: Floats, squares: Floats) -> Self:
        """Learn from past years' `totals` and sums of daily `squares`, as (year, series).

        Years whose total is NaN are left out. With no years at all, the parameters are NaN.
        """
        n = np.maximum(count_years(totals), 1)
        mean = mean_of_years(totals)
        of_days = _SPELLS * mean_of_years(np.where(np.isnan(totals), np.nan, squares))
        scatter = n * mean_of_years((totals - mean) ** 2)
        scatter += _WORTH_IN_YEARS * (of_days + (_SLOW_SPREAD * mean) ** 2)
        # The mean and the variance are both estimates, and each widens the distribution.
        variance = scatter / (n - 1 + _WORTH_IN_YEARS) * (1 + 2 / n)

        never_wet = mean == 0
        relative = np.where(never_wet, 1, variance) / np.where(never_wet, 1, mean**2)
        # The chance of any rain, if it comes as a Poisson number of storms with exponential depths.
        wet = -np.expm1(-2 / relative)
        shape = 1 / (wet * (1 + relative) - 1)
        return cls(np.where(never_wet, 1, 1 - wet), shape, mean / wet / shape)

    def none_where(self, is_over: NDArray[np.bool_]) -> Self:
        """Make it certain that these series get no more rain."""
        nothing = Remainder(dry=np.ones(1), shape=np.ones(1), scale=np.zeros(1))
        return type(self)(*np.where(is_over, nothing, self))

    def quantiles(self, taus: ArrayLike) -> Floats:
        """Give the depths that are not exceeded with the chances `taus`, as (tau, series)."""
        excess = np.maximum(np.subtract.outer(taus, self.dry), 0)
        among_wet = excess / np.where(self.dry == 1, 1, 1 - self.dry)
        return np.asarray(self.scale * special.gammaincinv(self.shape, among_wet))

    def chance_above(self, depth: Floats) -> Floats:
        """Give the chance of more than `depth`."""
        return np.asarray((1 - self.dry) * special.gammaincc(self.shape, self._scaled(depth)))

    def crps(self, depth: Floats) -> Floats:
        """Give the continuous ranked probability score, E|X - depth| - E|X - X'| / 2."""
        wet, x, mean = 1 - self.dry, self._scaled(depth), self.shape * self.scale
        from_gamma = depth * (2 * special.gammainc(self.shape, x) - 1)
        from_gamma -= mean * (2 * special.gammainc(self.shape + 1, x) - 1)
        half_spread = wet * (self.dry * mean + wet * self.scale / special.beta(0.5, self.shape))
        return np.asarray(self.dry * depth + wet * from_gamma - half_spread)

    def _scaled(self, depth: Floats) -> Floats:
        return np.asarray(depth / np.where(self.scale == 0, 1, self.scale))
