"""A distribution for every cell, or for one table."""

import functools
from typing import Any

import xarray as xr

from rainqr.analyses.aggregate import stage as aggregate
from rainqr.analyses.distfit.api import fit_distribution
from rainqr.analyses.distfit.settings import KIND, DistfitSettings
from rainqr.commands import wording
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.calendar.year_start import WEEKS
from rainqr.core.space.domain import Tile, Window, domain_of
from rainqr.errors import SettingError
from rainqr.runner import blocks
from rainqr.runner.execution import Execution
from rainqr.runner.scope import Region, chosen_years
from rainqr.workspace import stores
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import WEEKLY


def run(workspace: Workspace, execution: Execution, settings: DistfitSettings) -> blocks.Outcome:
    """Bring up to date the distributions of weekly totals, or of one week of a quantile `fit`."""
    name, options, region = settings.result, settings.keywords(), settings.region
    fit, weeks, years = settings.fit, settings.weeks, settings.years
    workspace.check_name(name, KIND)
    if fit:
        source = workspace.finished(fit, ("fit", "smooth"), "take quantiles from")
        if "taus" not in source.settings:
            raise SettingError(
                f"{source.name} is not a quantile fit. Give --from a quantile fit and one --week"
            )
        if len(weeks or ()) != 1:
            raise SettingError("--from needs exactly one --week, such as --week 20")
        if years and source.pooled:
            raise SettingError(
                f"{source.name} is pooled, so it has no separate years. Leave out --years"
            )
    else:
        source = aggregate.current(workspace, execution)
    stored, chosen = stores.read(workspace.store(source.name)), chosen_years(source, years)
    cells = Region.named(workspace, region, source, stored)
    weeks = weeks or list(range(1, WEEKS + 1))

    def inputs(year: int | None, tile: Tile) -> str:
        return source.content([year] if fit else chosen, tile) + cells.of(tile)

    job = blocks.Job(
        name=name,
        kind=KIND,
        settings=source.settings
        | options
        | {"from": source.name, "weeks": weeks, "region": region},
        sources=[source, *cells.sources],
        grid=domain_of(stored),
        years=chosen,
        pooled=source.name == WEEKLY or source.pooled,
        tile_size=source.tile_size,
        cells=cells.counts,
        inputs=inputs,
        compute=functools.partial(_fit, stored, chosen, weeks, cells, options),
    )
    return blocks.run(workspace, job, execution)


def _fit(
    stored: xr.Dataset,
    years: list[int],
    weeks: list[int],
    cells: Region,
    options: dict[str, Any],
    year: int | None,
    window: Window,
) -> xr.Dataset:
    if "tau" in stored.dims:
        from rainqr.numerics.quantile.curves import weekly_quantiles  # Only this needs numba.

        fits = blocks.part_of(stored, year, window)
        rain = weekly_quantiles(fits).sel(week=weeks[0], drop=True)
        options = options | {"n": WEEKS * fits.get("years_used", 1)}
    else:
        rain = blocks.part_of(stored[["precip"]], years, window)["precip"].sel(week=weeks)
    return cells.within(window, rain, lambda rain: fit_distribution(rain, **options))


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    return findings_on(
        Topic.RELIABILITY,
        result,
        [wording.statuses(result.counts(), result.pooled, result.is_of_sites)],
    )


STAGE = Stage(run, _findings)
