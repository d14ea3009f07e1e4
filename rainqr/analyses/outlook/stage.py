"""The outlook of every cell on one day."""

import dataclasses
import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.aggregate import stage as aggregate
from rainqr.analyses.aggregate.starts import find_starts, kept_starts
from rainqr.analyses.outlook import api
from rainqr.analyses.outlook.kept_sums import kept_sums, summaries_in
from rainqr.analyses.outlook.settings import KIND, OutlookSettings
from rainqr.analyses.outlook.stored_charts import place_figure, running_totals
from rainqr.analyses.outlook.summary import findings, key_figures
from rainqr.analyses.seasons.onsets import Usual
from rainqr.analyses.seasons.seasonality import seasonality, share_cut
from rainqr.analyses.seasons.stage import current as current_seasons
from rainqr.commands.settings import stored_years
from rainqr.commands.steps import WHOLE_RECORD, Span, Stage
from rainqr.core.arrays import Floats
from rainqr.core.calendar.days import ONE_DAY
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YEAR_DAYS, YearStart, offsets_of, own_years_of
from rainqr.core.files import fingerprint
from rainqr.core.rain.record import Record, baseline_years
from rainqr.core.space.domain import Domain, Window
from rainqr.core.variables.common import OWN_YEARS, START_DAY
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.runner.jobs import Compute
from rainqr.workspace import viewing
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest


def run(workspace: Workspace, execution: Execution, settings: OutlookSettings) -> blocks.Outcome:
    """Bring the outlook up to date."""
    workspace.check_name(settings.result, KIND)
    weekly = aggregate.settings_in_use(workspace)
    rain = daily_input.CubeSource(workspace, weekly.get("block_size"))
    cube, is_dated = rain.cube, settings.on is not None
    day = api.checked_day(settings.on, cube.days, cube.calendar)
    year_start = settings.year_start or weekly["year_start"]
    settings = dataclasses.replace(
        settings, on=day, year_start=year_start, max_missing_days=weekly["max_missing_days"]
    )

    can_keep_sums = True
    if year_start == AUTO:
        kept, starts = kept_starts(workspace, execution, rain)
        # An outlook for a past day must not use starts that were found from later data.
        if str(day) < kept.facts["last_day"]:
            can_keep_sums = False
            starts, _ = find_starts(execution, rain, rain.wet, day)
        offsets = offsets_of(starts)
    else:
        offsets = np.full(cube.grid.shape, YearStart.parse(year_start).offset)
    in_use = np.unique(offsets[rain.wet] if rain.wet.any() else offsets)
    seasons = current_seasons(workspace, execution)
    sums = kept_sums(workspace, execution, rain, offsets) if can_keep_sums else None
    stored_seasons = (seasons, viewing.opened(workspace, seasons)) if seasons else None

    others = fingerprint(str(day), offsets, seasons and seasons.fingerprint)
    recorded = ("taus", "days", "spi_method", "year_start", "verify", "max_missing_days")
    job = rain.job_of(
        api.METHOD,
        settings,
        mark_never_wet=False,
        extras=functools.partial(_extras, cube, offsets, sums, stored_seasons),
        name=settings.result,
        kind=KIND,
        settings={"on": str(day) if is_dated else None, "baseline": stored_years(settings.baseline)}
        | settings.only(*recorded),
        years=np.unique(own_years_of(day, in_use)).tolist(),
        inputs=lambda _, tile: rain.content(cube.days[cube.days <= day], tile) + others,
        sources=[seasons] if seasons else [],
        facts=_cut_seasons(workspace, execution, rain, settings.result, year_start, day),
        attributes={"baseline": api.baseline_span(cube.days[0], in_use, settings)},
    )
    if year_start == AUTO:
        job = dataclasses.replace(
            job, compute=functools.partial(_with_starts, job.compute, offsets)
        )
    return blocks.run(workspace, job, execution)


def _extras(
    cube: DailyCube,
    offsets: NDArray[np.int64],
    sums: xr.DataArray | None,
    seasons: tuple[Manifest, xr.Dataset] | None,
    window: Window,
) -> dict[str, Any]:
    """Give what `api.compute` takes beside the rain. With no `sums`, it reads every day."""
    usual = functools.partial(_usual_on, cube.grid[window], *seasons) if seasons else None
    starts = offsets[window].ravel()
    return {"starts": starts, "summaries": summaries_in(sums, window), "seasons": usual}


def _usual_on(
    cells: Domain, seasons: Manifest, stored: xr.Dataset, record: Record
) -> tuple[Usual, Floats]:
    """Give the usual seasons and the mean rain of a day, as they were known by the last day."""
    first, last = seasons.facts["baseline"].split(" to ")
    if last > str(record.last):
        years = baseline_years(seasons.settings["baseline"])
        return api.usual_so_far(record, years if first <= str(record.last) else None)
    names = ["usual_onset_day", "usual_end_day", "mean_total"]
    maps = viewing.laid_on(stored[names], cells)
    onsets, ends, totals = (maps[name].values for name in names)
    return Usual.around(onsets.reshape(2, -1), ends.reshape(2, -1)), totals.ravel() / YEAR_DAYS


def _with_starts(
    compute: Compute, offsets: NDArray[np.int64], year: int | None, window: Window
) -> xr.Dataset:
    block, starts = compute(year, window), (offsets[window] % YEAR_DAYS).astype(np.float32)
    labels = block["status"].dims, starts, OWN_YEARS[START_DAY].attributes(START_DAY)
    return block.assign_coords({START_DAY: labels})


def _cut_seasons(
    workspace: Workspace,
    execution: Execution,
    rain: daily_input.CubeSource,
    name: str,
    year_start: str,
    day: np.datetime64,
) -> dict[str, Any]:
    """Find the share of the cells whose years start in their wet season.

    It is judged by the years before this one, so it is found once a year and not every night.
    """
    if year_start == AUTO:
        return {}
    start, cube = YearStart.parse(year_start), rain.cube
    until = start.days_of(start.year_of(day), cube.calendar)[0] - ONE_DAY
    if until < cube.days[0]:
        return {}
    past = cube.days[cube.days <= until]
    inputs = fingerprint(year_start, [rain.content(past, tile) for tile in rain.tiles])
    if (old := workspace.manifest(name)) and old.facts.get("share_cut_inputs") == inputs:
        return {fact: old.facts[fact] for fact in ("share_cut", "share_cut_inputs")}
    found = seasonality(workspace, cube.grid, year_start, until=until, threads=execution.threads)
    return {"share_cut": share_cut(found.is_cut, rain.wet), "share_cut_inputs": inputs}


def _days_used(result: Manifest) -> list[Span]:
    """Give the days of the baseline, and the recent days up to the date of the outlook.

    Both begin at least one calendar year early, since a year may start in the year before its name.
    """
    earliest, latest = WHOLE_RECORD
    day, baseline = result.settings["on"] or latest, result.settings["baseline"]
    if baseline is None:
        return [(earliest, day)]
    years_back = 1 + (result.settings["days"] or 0) // YEAR_DAYS
    recent = f"{result.years[0] - years_back:04}-01-01", day
    return [(f"{baseline[0] - years_back:04}-01-01", min(f"{baseline[1]}-12-31", day)), recent]


STAGE = Stage(
    run,
    findings,
    place_figure=place_figure,
    running_totals=running_totals,
    days_used=_days_used,
    key_figures=key_figures,
)
