"""The year so far against normal, and how it may end, for an xarray of daily rain."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from rainqr.analyses.outlook import hindcast
from rainqr.analyses.outlook.estimator import look_ahead
from rainqr.analyses.outlook.onset import onset_so_far
from rainqr.analyses.outlook.running import RunningSums
from rainqr.analyses.outlook.settings import OutlookSettings
from rainqr.analyses.outlook.spans import BaselineRule
from rainqr.analyses.outlook.variables import COMMENT, variables_of
from rainqr.analyses.seasons.api import start_days
from rainqr.analyses.seasons.mean_year import cycle_of
from rainqr.analyses.seasons.onsets import Usual, usual_seasons
from rainqr.core.arrays import Floats
from rainqr.core.calendar.days import ONE_DAY, Calendar, Days, is_leap_day
from rainqr.core.calendar.defaults import AUTO, DEFAULT_YEAR_START
from rainqr.core.calendar.year_start import YEAR_DAYS, YearStart, offsets_of, own_years_of
from rainqr.core.rain.daily_array import DailyArray
from rainqr.core.rain.daily_method import DailyMethod, Description
from rainqr.core.rain.record import Baseline, Record, baseline_years
from rainqr.core.series import Results
from rainqr.core.variables.common import tau_axis
from rainqr.errors import InputError, SettingError


def outlook(
    daily: xr.DataArray,
    *,
    on: Any = None,
    year_start: str | xr.DataArray = DEFAULT_YEAR_START,
    baseline: Baseline = None,
    taus: ArrayLike = OutlookSettings.taus,
    days: int | None = None,
    max_missing_days: int = OutlookSettings.max_missing_days,
    verify: bool = False,
    spi_method: str = OutlookSettings.spi_method,
    onset: bool = False,
) -> xr.Dataset:
    """Compare the year so far with past years, and give the odds of how it ends.

    This is climatology, not a weather forecast.

    Parameters
    ----------
    daily
        As for `rainqr.to_weekly`.
    on
        The date of the outlook, whose rain counts. Nothing later is used. By default, the last.
    year_start
        The first day of each year as MM-DD; ``"auto"`` for each series' own dry season; or an
        array such as the ``start_day`` of `rainqr.find_seasons`.
    baseline
        The years to compare with, as ``"1991:2020"`` or a pair. Of these, or by default of all,
        the complete ones before the year in progress are used.
    taus
        The levels of ``year_end``.
    days
        Make ``to_date`` and its three comparisons those of the last so many days.
    max_missing_days
        The most days that a year may lack and still be scaled up from the rest.
    verify
        Also score the outlooks that the record's own complete years would have had.
    spi_method
        ``"calibrated"`` allows for the uncertainty of a short baseline. ``"gamma"`` is the usual
        fit, for matching an agency's figures; on few years it finds extremes far too often.
    onset
        Also say whether the wet season has begun, as the command does after `rainqr seasons`.

    Returns
    -------
    xarray.Dataset
        ``to_date``, ``percent_of_normal``, ``percentile`` and ``spi``; ``year_end`` over ``tau``,
        ``normal``, ``chance_of_normal`` and ``needed``; ``year_in_progress``, ``missing_days``,
        ``years_used``, and ``status``, which says why any of them is NaN. With `verify`:
        ``coverage_50``, ``coverage_90``, ``crps``, ``crps_spliced``, ``skill`` and ``hindcasts``.
        With `onset`: ``onset``, ``onset_day``, ``onset_delay`` and ``days_to_usual_end``.

    Raises
    ------
    RainqrError
        If `daily` is not daily rain, or does not reach the day `on`, or a setting is wrong.

    References
    ----------
    McKee, Doesken and Kleist (1993), The relationship of drought frequency and duration to time
    scales.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rainqr
    >>> days = pd.date_range("2001", "2010-12-31")
    >>> summer = np.exp(-(((days.day_of_year - 200) / 40) ** 2))
    >>> rain = pd.Series(np.random.default_rng(0).exponential(0.1 + 9 * summer), days)
    >>> rain["2010"] *= 0.5
    >>> now = rainqr.outlook(rain, on="2010-08-01", year_start="01-01")
    >>> 30 < now["percent_of_normal"].item() < 70
    True
    """
    rain = DailyArray.of(daily)
    day = checked_day(on, rain.days, rain.calendar)
    if len(known := np.flatnonzero(rain.days <= day)) < len(rain.days):
        rain = rain._replace(array=rain.array.isel(time=known), days=rain.days[known])
    starts, year_start = _starts(year_start, rain)
    settings = OutlookSettings(
        on=day,
        baseline=baseline_years(baseline),
        days=days,
        taus=cast(Sequence[float], taus),
        year_start=year_start,
        max_missing_days=max_missing_days,
        verify=verify,
        spi_method=spi_method,
    )
    method = (
        DailyMethod(functools.partial(compute, seasons=usual_so_far), describe) if onset else METHOD
    )
    found = method.on_array(rain, settings, mark_never_wet=False, starts=starts)
    # Each series' own start may not be computed yet, so the baseline allows for every start.
    offsets = offsets_of(np.arange(YEAR_DAYS)) if year_start == AUTO else starts.values
    return found.assign_attrs(baseline=baseline_span(rain.days.min(), offsets, settings))


def compute(
    record: Record,
    settings: OutlookSettings,
    starts: NDArray[Any],
    summaries: Mapping[int, Any] | None = None,
    seasons: Callable[[Record], tuple[Usual, Floats]] | None = None,
) -> Results:
    """Give the outlook of series whose years begin on the days `starts`.

    With `summaries` of past years (see `RunningSums`), few of their days need to be read.
    With `seasons`, the onset is judged too. That function gives the usual seasons of a record
    and its mean daily rain.
    """
    record = record._replace(last=settings.on)
    rule = BaselineRule(settings.baseline, settings.max_missing_days)
    sums = RunningSums(record, _checked_offsets(starts), summaries)
    found = look_ahead(sums, rule, settings.taus, settings.days, settings.spi_method)
    if seasons:
        found |= onset_so_far(record, *seasons(record))
    if settings.verify:
        found |= hindcast.verify(sums, rule)
    return found


def describe(record: Record, settings: OutlookSettings) -> Description:
    """Label an outlook."""
    attributes = {"on": str(settings.on), "year_start": settings.year_start, "comment": COMMENT}
    attributes["spi_method"] = settings.spi_method
    window = {} if settings.days is None else {"days": settings.days}
    axes = {"tau": tau_axis(settings.taus)}
    return Description(variables_of(settings.days), axes, attributes | window)


METHOD = DailyMethod(compute, describe)


def usual_so_far(record: Record, baseline: range | None = None) -> tuple[Usual, Floats]:
    """Find the usual seasons, and the mean rain of a day."""
    cycle = cycle_of(record.during(baseline))
    return usual_seasons(cycle), cycle.mean


def baseline_span(first_day: np.datetime64, offsets: ArrayLike, settings: OutlookSettings) -> str:
    """Write the baseline as "first:last", or "none".

    It spans the years that can be complete for at least one of the year starts in `offsets`.
    """
    too_early = first_day - (settings.max_missing_days + 1) * ONE_DAY
    cut_short, in_progress = (own_years_of(day, offsets) for day in (too_early, settings.on))
    whole = range(cut_short.min() + 1, in_progress.max())
    years = [year for year in whole if settings.baseline is None or year in settings.baseline]
    return f"{years[0]}:{years[-1]}" if years else "none"


def _starts(year_start: str | xr.DataArray, rain: DailyArray) -> tuple[xr.DataArray, str]:
    """Give the day on which each series starts its years, and what to call that choice."""
    if isinstance(year_start, xr.DataArray):
        return _checked_starts(year_start, rain.array), AUTO
    if year_start == AUTO:
        return start_days(rain), AUTO
    start = YearStart.parse(year_start)
    return xr.DataArray(start.offset), str(start)


def _checked_offsets(starts: NDArray[Any]) -> NDArray[np.int64]:
    wrong = ~np.isnan(starts) & ((np.abs(starts) >= YEAR_DAYS) | (starts != np.floor(starts)))
    if wrong.any():
        raise InputError(
            f"a year start must be a whole number from {1 - YEAR_DAYS} to {YEAR_DAYS - 1}, not "
            f"{starts[wrong][0]:g}. Give it as the number of days since 1 January"
        )
    return offsets_of(starts).ravel()


def checked_day(on: Any, days: Days, calendar: Calendar) -> np.datetime64:
    """Read the date of an outlook, which must lie among the `days`; by default, the last."""
    first, last = days.min(), days.max()
    if on is None:
        return np.datetime64(last)
    text = str(on.values if isinstance(on, xr.DataArray) else on)
    written = re.match(r"\d{4}-\d\d-\d\d(?!\d)", text)
    try:
        day = np.datetime64(written[0] if written else "no date")
    except ValueError:
        raise SettingError(f"on must be a date such as 2016-02-01, not {on!r}") from None
    if not first <= day <= last:
        raise SettingError(
            f"there is no outlook on {day}, because the data run from {first} to {last}. "
            "Choose a date in that period"
        )
    if calendar == "noleap" and is_leap_day(np.array([day]))[0]:
        raise SettingError(
            f"the data have a 365-day calendar, which has no {day}. Choose another date"
        )
    return day


def _checked_starts(starts: xr.DataArray, daily: xr.DataArray) -> xr.DataArray:
    if starts.dtype.kind not in "iuf" or not set(starts.dims) <= set(daily.dims) - {"time"}:
        raise InputError(
            f"year_start has the type {starts.dtype} and the dimensions {starts.dims}, but it "
            "must hold numbers of days over the places of the rain. Use only the rain's "
            f"dimensions {daily.dims}, without time"
        )
    try:
        xr.align(starts, daily, join="exact", copy=False)
    except ValueError as error:
        raise InputError(
            f"the year starts are not for the places of the rain ({error}). Give year_start the "
            "same coordinates as the rain"
        ) from None
    return starts.reset_coords(drop=True)
