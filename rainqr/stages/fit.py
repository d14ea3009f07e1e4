"""A curve for every cell and year of `weekly`."""

import functools

import xarray as xr

from rainqr import fitting
from rainqr.curves import curve_named
from rainqr.curves.bounds import resolve_bounds
from rainqr.curves.curve import Bounds
from rainqr.errors import unknown
from rainqr.grid import cf
from rainqr.grid.regular import Window
from rainqr.stages import aggregate, blocks
from rainqr.stages.execution import Execution
from rainqr.stages.selection import chosen_years
from rainqr.workspace import stores
from rainqr.workspace.folder import WEEKLY, Workspace
from rainqr.workspace.manifest import block_key

KIND = "fit"


def fit(
    workspace: Workspace,
    execution: Execution,
    *,
    model: str,
    method: str,
    bounds: Bounds,
    years: range | None,
    name: str | None,
) -> blocks.Outcome:
    """Bring `weekly` and then the fit up to date."""
    resolve_bounds(curve_named(model), bounds)
    if method not in fitting.METHODS:
        raise unknown("method", method, fitting.METHODS)
    name = name or f"{model}-{method}"
    workspace.check_name(name, KIND)

    blocks.run_alone(workspace, aggregate.job(workspace), execution)
    source = workspace.finished(WEEKLY, (WEEKLY,), "fit")
    weekly = stores.read(workspace.store(WEEKLY))
    limits = {variable: list(ends) for variable, ends in bounds.items()}
    job = blocks.Job(
        name=name,
        kind=KIND,
        settings=source.settings | {"model": model, "method": method, "bounds": limits},
        source=source,
        grid=cf.grid_of(weekly),
        years=chosen_years(source, years),
        tile_size=source.tile_size,
        cells=source.cells,
        inputs=lambda year, tile: source.blocks[block_key(year, tile)].content,
        compute=functools.partial(_fit, weekly, model, method, bounds),
        facts=source.facts,
    )
    return blocks.run(workspace, job, execution)


def _fit(
    weekly: xr.Dataset, model: str, method: str, bounds: Bounds, year: int, window: Window
) -> xr.Dataset:
    block = weekly.sel(year=year).isel(y=window[0], x=window[1]).set_coords("missing_days").load()
    fits = fitting.fit(block["precip"], model, method=method, bounds=bounds)
    return fits.assign_attrs(year_start=weekly.attrs["year_start"])
