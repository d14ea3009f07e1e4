"""Give the yearly indices of every series of an xarray of daily rain."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rainqr.analyses.indices.estimator import indices_of
from rainqr.analyses.indices.settings import IndicesSettings
from rainqr.analyses.indices.variables import months_in_words, variables_of
from rainqr.analyses.seasons.api import start_days
from rainqr.core.arrays import Array, Integers
from rainqr.core.calendar.days import ONE_DAY
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import (
    MONTH_STARTS,
    YEAR_DAYS,
    YearStart,
    date_of_day_number,
    offsets_of,
    own_years_of,
    years_ended,
)
from rainqr.core.rain.daily_array import DailyArray
from rainqr.core.rain.daily_method import DailyMethod, Description
from rainqr.core.rain.record import Baseline, Record, baseline_years, map_whole_series
from rainqr.core.series import Results
from rainqr.core.variables.common import CALENDAR_YEAR, OWN_YEAR, START_DAY, YEAR, axis
from rainqr.errors import NothingToDoError, SettingError


def yearly_indices(
    daily: xr.DataArray,
    *,
    baseline: Baseline = None,
    year_start: str | None = None,
    months: str | Sequence[int] | None = None,
) -> xr.Dataset:
    """Give each year's eleven ETCCDI indices of heavy rain and of dry and wet spells.

    Parameters
    ----------
    daily
        As for `rainqr.to_weekly`.
    baseline
        The years whose wet days give the percentiles, as ``"1991:2020"`` or a pair. By default,
        all.
    year_start
        ``"MM-DD"``, or ``"auto"`` for each series' own dry season. By default, 1 January.
    months
        Keep to these, given as the first and the last: ``"6:9"``, or ``(11, 3)``. A season is
        named for the year in which it ends.

    Returns
    -------
    xarray.Dataset
        Over ``year``: ``prcptot``, ``sdii``, ``r1mm``, ``r10mm``, ``r20mm``, ``rx1day``,
        ``rx5day``, ``r95ptot``, ``r99ptot``, ``cdd``, ``cwd`` and ``status``. A year that lacks
        more than 15 days, or 3 in one month, has no values.

    Raises
    ------
    RainqrError
        If `daily` is not daily rain, no year of it has ended, or it has none of the baseline.

    References
    ----------
    Zhang and others (2011), Indices for monitoring changes in extremes based on daily temperature
    and precipitation data, WIREs Climate Change 2, 851-870.

    Examples
    --------
    >>> import pandas as pd
    >>> rain = pd.Series(2.0, pd.date_range("2019", "2020-12-31"))
    >>> rain["2019-12-22":"2020-01-10"] = 0
    >>> yearly_indices(rain)["cdd"].values.tolist()
    [0.0, 20.0]
    """
    settings = IndicesSettings(
        baseline=baseline_years(baseline), year_start=year_start, months=months
    )
    rain = DailyArray.of(daily)
    if settings.year_start != AUTO:
        return METHOD.on_array(rain, settings)
    return METHOD.on_array(rain, settings, starts=start_days(rain)).set_coords(START_DAY)


def _extent_of_a_year(settings: IndicesSettings) -> tuple[Integers, int]:
    """Give the offsets at which a year or season may start, and its length in a 365-day year."""
    if settings.months:
        first, last = settings.months
        edges = np.append(MONTH_STARTS, YEAR_DAYS)
        start = edges[first - 1] - YEAR_DAYS * (first > last)
        return np.array([start]), int(edges[last] - start)
    if settings.year_start == AUTO:
        return offsets_of(np.arange(YEAR_DAYS)), YEAR_DAYS
    return np.array([YearStart.parse(str(settings.year_start)).offset]), YEAR_DAYS


def _years_of(record: Record, settings: IndicesSettings) -> Integers:
    """List the years that have ended, from the first that has any of the days."""
    starts, length = _extent_of_a_year(settings)
    ends = starts + length - YEAR_DAYS  # A whole year from here would end with the season.
    first = own_years_of(record.first, ends).min()
    last = years_ended(record.last, ends, record.calendar).max()
    if first > last:
        raise NothingToDoError(
            f"no {'season' if settings.months else 'year'} has ended: the data run from "
            f"{record.first} to {record.last}"
        )
    return np.arange(first, last + 1)


def _in_baseline(years: Integers, baseline: range | None) -> Array:
    chosen = np.isin(years, baseline or years)
    if baseline and not chosen.any():
        raise SettingError(
            f"the baseline {baseline[0]}:{baseline[-1]} has none of the finished years. "
            f"Choose years from {years[0]} to {years[-1]}"
        )
    return chosen


def _compute(record: Record, settings: IndicesSettings, starts: Array | None = None) -> Results:
    years, (possible, length) = _years_of(record, settings), _extent_of_a_year(settings)
    first, following = date_of_day_number([possible.min(), possible.max() + length], years[[0, -1]])
    padded = record._replace(
        first=min(record.first, first), last=max(record.last, following - ONE_DAY)
    )
    days, in_baseline = padded.days, _in_baseline(years, settings.baseline)
    month_of_day = days.astype("datetime64[M]").astype(np.int64)

    def of_batch(depths: Array, rows: Integers) -> Results:
        offsets = possible if starts is None else offsets_of(starts[rows])
        edges = date_of_day_number(offsets[:, None, None] + [0, length], years[:, None])
        spans = np.broadcast_to(days.searchsorted(edges), (len(rows), len(years), 2)).copy()
        return indices_of(depths, month_of_day, spans, in_baseline, is_season=bool(settings.months))

    found = map_whole_series(padded, of_batch)
    return found if starts is None else found | {START_DAY: starts.astype(np.float32)}


def _describe(record: Record, settings: IndicesSettings) -> Description:
    years = _years_of(record, settings)
    baseline = years[_in_baseline(years, settings.baseline)]
    attributes = {"baseline": f"{baseline[0]} to {baseline[-1]}", "calendar": record.calendar}
    if settings.months:
        attributes["months"] = months_in_words(settings.months)
    else:
        attributes["year_start"] = str(settings.year_start)
    named = {AUTO: OWN_YEAR, "01-01": CALENDAR_YEAR}.get(str(settings.year_start), YEAR)
    return Description(
        variables_of(settings.months), {"year": axis("year", years, named)}, attributes
    )


METHOD = DailyMethod(_compute, _describe)
