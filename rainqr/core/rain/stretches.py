"""Stretches of days, each of one cell or site."""

from typing import NamedTuple, Self

import numpy as np

from rainqr.core.arrays import Array, Integers
from rainqr.core.calendar.days import Days
from rainqr.core.space.domain import Window


class Stretches(NamedTuple):
    """The days from `first` to `last` of the `cells`, whose positions are (stretch, dimension)."""

    cells: Integers
    first: Days
    last: Days

    def within(self, window: Window, days: Days) -> Self:
        """Give the parts that lie in a window and a run of days, counted from its corner."""
        if not len(days):
            return type(self)(self.cells[:0], days, days)
        corner, beyond = [side.start for side in window], [side.stop for side in window]
        is_inside = ((corner <= self.cells) & (self.cells < beyond)).all(axis=1)
        chosen = is_inside & (self.first <= days[-1]) & (self.last >= days[0])
        first, last = np.maximum(self.first, days[0]), np.minimum(self.last, days[-1])
        return type(self)(self.cells[chosen] - corner, first[chosen], last[chosen])

    def blank(self, depths: Array, days: Days) -> None:
        """Set the stretches to NaN in `depths`, whose axes are the `days` and then the cells."""
        starts, stops = days.searchsorted(self.first), days.searchsorted(self.last, "right")
        for cell, start, stop in zip(self.cells.tolist(), starts, stops, strict=True):
            depths[start:stop, *cell] = np.nan

    def as_numbers(self) -> Integers:
        """List the stretches as sorted rows of integers, for a fingerprint."""
        rows = np.c_[self.cells, self.first.astype(np.int64), self.last.astype(np.int64)]
        return np.unique(rows, axis=0)
