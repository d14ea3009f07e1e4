"""Moore-neighbourhood means of a result."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses import registry
from rainqr.analyses.smooth import api
from rainqr.analyses.smooth.settings import KIND, SmoothSettings
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.calendar.year_start import MOST_DAYS_APART, WEEKS, YEAR_DAYS, offsets_of
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Tile, Window, domain_of
from rainqr.core.variables.common import REGIME, START_DAY, YEAR_IN_PROGRESS
from rainqr.core.variables.meaning import spec_of
from rainqr.errors import SettingError, unknown
from rainqr.runner import blocks
from rainqr.runner.execution import Execution
from rainqr.runner.jobs import wide_tiling
from rainqr.workspace import stores
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_VALUES_AT_ONCE = 5_000_000


def run(workspace: Workspace, execution: Execution, asked: SmoothSettings) -> blocks.Outcome:
    """Bring `<name>-smooth` up to date."""
    kinds = registry.kinds_that(lambda analysis: analysis.is_smoothable)
    source = workspace.finished(asked.name, kinds, "smooth")
    if source.is_of_sites:
        raise SettingError(
            "smoothing averages the neighbouring cells of a grid, but this workspace has sites"
        )
    fits = stores.read(workspace.store(source.name))[source.variables]
    options = asked.only("statistic", "keep_unsaturated")
    settings = source.settings | options
    if asked.variables:
        fits, settings["variables"] = _only(fits, asked.variables), sorted(set(asked.variables))

    tiling = wide_tiling(source, _widest_in_memory(source, fits))
    span = tiling["tile_size"] // source.tile_size

    def inputs(year: int | None, tile: Tile) -> str:
        around = itertools.product(*(range(span * at - 1, span * at + span + 1) for at in tile))
        years = _years_around(fits, [year]) if year else [None]
        return fingerprint([source.content(years, other) for other in around])

    compute = functools.partial(_smooth, fits, options)
    by_months = "time" in fits.dims and source.periods != [None]
    job = blocks.Job.block_for_block(
        source,
        name=f"{source.name}-smooth",
        kind=KIND,
        settings=settings,
        sources=[source],
        grid=domain_of(fits),
        months=fits["time"].variable if by_months else None,
        inputs=inputs,
        compute=compute,
        compute_years=None if by_months else compute,
        **tiling,
    )
    return blocks.run(workspace, job, execution)


def _widest_in_memory(source: Manifest, fits: xr.Dataset) -> int:
    """Give the side of the largest block that memory allows. A small one's rim costs more."""
    first_year = {"year": 0, "time": slice(12)}
    block = fits if source.periods == [None] else fits.isel(first_year, missing_dims="ignore")
    maps = sum(math.prod(array.shape[:-2]) for array in block.values())
    maps += WEEKS * block.sizes.get("tau", 0) * ("crossing" in block)
    return math.isqrt(_VALUES_AT_ONCE // maps)


def _only(fits: xr.Dataset, variables: Sequence[str]) -> xr.Dataset:
    """Keep some variables, and those that say where and when they hold."""
    for name in variables:
        if name not in fits.data_vars or name == "crossing":  # That one needs all the others.
            raise unknown("variable", name, (str(each) for each in fits if each != "crossing"))
    statuses = (spec_of(fits, name).status for name in fits)
    wanted = {*variables, *statuses, REGIME, YEAR_IN_PROGRESS, START_DAY}
    return fits[[name for name in fits if name in wanted]]


def _years_around(fits: xr.Dataset, years: list[int]) -> list[Any]:
    """List the years that may hold a neighbour's values for some `years`."""
    if START_DAY not in fits.variables:
        return years
    near = {year + step for year in years for step in (-1, 0, 1)}
    return [year for year in fits["year"].values.tolist() if year in near]


def _smooth(
    fits: xr.Dataset, options: dict[str, Any], year: int | list[int] | None, window: Window
) -> xr.Dataset:
    """Smooth with a rim of one cell, so that the borders of blocks do not show."""
    rimmed, inner = {}, {}
    for dim, part in zip(("y", "x"), window, strict=True):
        rimmed[dim] = slice(max(part.start - 1, 0), part.stop + 1)
        inner[dim] = slice(part.start - rimmed[dim].start, part.stop - rimmed[dim].start)
    block = fits.isel(rimmed)
    if not year:
        return api.smooth(block.load(), **options).isel(inner)
    if "time" in block.dims:
        return api.smooth(block.sel(time=str(year)).load(), **options).isel(inner)
    years = year if isinstance(year, list) else [year]
    # Most tiles have no cells on both sides of the turn of March and April.
    has_own_years = START_DAY in block.variables
    if has_own_years and np.ptp(offsets_of(block[START_DAY])) >= YEAR_DAYS - MOST_DAYS_APART:
        years = _years_around(fits, years)
    return api.smooth(block.sel(year=years).load(), **options).isel(inner).sel(year=year)


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    if not (crossing := result.counts().get("crossing")):
        return []
    text = (
        f"The smoothed curves cross in {crossing:,} of the fits. The variable `crossing` shows "
        "where."
    )
    return findings_on(Topic.RELIABILITY, result, [text])


STAGE = Stage(run, _findings)
