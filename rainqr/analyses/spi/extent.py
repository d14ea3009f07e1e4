"""How much of an area is in each category, month by month."""

from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from rainqr.analyses.spi.variables import CATEGORIES
from rainqr.core.arrays import Floats
from rainqr.core.space.domain import areas, domain_of


class Extent(NamedTuple):
    """For each month: the `area` in each category, and the `mean_spi` of all that area."""

    area: Floats
    mean_spi: Floats

    @classmethod
    def of(cls, stored: xr.Dataset, weights: Floats | None = None) -> Self:
        """Go through a result at one scale, a year at a time. Sites count alike."""
        weights = (areas(domain_of(stored)) if weights is None else weights).ravel()
        area, sums = [], []
        for first in range(0, stored.sizes["time"], 12):
            year = stored[["category", "spi"]].isel(time=slice(first, first + 12))
            for categories, index in zip(year["category"].values, year["spi"].values, strict=True):
                known = np.flatnonzero(~np.isnan(categories))
                codes = categories.ravel()[known].astype(int)
                area.append(np.bincount(codes, weights[known], len(CATEGORIES)))
                sums.append(weights[known] @ index.ravel()[known])
        covered = np.sum(area, axis=1)
        return cls(np.array(area), np.array(sums) / np.where(covered > 0, covered, np.nan))

    @property
    def shares(self) -> Floats:
        """The share of the area with a category that is in each, as (month, category)."""
        covered = self.area.sum(axis=1, keepdims=True)
        return np.asarray(self.area / np.where(covered > 0, covered, np.nan))

    def driest_month(self) -> int | None:
        """Find the month with the lowest mean SPI.

        A month counts only if its area with a category is at least half that of the best month.
        """
        covered = self.area.sum(axis=1)
        if not covered.any():
            return None
        return int(np.argmin(np.where(covered >= covered.max() / 2, self.mean_spi, np.inf)))
