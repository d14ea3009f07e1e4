"""What each kind of variable becomes over a place: a mean, a mean date, or the commonest class."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from rainqr.core.arrays import Array
from rainqr.core.calendar.year_start import MOST_DAYS_APART, YEAR_DAYS, offsets_of, shortest_way
from rainqr.core.space.domain import indexers, leading
from rainqr.core.variables.common import REGIME, START_DAY, YEAR_IN_PROGRESS
from rainqr.core.variables.meaning import spec_of
from rainqr.output.extract.means import (
    MapFunction,
    commonest,
    cyclic_terms,
    gather,
    most_central,
    parts_of,
    plain_terms,
)


class Reduction:
    """Reduces the variables of one `result` to some places.

    Parameters
    ----------
    weights
        Each cell's share of each place, as (place, cell).
    usable
        Gives a variable of some part of the result, with NaN for what must not count.
    """

    def __init__(
        self,
        result: xr.Dataset,
        weights: sparse.csr_array,
        usable: Callable[[xr.Dataset, str], xr.DataArray],
        tile_size: int,
        map_function: MapFunction,
    ) -> None:
        self.result, self.weights, self.usable = result, weights, usable
        self.tile_size, self.map_function = tile_size, map_function
        if START_DAY in result:
            starts = result[START_DAY].values.ravel()
            self.offsets = np.where(np.isnan(starts), np.nan, offsets_of(starts))
            # Add the year in progress: offsets are then close only if both years began together.
            if YEAR_IN_PROGRESS in result:
                years = result[YEAR_IN_PROGRESS].values.ravel().astype(int)
                self.offsets = self.offsets + YEAR_DAYS * years
            self.own_offsets = most_central(weights, self.offsets, MOST_DAYS_APART)

    def classes(self, name: str, has_data: Array) -> Array:
        """Give the class that most of each place has, as (place, ...), among cells with data."""
        array = self.result[name].variable
        weights = self.weights
        if START_DAY in self.result and spec_of(self.result, name).of_year_in_progress:
            weights = self._weights_in_same_year(cyclic=False)
        found = [
            commonest(weights, np.where(has_data, array[at].values, np.nan).ravel())
            for at in np.ndindex(array.shape[: array.ndim - has_data.ndim])
        ]
        return np.stack(found, axis=1).reshape(-1, *array.shape[: array.ndim - has_data.ndim])

    @np.errstate(invalid="ignore", divide="ignore")
    def mean(self, name: str) -> tuple[Array, Array]:
        """Give each place's mean as (place, ...), and the share of it that had a value."""
        array, has_starts = self.result[name], START_DAY in self.result
        dims = leading(array.dims)
        cells, steps = array.shape[len(dims) :], array.shape[: len(dims)]
        spec = spec_of(self.result, name)
        cyclic = spec.is_cyclic(has_year="year" in dims)
        is_week = has_starts and spec.role == "week"

        def read(some: slice, window: Any) -> Array:
            part = self.result.isel(indexers(self.result, window) | dict.fromkeys(dims[:1], some))
            values = self.usable(part, name).values
            # Weeks count from each cell's own start, so shift them to one calendar first.
            return values + self.offsets.reshape(cells)[window] / 7 if is_week else values

        weights = self.weights
        if has_starts and spec.of_year_in_progress:
            weights = self._weights_in_same_year(cyclic=False)
        elif has_starts and ("year" in dims or spec.is_date or is_week):
            weights = self._weights_in_same_year(cyclic)
        shape = (weights.shape[0], *(steps or (1,)))
        parts = parts_of(weights, cells, self.tile_size)
        terms = cyclic_terms if cyclic else plain_terms
        covered, *sums = gather(read, terms, parts, shape, self.map_function)
        if cyclic:
            turns = np.arctan2(sums[1], sums[0]) / (2 * np.pi)
            mean = np.where(covered > 0, np.round(YEAR_DAYS * turns, 6) % YEAR_DAYS, np.nan)
        else:
            mean = sums[0] / covered
        mean = (mean.T - self.own_offsets / 7).T if is_week else mean
        return mean.reshape(-1, *steps), covered.reshape(-1, *steps)

    def _weights_in_same_year(self, cyclic: bool) -> sparse.csr_array:
        """Drop the cells whose start of the year, or regime, differs from most of their place."""
        entries = self.weights.tocoo()
        apart = self.offsets[entries.col] - self.own_offsets[entries.row]
        kept = np.abs(shortest_way(apart) if cyclic else apart) <= MOST_DAYS_APART
        if REGIME in self.result:
            regimes = np.where(np.isnan(self.offsets), np.nan, self.result[REGIME].values.ravel())
            kept &= regimes[entries.col] == commonest(self.weights, regimes)[entries.row]
        at = entries.row[kept], entries.col[kept]
        return sparse.csr_array((entries.data[kept], at), self.weights.shape)
