"""The daily cube to 52-week years."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.aggregate.api import MISSING_DAYS, sum_own_weeks, sum_weeks
from rainqr.analyses.aggregate.settings import AggregateSettings
from rainqr.analyses.aggregate.starts import kept_starts
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.calendar.defaults import AUTO, DEFAULT_YEAR_START, MAX_MISSING_DAYS
from rainqr.core.calendar.year_start import (
    WEEKS,
    YEAR_DAYS,
    YearStart,
    days_spanning,
    offsets_of,
    own_years_of,
    year_in_progress,
    years_ended,
)
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Tile, Window, dims_of, domain_of, where_in
from rainqr.core.variables.common import OWN_YEARS, START_DAY, WEEKLY_PRECIP, week_axis
from rainqr.core.variables.status import Regime
from rainqr.errors import NothingToDoError, SettingError
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import STARTS, WEEKLY

DEFAULTS: dict[str, Any] = {"year_start": DEFAULT_YEAR_START, "max_missing_days": MAX_MISSING_DAYS}


def run(workspace: Workspace, execution: Execution, changes: AggregateSettings) -> blocks.Outcome:
    """Bring `weekly` up to date, with the settings last used and any `changes` to them."""
    return blocks.run(workspace, _job(workspace, execution, changes), execution)


def current(workspace: Workspace, execution: Execution) -> Manifest:
    """Bring `weekly` wholly up to date for a later stage, and describe it."""
    blocks.run_alone(workspace, _job(workspace, execution, AggregateSettings()), execution)
    return workspace.finished(WEEKLY, (WEEKLY,), "read")


def settings_in_use(workspace: Workspace) -> dict[str, Any]:
    """Give the settings last asked of `weekly`, or else the defaults."""
    return DEFAULTS | workspace.settings_in_use(WEEKLY)


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Say how many cells have starts of their own."""
    if result.year_start != AUTO:
        return []
    kept = viewing.opened(workspace, workspace.finished(STARTS, (STARTS,), "read"))
    domain, regime = domain_of(kept), kept["regime"].values
    wet = viewing.wet_cells(workspace, domain)
    cases = {
        "Years start in the dry season {}.": regime >= Regime.ONE,
        "Years start on 15 August {}, where there is no wet season.": regime == Regime.NONE,
        "Years start on 15 August {}, where the years or the rain are too few to find a season.": (
            regime == Regime.UNKNOWN
        ),
    }
    lines = [
        text.format(where_in(domain, chosen & wet, of=wet))
        for text, chosen in cases.items()
        if (chosen & wet).any()
    ]
    lines.append(
        "These starts stay the same when more days are added. --new-starts finds them again."
    )
    return findings_on(Topic.ANSWER, result, lines)


def _job(workspace: Workspace, execution: Execution, changes: AggregateSettings) -> blocks.Job:
    """Describe the making of `weekly`. The year in progress is left out."""
    given = {name: value for name, value in vars(changes).items() if value is not None}
    new_starts = given.pop("new_starts")
    settings = settings_in_use(workspace) | given
    rain = daily_input.CubeSource(workspace, settings.get("block_size"))
    settings["block_size"] = rain.tile_size
    cube, starts, sources = rain.cube, None, []
    if settings["year_start"] == AUTO:
        kept, starts = kept_starts(workspace, execution, rain, anew=new_starts)
        offsets, sources = offsets_of(starts), [kept]
    elif new_starts:
        raise SettingError("--new-starts can be used only with --year-start auto")
    else:
        start = YearStart.parse(settings["year_start"])
        settings["year_start"], offsets = str(start), np.full(cube.grid.shape, start.offset)

    in_use = np.unique(offsets[rain.wet] if rain.wet.any() else offsets)
    begun = own_years_of(cube.days[0], in_use)
    ended = years_ended(cube.days[-1], in_use, cube.calendar)
    in_progress = year_in_progress(cube.days[-1], in_use, cube.calendar)
    if not (begun <= ended).any():
        raise NothingToDoError(
            f"the year {in_progress} is in progress, and no year has ended yet. The data run from "
            f"{cube.days[0]} to {cube.days[-1]}, and years start on {YearStart.on(in_use[0])}. "
            "--year-start chooses another day"
        )

    def inputs(year: Any, tile: Tile) -> str:
        own = offsets[rain.tiles[tile]]
        due = _are_due(cube, year, own) & rain.wet[rain.tiles[tile]]
        days = days_spanning(year, own[due], cube.calendar) if due.any() else cube.days[:0]
        return fingerprint(rain.content(days, tile), own.copy(), due)

    compute = functools.partial(_weeks, cube, settings, starts)
    return rain.job(
        name=WEEKLY,
        kind=WEEKLY,
        settings=settings,
        sources=sources,
        years=list(range(begun.min(), ended.max() + 1)),
        inputs=inputs,
        compute=compute,
        compute_years=compute,
        facts={"year_in_progress": in_progress},
    )


def _are_due(cube: DailyCube, year: int, offsets: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Tell in which cells `year` has ended."""
    return years_ended(cube.days[-1], offsets, cube.calendar) >= year


def _weeks(
    cube: DailyCube,
    settings: dict[str, Any],
    starts: NDArray[Any] | None,
    year: Any,
    window: Window,
) -> xr.Dataset:
    """Sum one year, or a list of them along a year dimension."""
    dims, own = dims_of(cube.grid), None if starts is None else starts[window]
    sum_year = functools.partial(_sum_year, cube, settings, own, window)
    if isinstance(year, list):
        years, (totals, missing) = ["year"], map(np.stack, zip(*map(sum_year, year), strict=True))
    else:
        years, (totals, missing) = [], sum_year(year)

    labels = {}
    if own is not None:
        labels[START_DAY] = xr.Variable(dims, own, OWN_YEARS[START_DAY].attributes(START_DAY))
    dating = {"year_start": settings["year_start"], "year_calendar": cube.calendar}
    sums = xr.Dataset(
        {
            "precip": ((*years, "week", *dims), totals, WEEKLY_PRECIP.attributes("precip")),
            "missing_days": ((*years, *dims), missing, MISSING_DAYS.attributes("missing_days")),
        },
        {"week": week_axis(WEEKS, **dating), **labels},
        {"year_start": settings["year_start"]},
    )
    return daily_input.where_wet(sums, cube, window)


def _sum_year(
    cube: DailyCube,
    settings: dict[str, Any],
    starts: NDArray[Any] | None,
    window: Window,
    year: int,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Give a window's weekly totals and missing days. Any `starts` are those of its cells."""
    allowed = settings["max_missing_days"]
    if starts is None:
        days = YearStart.parse(settings["year_start"]).days_of(year, cube.calendar)
        return sum_weeks(cube.depths_on(window, days), days, allowed)
    due = _are_due(cube, year, offsets_of(starts)) & ~np.isnan(starts)
    spanned = starts[due] if due.any() else starts.ravel()[:1]
    days = days_spanning(year, offsets_of(spanned), cube.calendar)
    totals, missing = sum_own_weeks(cube.depths_on(window, days), days, allowed, year, starts)
    totals[:, ~due], missing[~due] = np.nan, YEAR_DAYS
    return totals, missing


STAGE = Stage(run, _findings)
