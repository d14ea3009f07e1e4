"""Hydrological years: when they start, what they are called, and which days they hold."""

import calendar as gregorian
import datetime
import re
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainqr.core.calendar.days import ONE_DAY, Calendar, Days, day_range, is_leap_day
from rainqr.core.calendar.defaults import AUTO, DEFAULT_YEAR_START
from rainqr.core.phrases import LONG_MONTH_NAMES
from rainqr.errors import SettingError

WEEKS, YEAR_DAYS = 52, 365
MOST_DAYS_APART = 91  # Years that start further apart than this hold different seasons.
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
MONTH_NAMES = tuple(name[:3] for name in LONG_MONTH_NAMES)


class YearStart(NamedTuple):
    """The first day of every hydrological year. A year is named for the year in which it ends."""

    month: int
    day: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read MM-DD."""
        match = re.fullmatch(r"(\d\d?)-(\d\d?)", str(text).strip())
        month, day = map(int, match.groups()) if match else (0, 0)
        if not (1 <= month <= 12 and 1 <= day <= gregorian.monthrange(2001, month)[1]):
            raise SettingError(
                f"the year start {text!r} is not valid. Give auto, or a day that every year has, "
                "written as MM-DD"
            )
        return cls(month, day)

    @classmethod
    def on(cls, day: float) -> Self:
        """Start on a day of a 365-day year, counted from 0."""
        date: Any = date_of_day_number(day, 2001).item()
        return cls(date.month, date.day)

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02}"

    @property
    def in_words(self) -> str:
        """The day as people say it, such as "15 August"."""
        return f"{self.day} {LONG_MONTH_NAMES[self.month - 1]}"

    @property
    def offset(self) -> int:
        """The first day, counted from 1 January of the year's name with no leap day."""
        day_number = int(MONTH_STARTS[self.month - 1]) + self.day - 1
        return day_number if self == JANUARY else day_number - YEAR_DAYS

    def year_of(self, day: np.datetime64) -> int:
        """Name the year that holds `day`."""
        date: datetime.date = day.astype("datetime64[D]").item()
        ends_next_year = self != JANUARY and (date.month, date.day) >= self
        return date.year + 1 if ends_next_year else date.year

    def days_of(self, year: int, calendar: Calendar) -> Days:
        """List the days of `year`."""
        begins = year if self == JANUARY else year - 1
        first, following = (np.datetime64(f"{y:04}-{self}") for y in (begins, begins + 1))
        return day_range(first, following - ONE_DAY, calendar)


JANUARY = YearStart(1, 1)


def start_in_words(year_start: str) -> str:
    """Complete "Years start ...".

    Examples
    --------
    >>> start_in_words("08-15")
    'on 15 August'
    """
    if year_start == AUTO:
        return "in each place's dry season, or on 15 August where no season is found"
    return f"on {YearStart.parse(year_start).in_words}"


# Where each cell has a year of its own, its start is a `start_day`: a day of a 365-day year, from
# 0. Its offset counts from 1 January of the year's name instead, and is negative from April on.
DEFAULT_START_DAY = YearStart.parse(DEFAULT_YEAR_START).offset % YEAR_DAYS
_FIRST_OF_APRIL = 90


def offsets_of(start_days: ArrayLike) -> NDArray[np.int64]:
    """Turn start days into offsets, so that year N starts between 1 April N-1 and 31 March N.

    NaN stands for the default start.

    Examples
    --------
    >>> offsets_of([0, 89, 90, 364, np.nan]).tolist()
    [0, 89, -275, -1, -139]
    """
    days = np.nan_to_num(np.asarray(start_days, float), nan=DEFAULT_START_DAY).astype(np.int64)
    return np.asarray(days - YEAR_DAYS * (days >= _FIRST_OF_APRIL))


def noleap_day_number(days: Days, year: int) -> NDArray[np.int64]:
    """Count days from 1 January of `year` in years of 365 days. 29 February counts as the 28th."""
    years, months = days.astype("datetime64[Y]"), days.astype("datetime64[M]")
    in_month = (days - months).astype(np.int64) - is_leap_day(days)
    in_year = MONTH_STARTS[months.astype(np.int64) % 12] + in_month
    return np.asarray(YEAR_DAYS * (years.astype(np.int64) + 1970 - year) + in_year)


def date_of_day_number(day_numbers: ArrayLike, year: ArrayLike) -> Days:
    """Undo `noleap_day_number`."""
    years, in_year = np.divmod(np.asarray(day_numbers, np.int64), YEAR_DAYS)
    month = np.searchsorted(MONTH_STARTS, in_year, "right") - 1
    months = (12 * (np.asarray(year, np.int64) + years - 1970) + month).astype("datetime64[M]")
    return np.asarray(months.astype("datetime64[D]") + (in_year - MONTH_STARTS[month]) * ONE_DAY)


def own_years_of(day: np.datetime64, offsets: ArrayLike) -> NDArray[np.int64]:
    """Name the year that holds `day`, for each offset."""
    return np.asarray(
        (noleap_day_number(np.array([day], "datetime64[D]"), 0)[0] - offsets) // YEAR_DAYS
    )


def years_ended(
    last_day: np.datetime64, offsets: ArrayLike, calendar: Calendar
) -> NDArray[np.int64]:
    """Name the last year that has ended by the end of `last_day`, for each offset."""
    following = day_range(last_day + ONE_DAY, last_day + 2 * ONE_DAY, calendar)[0]
    return own_years_of(following, offsets) - 1


def year_in_progress(last_day: np.datetime64, offsets: ArrayLike, calendar: Calendar) -> int | None:
    """Name the first year that has begun and not ended at some offset, if any has."""
    years = own_years_of(last_day, offsets)
    going_on: list[int] = years[years > years_ended(last_day, offsets, calendar)].tolist()
    return min(going_on, default=None)


def days_spanning(year: int, offsets: NDArray[np.int64], calendar: Calendar) -> Days:
    """List the days that `year` has at any of the offsets."""
    first, following = date_of_day_number([offsets.min(), offsets.max() + YEAR_DAYS], year)
    return day_range(first, following - ONE_DAY, calendar)


def day_number_of_week(weeks: ArrayLike) -> NDArray[np.float64]:
    """Turn a time in weeks into days of a 365-day year, whose last week has eight."""
    times = np.asarray(weeks, np.float64)
    return np.asarray(7 * times + np.maximum(times - (WEEKS - 1), 0))


def with_leap_days(
    day_numbers: ArrayLike, year: ArrayLike, calendar: Calendar
) -> NDArray[np.float64]:
    """Turn day numbers of 365-day years into true days from 1 January of `year`.

    They may be fractional or NaN.
    """
    given = np.asarray(day_numbers, np.float64)
    if calendar == "noleap":
        return given
    whole = np.floor(np.nan_to_num(given))
    return np.asarray(
        given - whole + (date_of_day_number(whole, year) - date_of_day_number(0, year)) / ONE_DAY
    )


def dates_of(days: ArrayLike, year: ArrayLike, calendar: Calendar) -> Days:
    """Give the dates of a `*_day` variable, with NaT for NaN.

    Examples
    --------
    >>> print(dates_of([-78, 59.5, np.nan], 2008, "standard"))
    ['2007-10-15' '2008-02-29'        'NaT']
    """
    whole = np.floor(np.nan_to_num(np.asarray(days, np.float64))).astype(np.int64)
    dates = (
        date_of_day_number(whole, year)
        if calendar == "noleap"
        else date_of_day_number(0, year) + whole * ONE_DAY
    )
    return np.where(np.isnan(days), np.datetime64("NaT", "D"), dates)


def shortest_way(days: Any) -> Any:
    """Take a difference of days the shorter way round the year."""
    return (days + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2


def median_day(days: NDArray[Any]) -> float:
    """Give the middle of some days of the calendar, which may lie either side of New Year.

    Examples
    --------
    >>> round(median_day(np.array([360, 364, 1, 3, 9, np.nan])))
    1
    """
    known = days[~np.isnan(days)]
    centre = np.angle(np.exp(2j * np.pi * known / YEAR_DAYS).sum()) * YEAR_DAYS / (2 * np.pi)
    return float(np.round(centre + np.median(shortest_way(known - centre)), 6) % YEAR_DAYS)


def written_day(day: float) -> str:
    """Write a climatological date, which is given in days since 1 January.

    Examples
    --------
    >>> written_day(226.4), written_day(-1)
    ('15 Aug', '31 Dec')
    """
    start = YearStart.on(np.floor(day))
    return f"{start.day} {MONTH_NAMES[start.month - 1]}"
