"""Tell how rare a storm was, in every series of an xarray of daily rain."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses.extremes.tails import Tails
from rainqr.analyses.extremes.variables import COMMENT
from rainqr.analyses.storm.estimator import fit_ended_years, is_in_ended_year, judge
from rainqr.analyses.storm.settings import StormSettings
from rainqr.analyses.storm.variables import VARIABLES
from rainqr.core.calendar.days import Days, day_range
from rainqr.core.rain.daily_array import DailyArray
from rainqr.core.rain.daily_method import DailyMethod, Description
from rainqr.core.rain.record import Record
from rainqr.core.series import Results
from rainqr.errors import SettingError


def storm(
    daily: xr.DataArray, first: Any = None, last: Any = None, *, days: int | None = None
) -> xr.Dataset:
    """Give the total of a few days, and its return period with a 90% interval.

    The fit is that of `rainqr.return_levels`, to the calendar years that have ended. So the
    storm's own year is in it, unless that year is still in progress.

    Parameters
    ----------
    daily
        As for `rainqr.to_weekly`.
    first, last
        The storm's first and last day, such as ``"2015-10-02"``, up to 7 days in all. With no
        `last`, the storm is one day.
    days
        In their place: take so many of the latest days.

    Returns
    -------
    xarray.Dataset
        ``total`` in mm; ``return_period``, ``return_period_low`` and ``return_period_high`` in
        years; ``years_used`` and ``status``. No period is given beyond ``longest_period``: one
        that equals it means "over so many years".

    Raises
    ------
    RainqrError
        If `daily` is not daily rain, or does not have the storm's days.

    References
    ----------
    Hosking and Wallis (1987), Parameter and quantile estimation for the generalized Pareto
    distribution, Technometrics 29, 339-349.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = pd.date_range("1991", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(0).exponential(5, len(dates)), dates)
    >>> rain["2020-10-02"] = 300
    >>> found = storm(rain, "2020-10-01", "2020-10-03")
    >>> found["return_period"].item(), found["longest_period"].item()
    (200.0, 200.0)
    """
    dates = None
    if first is not None or last is not None:
        dates = f"{str(first)[:10]}:{str(first if last is None else last)[:10]}"
    return METHOD.on_array(DailyArray.of(daily), StormSettings(dates=dates, days=days))


def days_of(record: Record, settings: StormSettings) -> Days:
    """List the storm's days, which the record must span."""
    held = f"the data run from {record.first} to {record.last}"
    if settings.days:
        if len(days := record.days[-settings.days :]) < settings.days:
            raise SettingError(
                f"the latest {settings.days} days were asked for, but {held}. Ask for fewer days"
            )
        return days
    first, last = map(np.datetime64, settings.ends)
    days = day_range(first, last, record.calendar)
    if first < record.first or last > record.last or not len(days):
        raise SettingError(f"the storm is from {first} to {last}, but {held}")
    return days


def _compute(record: Record, settings: StormSettings, tails: Tails | None = None) -> Results:
    days = days_of(record, settings)
    return judge(record, days, tails or Tails(**fit_ended_years(record, len(days))))


def _describe(record: Record, settings: StormSettings) -> Description:
    days = days_of(record, settings)
    attributes = {"first_day": str(days[0]), "last_day": str(days[-1]), "comment": COMMENT}
    attributes["its_year"] = "ended" if is_in_ended_year(days, record).all() else "in progress"
    return Description(VARIABLES, {}, attributes)


METHOD = DailyMethod(_compute, _describe)
