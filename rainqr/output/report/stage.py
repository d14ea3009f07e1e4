"""The report: every result on one page, thinned until it is small enough."""

import functools
import itertools
import math

import numpy as np
import xarray as xr

from rainqr.analyses import registry
from rainqr.analyses.seasons.seasonality import regimes_on
from rainqr.commands.steps import DESCRIBE
from rainqr.core.calendar.year_start import WEEKS
from rainqr.core.rain.inches import text_in_inches
from rainqr.core.space.domain import Domain, leading
from rainqr.core.space.sites import Sites
from rainqr.errors import RainqrError
from rainqr.output.report.findings import briefing_of
from rainqr.output.report.page.payload import Shown, mapped, payload
from rainqr.output.report.page.template import page
from rainqr.output.report.pictures import picture_of
from rainqr.output.settings import ReportSettings
from rainqr.runner import daily_input
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import WEEKLY

MAX_BYTES = 15_000_000
_LATEST_TIMES = 12  # Of a result along `time`, the page holds so many maps.
_LEAST_BYTES_PER_VALUE = 0.7  # No real data pack smaller, so finer pages are not worth trying.


def report(
    workspace: Workspace, execution: Execution, settings: ReportSettings
) -> tuple[bytes, int]:
    """Give the page, and the stride of the rows and columns that it keeps."""
    whole, unfinished = daily_input.daily_cube(workspace).grid, workspace.plans()
    finished = {name: m for name, m in workspace.manifests().items() if name not in unfinished}
    results = sorted(
        (one for one in finished.values() if one.kind in registry.WITH_MAPS), key=_rank
    )
    if not results:
        raise RainqrError(
            "there is no result to report on. First run an analysis, such as `rainqr seasons` or "
            "`rainqr fit`"
        )
    weekly = viewing.opened(workspace, finished[WEEKLY]) if WEEKLY in finished else None
    drawn, wet = viewing.fits_of_weekly(workspace), viewing.wet_cells(workspace, whole)
    pictures = functools.partial(picture_of, workspace, settings.units)
    briefing = briefing_of(workspace, execution, results, pictures)
    if settings.units == "in":
        briefing = briefing.reworded(text_in_inches)
    if settings.title is not None:
        briefing = briefing._replace(title=settings.title)

    values = int(wet.sum()) * _values_in_a_cell(workspace, results, weekly)
    least_stride = math.ceil(math.sqrt(_LEAST_BYTES_PER_VALUE * values / MAX_BYTES))
    for stride in itertools.count(max(least_stride, 1)):
        domain = viewing.thinned(whole, wet, stride)
        if not (cells := viewing.wet_cells(workspace, domain)).any():
            break
        data = payload(
            domain,
            cells,
            regimes_on(workspace, domain),
            None if weekly is None else viewing.laid_on(weekly, domain),
            {each.name: _shown(workspace, each, domain, each in drawn) for each in results},
            settings.units,
        )
        thinning = [_thinning(domain, stride, cells.sum())] if stride > 1 else []
        made = page(briefing._replace(setting=briefing.setting + thinning), data)
        if len(made) <= MAX_BYTES:
            return made, stride
    raise RainqrError("there is no cell with rain to report on")


def _rank(result: Manifest) -> tuple[bool, bool, int, bool]:
    """Sort answers first, then curves. Within a kind, results made from `weekly` come first."""
    analysis = registry.BY_KIND[result.kind]
    position = registry.ANALYSES.index(analysis)
    return (
        not analysis.question,
        analysis.purpose == DESCRIBE,
        position,
        WEEKLY not in result.sources,
    )


def _values_in_a_cell(
    workspace: Workspace, results: list[Manifest], weekly: xr.Dataset | None
) -> int:
    arrays = [] if weekly is None else [weekly["precip"]]
    for stored in (_opened(workspace, result) for result in results):
        arrays += [stored[name] for name in mapped(stored)]
    in_maps = sum(math.prod(array.sizes[dim] for dim in leading(array.dims)) for array in arrays)
    return in_maps + 4 * WEEKS * sum(
        bool(registry.stage_of(result).running_totals) for result in results
    )


def _opened(workspace: Workspace, result: Manifest) -> xr.Dataset:
    latest = slice(-_LATEST_TIMES, None)
    return viewing.opened(workspace, result).isel(time=latest, missing_dims="ignore")


def _shown(workspace: Workspace, result: Manifest, domain: Domain, is_drawn: bool) -> Shown:
    maps = viewing.laid_on(_opened(workspace, result), domain)
    totals_of = registry.stage_of(result).running_totals
    paths = totals_of(workspace, result, domain) if totals_of else None
    return Shown(maps, viewing.opening_variable(result, maps), is_drawn, paths)


def _thinning(domain: Domain, stride: int, kept: np.integer) -> str:
    if isinstance(domain, Sites):
        how = f"one site in {stride**2} ({kept:,} sites)"
    else:
        how = f"one row and column in {stride} ({kept:,} cells)"
    return (
        f"To keep this page small, the map is thinned to {how}. "
        "The numbers in the text are based on all the data."
    )
