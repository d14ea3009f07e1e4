"""Moore-neighbourhood means of a fit."""

import functools
import itertools

import xarray as xr

from rainqr import smoothing
from rainqr.errors import SettingError
from rainqr.files import fingerprint
from rainqr.grid import cf
from rainqr.grid.regular import Window
from rainqr.stages import blocks
from rainqr.stages.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import block_key

KIND = "smooth"
_SMOOTHABLE = ("fit",)


def smooth(
    workspace: Workspace,
    execution: Execution,
    *,
    name: str | None,
    statistic: str,
    keep_unsaturated: bool,
) -> blocks.Outcome:
    """Bring `<name>-smooth` up to date."""
    source = workspace.finished(name, _SMOOTHABLE, "smooth")
    if source.kind not in _SMOOTHABLE:
        raise SettingError(f"{source.name} is not a fit, and only fits can be smoothed")
    fits = stores.read(workspace.store(source.name))[source.variables]

    def inputs(year: int, tile: blocks.Tile) -> str:
        around = itertools.product(*(range(index - 1, index + 2) for index in tile))
        receipts = (source.blocks.get(block_key(year, (row, column))) for row, column in around)
        return fingerprint([receipt and receipt.content for receipt in receipts])

    job = blocks.Job(
        name=f"{source.name}-smooth",
        kind=KIND,
        settings=source.settings | {"statistic": statistic, "keep_unsaturated": keep_unsaturated},
        source=source,
        grid=cf.grid_of(fits),
        years=source.years,
        tile_size=source.tile_size,
        cells=source.cells,
        inputs=inputs,
        compute=functools.partial(_smooth, fits, statistic, keep_unsaturated),
    )
    return blocks.run(workspace, job, execution)


def _smooth(
    fits: xr.Dataset, statistic: str, keep_unsaturated: bool, year: int, window: Window
) -> xr.Dataset:
    """Smooth with a rim of one cell, so that the borders of blocks do not show."""
    rimmed, inner = {}, {}
    for dim, part in zip(("y", "x"), window, strict=True):
        rimmed[dim] = slice(max(part.start - 1, 0), part.stop + 1)
        inner[dim] = slice(part.start - rimmed[dim].start, part.stop - rimmed[dim].start)
    block = fits.sel(year=year).isel(rimmed).load()
    smoothed = smoothing.smooth(block, statistic=statistic, keep_unsaturated=keep_unsaturated)
    return smoothed.isel(inner)
