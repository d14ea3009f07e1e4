"""The years of a record, each cut at the same date, and which of them count as the baseline."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainqr.analyses.outlook.running import RunningSums, calendar_years
from rainqr.core.arrays import Floats, Integers
from rainqr.core.calendar.days import ONE_DAY, ONE_MONTH, Days
from rainqr.core.calendar.defaults import MAX_MISSING_DAYS
from rainqr.core.calendar.year_start import own_years_of
from rainqr.errors import SettingError

MIN_YEARS = 5
_DAYS_PER_MISSING_DAY = 10  # A short span may lack a tenth of its days, and no more.


class PeriodSums(NamedTuple):
    """The sums over a period of days, found as the difference of two running sums."""

    rain: Floats
    squares: Floats
    observed: Floats
    days: Floats

    @property
    def missing(self) -> Floats:
        """The days with no observation."""
        return self.days - self.observed

    def scaling(self, max_missing_days: int) -> Floats:
        """Give the factor that makes up for the missing days, or NaN if they are too many."""
        yearly = max_missing_days * np.ceil(self.days / 366)
        usable = self.missing <= np.minimum(yearly, self.days / _DAYS_PER_MISSING_DAY)
        return np.where(usable, 1 + self.missing / np.maximum(self.observed, 1), np.nan)

    def total(self, max_missing_days: int) -> Floats:
        """Give the rain, scaled up for missing days, or NaN if they are too many."""
        return self.rain * self.scaling(max_missing_days)


class CutYears(NamedTuple):
    """Hydrological years cut after one date, as (year, series).

    A row is a calendar year in which the date falls, so the `names` may differ along it.
    `following` numbers the day after each row's cut.
    """

    names: Integers
    following: Integers
    before: Floats
    at_cut: Floats
    after: Floats

    @classmethod
    def of(cls, sums: RunningSums, date: np.datetime64, years: Integers) -> Self:
        """Cut the years that hold `date`, as it falls in each of the calendar `years`."""
        names = own_years_of(date, sums.offsets) + (years - calendar_years(date))[:, None]
        began = names - (sums.offsets < 0)
        following = sums.numbers(same_dates(date, years)) + 1
        before, after = sums.before_starts(began), sums.before_starts(began + 1)
        return cls(names, following, before, sums.before(following), after)

    @property
    def so_far(self) -> PeriodSums:
        """From the year's first day to the date, both included."""
        return PeriodSums(*self.at_cut - self.before)

    @property
    def rest(self) -> PeriodSums:
        """From the day after the date to the year's last."""
        return PeriodSums(*self.after - self.at_cut)

    @property
    def whole(self) -> PeriodSums:
        """All the year."""
        return PeriodSums(*self.after - self.before)


@dataclass(frozen=True)
class BaselineRule:
    """The `years` that may count, or None for all, and the days that each may lack."""

    years: range | None = None
    max_missing_days: int = MAX_MISSING_DAYS

    def __post_init__(self) -> None:
        if not self.max_missing_days >= 0:
            raise SettingError(
                f"max_missing_days must not be negative, not {self.max_missing_days}"
            )

    def cut(self, sums: RunningSums) -> CutYears:
        """Cut the baseline's years at the record's last day. The year in progress comes last."""
        years = sums.years
        wanted = self.holds(years - 1) | self.holds(years) | self.holds(years + 1)
        return CutYears.of(sums, sums.record.last, years[wanted | (years == years[-1])])

    def totals(self, years: CutYears) -> Floats:
        """Give the total of each complete year that counts, and NaN for any other."""
        return np.where(self.holds(years.names), years.whole.total(self.max_missing_days), np.nan)

    def holds(self, years: Integers) -> NDArray[np.bool_]:
        """Tell which years may count."""
        if self.years is None:
            return np.ones(years.shape, bool)
        return (self.years[0] <= years) & (years <= self.years[-1])


def same_dates(days: Any, years: ArrayLike) -> Days:
    """Move `days` to other calendar `years`. Where there is no 29 February it becomes the 28th."""
    month = days.astype("datetime64[M]")
    months = (np.subtract(years, 1970) * 12 + month.astype(int) % 12).astype("datetime64[M]")
    month_ends = (months + ONE_MONTH).astype("datetime64[D]") - ONE_DAY
    return np.asarray(np.minimum(months + (days - month), month_ends))


def count_years(values: Floats) -> Integers:
    """Count the (year, series) values that are not NaN."""
    return np.asarray((~np.isnan(values)).sum(axis=0))


def mean_of_years(values: Floats) -> Floats:
    """Average the (year, series) values that are not NaN."""
    # Adding year by year gives the same sum whatever the shape of the block.
    total = sum(np.where(np.isnan(values), 0, values), np.zeros(values.shape[1:]))
    count = count_years(values)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def if_enough(values: Floats) -> Floats:
    """Blank the series whose (year, series) values are too few to compare with."""
    return np.where(count_years(values) >= MIN_YEARS, values, np.nan)
