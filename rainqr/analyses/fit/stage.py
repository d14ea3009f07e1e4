"""A curve for every cell and year of `weekly`."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses.aggregate import stage as aggregate
from rainqr.analyses.fit import api
from rainqr.analyses.fit.settings import KIND, FitSettings
from rainqr.analyses.fit.summary import findings
from rainqr.commands.steps import Stage
from rainqr.core.calendar.days import ONE_DAY
from rainqr.core.calendar.year_start import YearStart, noleap_day_number, own_years_of, years_ended
from rainqr.core.space.domain import Tile, Window, domain_of
from rainqr.errors import NothingToDoError
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.runner.jobs import wide_tiling
from rainqr.runner.scope import Region, chosen_years
from rainqr.workspace import stores
from rainqr.workspace.daily import TILE
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest, block_key
from rainqr.workspace.names import WEEKLY


def run(workspace: Workspace, execution: Execution, settings: FitSettings) -> blocks.Outcome:
    """Bring `weekly` and then the fit up to date."""
    name, options, pool, region = (
        settings.result,
        settings.keywords(),
        settings.pool,
        settings.region,
    )
    workspace.check_name(name, KIND)

    source = aggregate.current(workspace, execution)
    _require_a_whole_year(workspace, source)
    weekly, chosen = stores.read(workspace.store(WEEKLY)), chosen_years(source, settings.years)
    cells = Region.named(workspace, region, source, weekly)
    tiling: dict[str, Any] = {"tile_size": source.tile_size, "cells": cells.counts}
    # Other fits are slow enough for a job array to want many blocks.
    if settings.method == api.LEAST_SQUARES and not (pool or region) and source.tile_size >= TILE:
        tiling = wide_tiling(source)

    def inputs(year: int | None, tile: Tile) -> str:
        rain = source.content([year] if year else chosen, tile, tiling["tile_size"])
        return rain + cells.of(tile)

    compute = functools.partial(_fit, weekly, chosen, cells, options)
    job = blocks.Job(
        name=name,
        kind=KIND,
        settings=source.settings | options | {"region": region},
        sources=[source, *cells.sources],
        grid=domain_of(weekly),
        years=chosen,
        pooled=pool,
        **tiling,
        piece_size=source.tile_size,
        inputs=inputs,
        compute=compute,
        compute_years=compute if settings.method == api.LEAST_SQUARES else None,
        facts=source.facts,
    )
    return blocks.run(workspace, job, execution)


def _require_a_whole_year(workspace: Workspace, weekly: Manifest) -> None:
    """Refuse a record that only has parts of years, all of whose fits would be empty."""
    cube, offsets = daily_input.daily_cube(workspace), workspace.year_offsets()
    first, last = cube.days[[0, -1]]
    excused = ONE_DAY * min(weekly.settings["max_missing_days"], 6)  # Never a whole week.
    begun_too_early = own_years_of(first - excused - ONE_DAY, offsets)
    if (years_ended(last, offsets, cube.calendar) <= begun_too_early).all():
        suited = YearStart.on(noleap_day_number(cube.days[:1], 0)[0])
        would_fit = years_ended(last, [suited.offset], cube.calendar) >= suited.year_of(first)
        advice = (
            (f"`rainqr aggregate --year-start {suited}` gives one whole year")
            if would_fit
            else ("Ingest more days")
        )
        raise NothingToDoError(
            f"no whole year from {YearStart.on(offsets[0])} fits in the data, which run from "
            f"{first} to {last}. {advice}"
        )


def is_of(fits: Manifest, weekly: Manifest) -> bool:
    """Tell whether `weekly` still holds the totals that were fitted, whichever version made it."""
    return all(
        fits.blocks[block_key(year, tile)].inputs.startswith(
            weekly.content([year] if year else fits.years, tile, fits.tile_size)
        )
        for year in fits.periods
        for tile in np.ndindex(np.shape(fits.cells))
    )


def _fit(
    weekly: xr.Dataset,
    years: list[int],
    cells: Region,
    options: dict[str, Any],
    year: int | list[int] | None,
    window: Window,
) -> xr.Dataset:
    block = blocks.part_of(weekly, year or years, window).set_coords("missing_days")
    fits = cells.within(window, block["precip"], lambda rain: api.fit(rain, **options))
    pooled = {} if year else {"years": f"{years[0]}:{years[-1]}"}
    return fits.assign_attrs(pooled, year_start=weekly.attrs["year_start"])


STAGE = Stage(run, findings)
