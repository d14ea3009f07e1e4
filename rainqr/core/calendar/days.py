"""Days on the standard and the 365-day calendar.

A 365-day calendar is the standard one with every 29 February left out, so one kind of date
serves both.
"""

import datetime
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rainqr.errors import InputError

Days = NDArray[np.datetime64]
Times = NDArray[np.datetime64]  # To the second.
Calendar = Literal["standard", "noleap"]

ONE_SECOND = np.timedelta64(1, "s")
ONE_DAY = np.timedelta64(1, "D")
ONE_MONTH = np.timedelta64(1, "M")

_STANDARD, _NOLEAP = ("standard", "gregorian", "proleptic_gregorian"), ("noleap", "365_day")


def is_leap_day(days: Days) -> NDArray[np.bool_]:
    """Tell which days are 29 February."""
    months = days.astype("datetime64[M]")
    return np.asarray((months.astype(int) % 12 == 1) & (days - months == 28 * ONE_DAY))


def day_range(first: np.datetime64, last: np.datetime64, calendar: Calendar) -> Days:
    """List the days from `first` to `last`, both included."""
    days = np.arange(first, last + ONE_DAY, dtype="datetime64[D]")
    return days[~is_leap_day(days)] if calendar == "noleap" else days


def follow_on(days: Days, calendar: Calendar) -> NDArray[np.bool_]:
    """Tell which days come straight after the one before them in the list."""
    following = days[:-1] + ONE_DAY
    if calendar == "noleap":
        following[is_leap_day(following)] += ONE_DAY
    return np.append(False, days[1:] == following)


def stamps_of(times: NDArray[Any]) -> tuple[Times, Calendar]:
    """Give decoded times, of NumPy or cftime, to the second, and their calendar."""
    if times.size == 0:
        raise InputError("the time axis is empty")
    name = getattr(times[0], "calendar", "standard")
    # IMERG calls its calendar Julian, which in these two centuries has the same leap years.
    modern = name == "julian" and times.min().year > 1900 and times.max().year < 2100
    if name == "360_day":
        raise InputError(
            "a 360_day calendar has no 52 real weeks. Give --convert-calendar to spread each "
            "year over 365 days. In Python, use xarray's convert_calendar('noleap', "
            "align_on='year')"
        )
    if not modern and name not in (*_STANDARD, *_NOLEAP):
        raise InputError(
            f"a {name} calendar has no 52 real weeks. Convert it first, for example with xarray's "
            "convert_calendar('noleap')"
        )
    if times.dtype.kind == "M":
        stamps = times.astype("datetime64[s]")
    elif hasattr(times[0], "year"):
        stamps = np.array([time.isoformat()[:19] for time in times], "datetime64[s]")
    else:
        raise InputError(
            f"the times, such as {times[0]}, are not dates. They need units like 'days since "
            "2000-01-01'"
        )
    if np.isnat(stamps).any():
        raise InputError("some times are missing")
    return stamps, "noleap" if name in _NOLEAP else "standard"


def check_daily(days: Days, *, sparse: bool = False) -> None:
    """Refuse dates that repeat or, unless they may be `sparse`, that are never a day apart."""
    ordered = np.sort(days)
    gaps = np.diff(ordered).astype(int)
    if (gaps == 0).any():
        raise InputError(
            f"{ordered[gaps.argmin()]} has sub-daily or repeated steps, but each day must have "
            "one value"
        )
    if not sparse and len(gaps) and gaps.min() >= (2 if len(gaps) > 2 else 28):
        kind = "monthly or longer" if gaps.min() >= 28 else f"at least {gaps.min()} days apart"
        raise InputError(
            f"the time steps are {kind}, but rainqr needs daily values. Use the daily product"
        )


def as_days(dates: Iterable[datetime.date]) -> Days:
    """Convert dates, which NumPy is slow to do by itself."""
    ordinals = np.fromiter((date.toordinal() for date in dates), np.int64)
    return np.datetime64(datetime.date.min) + (ordinals - 1) * ONE_DAY


def describe_days(days: Days, most: int = 4) -> str:
    """Write sorted days as a short list of runs.

    Examples
    --------
    >>> describe_days(np.array(["2006-01-01", "2006-01-02", "2006-03-01"], "datetime64[D]"))
    '2006-01-01 to 2006-01-02, 2006-03-01'
    """
    runs = np.split(days, np.flatnonzero(np.diff(days) > ONE_DAY) + 1)
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    return ", ".join(texts) + (f" and {len(runs) - most} more" if len(runs) > most else "")
