"""Tell running totals from daily rain, by their values and their labels, and difference them."""

import re
from typing import NamedTuple

import numpy as np

from rainqr.core.arrays import Array
from rainqr.errors import InputError

DIFFERENCED = "each day's rain is its running total less that of the day before"
DIFFERENCED_FROM_START = "each day's rain is the next day's running total less its own"

_SURE_LABEL = re.compile(
    r"(?<![a-z])(cum(ulat\w*|sum|rain|prec\w*)?|running[ _]?(total|sum)|w?ytd|rainn?c|since"
    r"|to[ _]date)(?![a-z])",
    re.IGNORECASE,
)
# Many daily products call a day's total accumulated, so these words only raise a doubt.
_DOUBTFUL_LABEL = re.compile(r"ac+umul|(?<![a-z])acc?um?(?![a-z])", re.IGNORECASE)
_DAILY_LABEL = re.compile(r"daily|di[aá]ri|(?<!\d)24(?!\d)|1[-_ ]?day|previous", re.IGNORECASE)
_START_OF_DAY = re.compile(r"start[ _]of[ _]day", re.IGNORECASE)
_WOBBLE = 0.1  # A weighing gauge's total may sink by this share without having been emptied.
FEW_PAIRS, MANY_PAIRS = 6, 30


class Pattern(NamedTuple):
    """How values go from one day to the next. A pair of days is wet if the first is above 0."""

    wet_pairs: int
    rises: int
    stays: int
    restarts: int
    risen: float
    sunk: float  # In the falls that are too small to be restarts.
    is_steady: bool  # Every change is the same, as in a count of the rows.

    @classmethod
    def of(cls, before: Array, after: Array) -> "Pattern":
        """Describe pairs of values, in any units. Negative ones are marks, and are left out."""
        known = (before > 0) & (after >= 0) & np.isfinite(before) & np.isfinite(after)
        before, after = before[known].astype(float), after[known].astype(float)
        changes, restarted = after - before, after < before / 2
        return cls(
            wet_pairs=len(changes),
            rises=int(np.count_nonzero(changes > 0)),
            stays=int(np.count_nonzero(changes == 0)),
            restarts=int(np.count_nonzero(restarted)),
            risen=float(changes[changes > 0].sum()),
            sunk=float(-changes[(changes < 0) & ~restarted].sum()),
            is_steady=len(changes) > 0 and bool(np.allclose(changes, changes[0], rtol=1e-3)),
        )

    @property
    def never_falls(self) -> bool:
        """Whether no value is below the one before it."""
        return not (self.restarts or self.sunk)

    @property
    def is_like_daily_rain(self) -> bool:
        """Whether the values often halve, as daily rain does after about every second wet day."""
        return self.restarts >= 3 and self.restarts > self.wet_pairs / 4

    def is_running(self, series: int = 1) -> bool:
        """Tell whether the values alone show running totals, in so many `series` together."""
        if self.is_steady or self.rises < 2 * self.restarts + 3:
            return False
        if self.wet_pairs >= MANY_PAIRS * series:
            return self.restarts <= self.wet_pairs / 6 and self.sunk <= self.risen / 3
        return self.wet_pairs >= FEW_PAIRS * series and self.never_falls and self.stays >= series


def refuse_running(pattern: Pattern, label: str, series: int = 1) -> None:
    """Refuse running totals that would be taken for each day's rain."""
    label = "" if _DAILY_LABEL.search(label) else label
    doubted = _DOUBTFUL_LABEL.search(label)
    if pattern.is_running(series):
        cause = "the values grow from day to day and seldom fall, so they look like running totals"
    elif _SURE_LABEL.search(label) and not pattern.is_like_daily_rain:
        cause = f"the label {label[:80]!r} suggests that the values are running totals"
    elif doubted and pattern.never_falls and pattern.stays and pattern.rises:
        cause = (
            f"the values never fall, and the label {label[:80]!r} suggests that they are running "
            "totals"
        )
    else:
        return
    raise InputError(
        f"{cause}. To use each day's increase as its rain, add --accumulated. If each value really "
        "is the rain of one day, add --step 1d"
    )


def refuse_daily(pattern: Pattern) -> None:
    """Refuse daily rain that would be differenced."""
    if pattern.is_like_daily_rain:
        raise InputError(
            "the values often fall from one day to the next, so they are not running totals. To "
            "read them as daily rain, leave --accumulated out"
        )


def are_from_start_of_day(label: str) -> bool:
    """Tell totals that are read as their day begins, such as SNOTEL's."""
    return _START_OF_DAY.search(label) is not None


def increases(before: Array, after: Array) -> Array:
    """Give the rain between two totals. After a restart, the new total is all of it.

    Examples
    --------
    >>> increases(np.array([50.0, 50, 50, np.nan]), np.array([53.0, 49, 2, 60]))
    array([ 3.,  0.,  2., nan])
    """
    return np.where(_has_restarted(before, after), after, np.maximum(after - before, 0))


def daily_rain(days: Array, follows: Array, totals: Array, *, from_start_of_day: bool) -> Array:
    """Difference one site's totals, on increasing `days`, each of which `follows` on or not.

    A day is missing unless both its total and its neighbour's are known.
    """
    rain = np.full(len(totals), np.nan)
    at = np.flatnonzero(~np.isnan(totals))
    if len(at) < 2:
        return rain
    known = totals[at]
    restarted = _has_restarted(known[:-1], known[1:]) | _monthly_restarts(days[at], known)
    # Counting from the highest total so far keeps a wobble from passing for rain.
    runs = np.split(known, np.flatnonzero(restarted) + 1)
    highest = np.concatenate([np.maximum.accumulate(run) for run in runs])
    between = np.where(restarted, known[1:], np.diff(highest))
    between[(np.diff(at) > 1) | ~follows[at[1:]]] = np.nan
    if from_start_of_day:  # The rain of the last day before a restart is not recorded.
        rain[at[:-1]] = np.where(restarted, np.nan, between)
    else:
        rain[at[1:]] = between
    return rain


def _has_restarted(before: Array, after: Array) -> Array:
    return np.asarray(after < (1 - _WOBBLE) * before)


def _monthly_restarts(days: Array, totals: Array) -> Array:
    """Mark the first day of every month as a restart, if the totals fall on most of those days."""
    begins_month = np.diff(days.astype("datetime64[M]")).astype(int) > 0
    seen = _has_restarted(totals[:-1], totals[1:])[begins_month & (totals[:-1] > 0)]
    return begins_month & (len(seen) >= 2 and seen.mean() > 0.5)
