"""One series' outlook day by day: its running total, those of past years, and the fan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rainqr.analyses.aggregate.own_years import tally_weeks
from rainqr.analyses.outlook.remainder import Remainder
from rainqr.analyses.outlook.running import RunningSums, calendar_years, daily_terms
from rainqr.analyses.outlook.spans import BaselineRule, if_enough, same_dates
from rainqr.core.arrays import Floats, Integers
from rainqr.core.calendar.days import Days
from rainqr.core.calendar.year_start import WEEKS, days_spanning, own_years_of
from rainqr.core.rain.record import Record, depths_of


class Chart(NamedTuple):
    """Totals in mm from the year's start to the end of each of its `days`, which are the last axis.

    `so_far` is NaN after the day of the outlook, and the (tau, day) `fan` before it. `past` has a
    row for each of the baseline's complete `years`.
    """

    days: Days
    so_far: Floats
    years: Integers
    past: Floats
    fan: Floats


def chart(sums: RunningSums, baseline: BaselineRule, taus: ArrayLike) -> Chart:
    """Trace the outlook of a record of one series. The fan ends in its ``year_end``."""
    years, allowed = baseline.cut(sums), baseline.max_missing_days
    first, following = years.before[-1, :, 0].astype(int), years.after[-1, :, 0].astype(int)
    days = sums.days[first[-1] : following[-1]]
    today = int(np.searchsorted(days, sums.record.last))

    # The numbers of the same dates in every year, as (year, day).
    numbers = sums.numbers(same_dates(days, calendar_years(days) + years.names - years.names[-1]))
    numbers[:, -1] = following - 1  # Another year may end on a 29 February that this one lacks.
    running = np.cumsum(daily_terms(depths_of(sums.record, sums.days, 1))[..., 0], axis=0)
    rain, squares = running[numbers, 0] - running[first - 1, :1], running[numbers, 1]

    so_far = rain[-1] * years.so_far.scaling(allowed)[-1]
    so_far[today + 1 :] = np.nan
    complete = np.flatnonzero(~np.isnan(baseline.totals(years)[:-1]))
    past = (rain * years.whole.scaling(allowed))[complete]

    rain, squares = (a[complete, today:] - a[complete, today, None] for a in (rain, squares))
    remainder = Remainder.after(if_enough(rain * years.rest.scaling(allowed)[complete]), squares)
    to_come = remainder.none_where(days[today:] == days[today]).quantiles(taus)
    fan = np.full((len(to_come), len(days)), np.nan)
    # A past storm can widen the distribution and lower a quantile, but a running total cannot fall.
    fan[:, today:] = so_far[today] + np.fmin.accumulate(to_come[:, ::-1], axis=1)[:, ::-1]
    return Chart(days, so_far, years.names[complete, 0], past, fan)


def weekly_paths(record: Record, offsets: Integers, baseline: BaselineRule) -> Floats:
    """Give running totals at the end of each week, as (path, week, series).

    The paths are the year in progress, which stays level after the record's last day, and the
    lowest, mean and highest of the baseline's complete years.
    """
    in_progress = own_years_of(record.last, offsets)
    paths, count = np.full((4, WEEKS, len(offsets)), np.nan), np.zeros(len(offsets))
    paths[2] = 0
    for year in range(own_years_of(record.first, offsets).min(), in_progress.max() + 1):
        days = days_spanning(year, offsets, record.calendar)
        tallies, missing = tally_weeks(depths_of(record, days, len(offsets)), days, year, offsets)
        running = tallies[0].cumsum(axis=0)
        paths[0] = np.where(year == in_progress, running, paths[0])
        counts = (year < in_progress) & (missing <= baseline.max_missing_days)
        past = np.where(counts & baseline.holds(np.array(year)), running, np.nan)
        paths[1], paths[3] = np.fmin(paths[1], past), np.fmax(paths[3], past)
        paths[2], count = paths[2] + np.nan_to_num(past), count + ~np.isnan(past[0])
    paths[2] /= np.where(count > 0, count, np.nan)
    return paths
