"""Fit the years that have ended, and find a storm's place among their peaks."""

import numpy as np

from rainqr.analyses.extremes.api import status_of
from rainqr.analyses.extremes.maxima import maxima_of
from rainqr.analyses.extremes.tails import Tails, levels_of
from rainqr.analyses.extremes.variables import ExtremesStatus
from rainqr.core.arrays import Array, Floats, Integers
from rainqr.core.calendar.days import Days
from rainqr.core.calendar.year_start import YEAR_DAYS, date_of_day_number, years_ended
from rainqr.core.rain.record import Record, map_whole_series
from rainqr.core.series import Results

# The longest return period that is reported, by the least years of data that it needs.
LONGEST_PERIODS = {0: 50, 10: 100, 20: 200, 50: 500}
_SHORTEST_PERIOD = 1.05  # A shorter return period is reported as 1 year.
_HALVINGS = 13


def is_in_ended_year(days: Days, record: Record) -> Array:
    """Tell which days lie in the record's ended calendar years, which no new day changes."""
    last_year = years_ended(record.last, 0, record.calendar)
    return np.asarray(days <= date_of_day_number(YEAR_DAYS - 1, last_year))


def fit_ended_years(record: Record, duration: int) -> Results:
    """Give the parts of `Tails`. The storm's own year is among them, once it has ended."""
    whole_years = record.to_whole_years()
    days = whole_years.days
    has_ended = is_in_ended_year(days, record)

    def of_batch(depths: Array, _: Integers) -> Results:
        depths[:, ~has_ended] = np.nan
        return Tails.of(maxima_of(depths, days, duration))._asdict()

    return map_whole_series(whole_years, of_batch)


def judge(record: Record, storm: Days, tails: Tails) -> Results:
    """Give the storm's total and its return period."""
    total: Array = np.asarray(
        np.sum(record.read(storm).astype(np.float32), axis=0, dtype=np.float64)
    )
    years = np.nan_to_num(tails.years[:, -1])
    status = status_of(years, ~np.isnan(tails.peaks[:, -1]))
    status[np.isnan(total)] = ExtremesStatus.INCOMPLETE
    is_judged = status == ExtremesStatus.OK
    steps = np.searchsorted(list(LONGEST_PERIODS), years, "right") - 1
    longest = np.where(is_judged, np.take(list(LONGEST_PERIODS.values()), steps), np.nan)

    found = {"total": total}
    judged = tails.of_some(is_judged), total[is_judged], longest[is_judged]
    # The lower the levels, the rarer the storm.
    for curve, name in enumerate(("return_period", "return_period_high", "return_period_low")):
        found[name] = np.full(len(total), np.nan)
        found[name][is_judged] = _period_of(curve, *judged)
    status[found["return_period"] >= longest] = ExtremesStatus.OVER_LONGEST_PERIOD
    found |= {"longest_period": longest, "years_used": years}
    in_order = ("total", "return_period", "return_period_low", "return_period_high", *found)
    return {name: found[name].astype(np.float32) for name in in_order} | {"status": status}


def _period_of(curve: int, tails: Tails, total: Floats, longest: Floats) -> Floats:
    """Find by bisection where one of the curves of `levels_of` reaches each total."""

    def is_exceeded(some: Array, periods: Floats) -> Array:
        levels = levels_of(tails.of_some(some), periods[:, None, None])[curve]
        return np.asarray(total[some] > levels[:, -1, 0])

    periods = np.ones(len(total))
    rare = np.flatnonzero(total > np.fmin.reduce(tails.threshold, axis=1))
    rare = rare[is_exceeded(rare, np.full(len(rare), _SHORTEST_PERIOD))]
    is_beyond = is_exceeded(rare, longest[rare])
    periods[rare[is_beyond]], rare = longest[rare[is_beyond]], rare[~is_beyond]
    low, high = np.full(len(rare), _SHORTEST_PERIOD), longest[rare]
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        is_rarer = is_exceeded(rare, middle)
        low, high = np.where(is_rarer, middle, low), np.where(is_rarer, high, middle)
    periods[rare] = np.sqrt(low * high)
    return periods
