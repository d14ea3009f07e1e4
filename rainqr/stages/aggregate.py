"""The daily cube to 52-week years."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr import variables
from rainqr.days import DEFAULT_YEAR_START, WEEKS, YearStart
from rainqr.errors import NothingToDoError, RainqrError
from rainqr.files import fingerprint
from rainqr.grid.regular import Window, count_by_tile, tiles
from rainqr.stages import blocks
from rainqr.stages.execution import Execution
from rainqr.workspace import ledger, stores
from rainqr.workspace.daily import PROVENANCE, TILE, DailyCube
from rainqr.workspace.folder import DAILY, WEEKLY, Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.years import sum_weeks

DEFAULTS: dict[str, Any] = {
    "year_start": DEFAULT_YEAR_START,
    "max_missing_days": 7,
    "block_size": TILE,
}


def aggregate(workspace: Workspace, execution: Execution, **changes: Any) -> blocks.Outcome:
    """Bring `weekly` up to date, with the settings last used and any `changes` to them."""
    return blocks.run(workspace, _job(workspace, **changes), execution)


def current(workspace: Workspace, execution: Execution) -> Manifest:
    """Bring `weekly` wholly up to date for a later stage, and describe it."""
    blocks.run_alone(workspace, _job(workspace), execution)
    return workspace.finished(WEEKLY, (WEEKLY,), "read")


def _job(workspace: Workspace, **changes: Any) -> blocks.Job:
    """Describe the making of `weekly`. The year in progress is left out."""
    daily, cube = workspace.manifest(DAILY), DailyCube.open(workspace.path)
    if daily is None or cube is None:
        raise RainqrError("the workspace has no daily data yet; run `rainqr ingest` first")
    given = {name: value for name, value in changes.items() if value is not None}
    settings = DEFAULTS | workspace.settings_in_use(WEEKLY) | given
    start = YearStart.parse(settings["year_start"])
    settings["year_start"] = str(start)

    first, in_progress = (
        start.year_of(cube.days[0]),
        start.year_in_progress(cube.days[-1], cube.calendar),
    )
    years = list(range(first, in_progress or start.year_of(cube.days[-1]) + 1))
    if not years:
        raise NothingToDoError(
            f"the year {in_progress} is in progress, and no year has ended: the data run from "
            f"{cube.days[0]} to {cube.days[-1]}, and years start on {start} (see --year-start)"
        )

    sources, cells = ledger.load(workspace.path), cube.cells()
    wet = cells.wet_days > 0
    windows = tiles(cube.grid.shape, settings["block_size"])
    of_year: dict[int | None, str] = {
        year: ledger.fingerprint_of(sources, start.days_of(year, cube.calendar).tolist())
        for year in years
    }
    of_tile = {tile: fingerprint(cells.dry_from[w] * wet[w]) for tile, w in windows.items()}
    return blocks.Job(
        name=WEEKLY,
        kind=WEEKLY,
        settings=settings,
        sources=[daily],
        grid=cube.grid,
        years=years,
        tile_size=settings["block_size"],
        cells=count_by_tile(wet, settings["block_size"]),
        inputs=lambda year, tile: fingerprint(of_year[year], of_tile[tile]),
        compute=functools.partial(_weeks, cube, start, settings["max_missing_days"]),
        facts={"year_in_progress": in_progress},
    )


def _weeks(
    cube: DailyCube, start: YearStart, max_missing_days: int, year: Any, window: Window
) -> xr.Dataset:
    days = start.days_of(year, cube.calendar)
    span = cube.span_of(days)
    stored = cube.depths(span, window)
    before = int(np.searchsorted(days, cube.days[span.start]))
    padding = [(before, len(days) - before - len(stored)), (0, 0), (0, 0)]
    depths = np.pad(stored, padding, constant_values=np.nan) if len(stored) < len(days) else stored
    totals, missing = sum_weeks(depths, days, max_missing_days)
    ever_wet = stores.array(cube.root / PROVENANCE, "wet_days")[window] > 0

    def kept(values: NDArray[Any]) -> NDArray[np.float32]:
        return np.where(ever_wet, values, np.nan).astype(np.float32)

    return xr.Dataset(
        {
            "precip": (("week", "y", "x"), kept(totals), variables.WEEKLY_PRECIP),
            "missing_days": (("y", "x"), kept(missing), variables.MISSING_DAYS),
        },
        {"week": variables.week_coordinate(WEEKS)},
        {"year_start": str(start)},
    )
