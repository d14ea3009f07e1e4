"""Store the running sums of each ended calendar year, so that a nightly run can reuse them."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.outlook.running import MARKS, SUMS, summarise
from rainqr.analyses.outlook.settings import KEPT_SUMS
from rainqr.core.calendar.year_start import JANUARY, own_years_of, years_ended
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Tile, Window, dims_of, indexers
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace

_AXES = {
    "mark": (MARKS, "the 1st and 16th of each month, New Year, and the start of the cell's year"),
    "sum": (len(SUMS), f"what is summed: {', '.join(SUMS)}"),
}


def kept_sums(
    workspace: Workspace,
    execution: Execution,
    rain: daily_input.CubeSource,
    offsets: NDArray[np.int64],
) -> xr.DataArray | None:
    """Bring the sums up to date, and open them. There are none until a calendar year has ended."""
    cube = rain.cube
    first, last = own_years_of(cube.days[0], 0), years_ended(cube.days[-1], 0, cube.calendar)
    if first > last:
        return None

    def inputs(year: Any, tile: Tile) -> str:
        days = JANUARY.days_of(year, cube.calendar)
        return fingerprint(rain.content(days, tile), offsets[rain.tiles[tile]].copy())

    job = rain.job(
        name=KEPT_SUMS,
        kind=KEPT_SUMS,
        settings={},
        years=list(range(first, last + 1)),
        cells=rain.observed,
        inputs=inputs,
        compute=functools.partial(_summary, cube, offsets),
        chunks={"mark": 1},
    )
    blocks.run_alone(workspace, job, execution)
    return stores.read(workspace.store(KEPT_SUMS))["sums"]


def summaries_in(sums: xr.DataArray | None, window: Window) -> Mapping[int, Any]:
    """Give a window's sums by year, still unread."""
    if sums is None:
        return {}
    return dict(
        zip(sums["year"].values.tolist(), sums.variable[indexers(sums, window)], strict=True)
    )


def _summary(cube: DailyCube, offsets: NDArray[np.int64], year: Any, window: Window) -> xr.Dataset:
    own = offsets[window]
    sums = summarise(daily_input.record_of(cube, window), year, own.ravel())
    described = {"long_name": "running sums from 1 January", "units": "1"}
    axes = {
        dim: (dim, np.arange(size, dtype=np.int32), {"long_name": meaning, "units": "1"})
        for dim, (size, meaning) in _AXES.items()
    }
    maps = (*axes, *dims_of(cube.grid)), sums.reshape(*sums.shape[:2], *own.shape), described
    return xr.Dataset({"sums": maps}, axes)
