"""A first look at a workspace's daily rain."""

import math
from typing import NamedTuple

import numpy as np

from rainqr.analyses.seasons.mean_year import cycle_of
from rainqr.analyses.seasons.seasonality import NOTABLE_SHARE
from rainqr.commands.suggestions import Survey
from rainqr.core.arrays import Array
from rainqr.core.calendar.days import ONE_DAY
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import JANUARY, MONTH_STARTS, YEAR_DAYS, YearStart
from rainqr.core.rain.record import Record
from rainqr.core.space.sites import Sites
from rainqr.core.variables.status import Regime
from rainqr.errors import RainqrError
from rainqr.runner import daily_input
from rainqr.runner.execution import in_threads
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace

_ENOUGH_PLACES, _ENOUGH_WHOLE_YEARS = 5000, 3
_STANDARD_PERIODS = (range(1991, 2021), range(1981, 2011), range(1971, 2001), range(1961, 1991))
_LEAST_YEARS_OF_A_PERIOD = 24  # The WMO asks for 80% of the 30.


class _Places(NamedTuple):
    """What the survey finds at each place.

    Attributes
    ----------
    seasons
        The number of wet seasons, as (place,).
    wetness
        The rain around the first of each month, relative to the mean, as (place, month).
    is_cut
        Whether a year that starts on that first would cut a wet season, as (place, month).
    observed_days
        The number of days with a value, as (place, calendar year).
    """

    seasons: Array
    wetness: Array
    is_cut: Array
    observed_days: Array


def survey(workspace: Workspace, threads: int) -> Survey:
    """Look at the places that have rain, or at an even selection if they are many."""
    cube = daily_input.daily_cube(workspace)
    if not (wet := viewing.wet_cells(workspace, cube.grid)).any():
        raise RainqrError("the data have no rain on any day, so there is nothing to analyse")
    some = viewing.thinned(cube.grid, wet, math.ceil(math.sqrt(wet.sum() / _ENOUGH_PLACES)))
    records = [record for _, record in daily_input.records_on(cube, some)]
    seen = _Places(
        *map(np.concatenate, zip(*in_threads(_survey_places, records, threads), strict=True))
    )

    wet_seasons = 0
    if np.mean(seen.seasons > 0) >= 0.5:
        wet_seasons = 2 if np.mean(seen.seasons == 2) > np.mean(seen.seasons == 1) else 1
    years = float(np.median(seen.observed_days.sum(axis=1))) / YEAR_DAYS
    return Survey(
        years,
        isinstance(cube.grid, Sites),
        "Most places have" if wet.sum() > 1 else "This place has",
        wet_seasons,
        *_year_start(seen, records[0], has_season=wet_seasons > 0),
        _baseline(seen.observed_days, records[0].calendar_years),
        records[0].calendar_years,
    )


@np.errstate(invalid="ignore", divide="ignore")
def _survey_places(record: Record) -> _Places:
    cycle = cycle_of(record)
    # Where the years are too few to prove a season, a large wave in the mean year stands for one.
    seasons = np.where(cycle.regime == Regime.UNKNOWN, cycle.is_wavy, cycle.regime - Regime.NONE)
    around = (MONTH_STARTS[:, None] + np.arange(-30, 30)) % YEAR_DAYS
    wetness = np.nan_to_num(cycle.daily[around].mean(axis=1) / cycle.mean, nan=1)
    is_cut = np.array([cycle.is_cut_at(start) for start in MONTH_STARTS])
    observed, has_rain = [], np.zeros(len(seasons), bool)
    for year in record.calendar_years:
        depths = record.read(JANUARY.days_of(year, record.calendar))
        observed.append(np.sum(~np.isnan(depths), axis=0))
        has_rain |= (depths > 0).any(axis=0)
    return _Places(*(part.T[has_rain] for part in (seasons, wetness, is_cut, np.array(observed))))


def _year_start(seen: _Places, record: Record, *, has_season: bool) -> tuple[str | None, str]:
    """Prefer one start for all places: the first of a month that cuts hardly any wet season."""
    is_outside_season = seen.is_cut.mean(axis=0) < NOTABLE_SHARE
    if not is_outside_season.any() and len(record.days) >= 3 * YEAR_DAYS:
        return AUTO, (
            "The places have their wet seasons at different times, so each place's year starts "
            "in its own dry season."
        )
    if is_outside_season[0] and not has_season:
        start = JANUARY
        why = "Years start on 1 January, because few places or none are then in a wet season."
    else:
        starts = [YearStart(month, 1) for month in range(1, 13)]
        # Prefer a start outside the wet season, then enough complete years, then the driest.
        years = np.minimum([_whole_years(record, start) for start in starts], _ENOUGH_WHOLE_YEARS)
        start = starts[np.lexsort([seen.wetness.mean(axis=0), -years, ~is_outside_season])[0]]
        if is_outside_season.any():
            why = f"Years start on {start.in_words}, at a dry time of the year."
        else:
            why = (
                f"Years start on {start.in_words}, which gives the most complete years. "
                "That date is in the wet season of some places."
            )
    if not _whole_years(record, start):
        return None, f"The data have no complete year that starts on {start.in_words}."
    return str(start), why


def _whole_years(record: Record, start: YearStart) -> int:
    return max(start.year_of(record.last + ONE_DAY) - start.year_of(record.first - ONE_DAY) - 1, 0)


def _baseline(observed_days: Array, years: list[int]) -> range | None:
    for period in _STANDARD_PERIODS:
        held = np.sum(observed_days[:, np.isin(years, period)] >= 355, axis=1)
        if np.mean(held >= _LEAST_YEARS_OF_A_PERIOD) >= 0.9:
            return period
    return None
