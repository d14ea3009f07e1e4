"""Daily rain that is read a year at a time, so that memory does not grow with its length."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Array, Integers
from rainqr.core.calendar.days import Calendar, Days, day_range
from rainqr.core.calendar.year_start import JANUARY, date_of_day_number
from rainqr.core.rain.daily_array import DailyArray, depths_on
from rainqr.core.series import Results, as_run, in_batches
from rainqr.core.variables.status import Status
from rainqr.errors import SettingError

Baseline = str | Sequence[int] | None

WET_DAY_MM = 0.9999  # That is 1 mm, even if a change of units has rounded it down.
# These are few enough to stay in the processor's caches.
_VALUES_IN_A_BATCH, _DAYS_TURNED_AT_ONCE = 2**20, 256


class Record(NamedTuple):
    """Some series from day `first` to day `last`.

    `source` gives a run of days as (day, ...), with NaN for those that it lacks.
    """

    source: Callable[[Days], NDArray[Any]]
    first: np.datetime64
    last: np.datetime64
    calendar: Calendar

    @classmethod
    def of(cls, values: NDArray[Any], rain: DailyArray) -> Self:
        """Wrap a part of the user's `rain`, with its days last."""
        source = functools.partial(depths_on, values=values, days=rain.days, scale=rain.scale)
        return cls(source, rain.days.min(), rain.days.max(), rain.calendar)

    @property
    def days(self) -> Days:
        """Every day from the first to the last."""
        return day_range(self.first, self.last, self.calendar)

    @property
    def calendar_years(self) -> list[int]:
        """Every calendar year that has any of the days."""
        return list(range(JANUARY.year_of(self.first), JANUARY.year_of(self.last) + 1))

    def to_whole_years(self) -> Self:
        """Begin on 1 January and end on 31 December. The days that this adds are missing."""
        years = self.calendar_years
        first, last = date_of_day_number([0, 364], [years[0], years[-1]])
        return self._replace(first=first, last=last)

    def read(self, days: Days) -> NDArray[Any]:
        """Give depths in mm as (day, series)."""
        depths = self.source(days)
        return np.ascontiguousarray(depths.reshape(len(days), math.prod(depths.shape[1:])))

    def during(self, years: range | None) -> Self:
        """Keep to some calendar years."""
        if years is None:
            return self
        first, last = date_of_day_number([0, 364], [years[0], years[-1]])
        if first > self.last or last < self.first:
            raise SettingError(
                f"the baseline {years[0]}:{years[-1]} has none of the days of the data, which run "
                f"from {self.first} to {self.last}. Choose a baseline that overlaps them"
            )
        return self._replace(first=max(self.first, first), last=min(self.last, last))


def depths_of(record: Record, days: Days, series: int) -> NDArray[Any]:
    """Read a run of `days`. Those outside the record are NaN, whatever its source may hold."""
    inside = (record.first <= days) & (days <= record.last)
    held = record.read(days[inside]) if inside.any() else np.empty((0, series))
    if inside.all():
        return held
    depths = np.full((len(days), series), np.nan, held.dtype)
    depths[inside] = held
    return depths


def map_whole_series(record: Record, function: Callable[[Array, Integers], Results]) -> Results:
    """Gather what `function` gives for each series that has any rain, a batch at a time.

    It takes depths as (series, day) in single precision, and which series they are. The others
    get NaN, and the status that says they have no data.
    """
    depths = record.read(record.days)
    has_rain = np.fmax.reduce(depths, axis=0) > 0

    def of_batch(rows: Integers) -> Results:
        batch = np.empty((len(rows), len(depths)), np.float32)
        columns = as_run(rows)
        for first in range(0, len(depths), _DAYS_TURNED_AT_ONCE):
            days = slice(first, first + _DAYS_TURNED_AT_ONCE)
            batch[:, days] = depths[days, columns].T
        return function(batch, rows)

    found = in_batches(of_batch, has_rain, max(1, _VALUES_IN_A_BATCH // len(depths)))
    if "status" in found:
        found["status"][~has_rain] = Status.NO_DATA
    return found


def baseline_years(baseline: Baseline) -> range | None:
    """Read "1991:2020", a pair of years, or a range."""
    if baseline is None or (isinstance(baseline, range) and len(baseline) and baseline.step == 1):
        return baseline
    text = ":".join(map(str, baseline)) if isinstance(baseline, tuple | list) else str(baseline)
    match = re.fullmatch(r"(\d{4}):(\d{4})", text)
    if not match or match[1] > match[2]:
        raise SettingError(f"the baseline must be two years such as 1991:2020, not {baseline!r}")
    return range(int(match[1]), int(match[2]) + 1)
