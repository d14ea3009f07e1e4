"""The days on which cells start their own years: found once, and then kept."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.calendar.year_start import offsets_of
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Window, coordinates, dims_of
from rainqr.core.variables.common import OWN_YEARS, START_DAY
from rainqr.core.variables.spec import VariableSpec
from rainqr.core.variables.status import Regime
from rainqr.runner import daily_input, whole
from rainqr.runner.execution import Execution, in_threads
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import STARTS

_FOUND_UNTIL = "found_until"
_VARIABLES = OWN_YEARS | {
    _FOUND_UNTIL: VariableSpec("last day from which the start was found, counted from 1970-01-01")
}


def kept_starts(
    workspace: Workspace, execution: Execution, rain: daily_input.CubeSource, *, anew: bool = False
) -> tuple[Manifest, NDArray[np.float32]]:
    """Give each wet cell's `start_day`, finding only those that no earlier run has.

    New days do not move a start. It is found again only if the days that it was found from have
    changed and no longer give it. In a job array, the first task finds the starts and the others
    wait.
    """
    with workspace.turn():
        workspace.check_name(STARTS, STARTS)
        workspace.staging(STARTS).discard()
        grid, today = rain.cube.grid, rain.cube.days[-1]
        starts, regime = np.full(grid.shape, np.nan, np.float32), np.zeros(grid.shape, np.int8)
        until = np.full(grid.shape, today)
        if (old := workspace.manifest(STARTS)) and not anew:
            kept = viewing.laid_on(viewing.opened(workspace, old), grid)
            starts[:], regime[:] = kept[START_DAY], kept["regime"]
            until[:] = last_day = np.datetime64(old.facts["last_day"])
            if _FOUND_UNTIL in kept:  # 0.2 did not store it.
                until[:] = kept[_FOUND_UNTIL].values.astype("datetime64[D]")
            if old.facts.get("days") != _fingerprint_until(rain, last_day):
                starts[~_still_hold(execution, rain, starts, regime, until)] = np.nan
            elif not np.isnan(starts[rain.wet]).any():
                return old, starts

        lacking = rain.wet & np.isnan(starts)
        found = find_starts(execution, rain, lacking, today)
        starts[lacking], regime[lacking] = (values[lacking] for values in found)
        until[lacking] = today
        regime[~rain.wet], until[~rain.wet] = Regime.UNKNOWN, np.datetime64(0, "D")
        last_day = until[rain.wet].max() if rain.wet.any() else today

        maps = {START_DAY: starts, "regime": regime, _FOUND_UNTIL: until.astype(np.int32)}
        contents = {
            name: (dims_of(grid), maps[name], _VARIABLES[name].attributes(name)) for name in maps
        }
        facts: dict[str, Any] = {
            "last_day": str(last_day),
            "days": _fingerprint_until(rain, last_day),
            "offsets": np.unique(offsets_of(starts[rain.wet])).tolist(),
        }
        result = xr.Dataset(contents, coordinates(grid))
        return whole.store(workspace, STARTS, STARTS, {}, result, [], facts), starts


def _fingerprint_until(rain: daily_input.CubeSource, last: np.datetime64) -> str:
    days = rain.cube.days[rain.cube.days <= last]
    return fingerprint([rain.content(days, tile) for tile in rain.tiles])


def _still_hold(
    execution: Execution,
    rain: daily_input.CubeSource,
    starts: NDArray[np.float32],
    regime: NDArray[np.int8],
    until: NDArray[np.datetime64],
) -> NDArray[np.bool_]:
    """Tell which kept starts are still those of the days that they were found from."""
    hold = np.zeros(starts.shape, bool)
    kept = rain.wet & ~np.isnan(starts) & (rain.cube.days[0] <= until)
    kept &= until <= rain.cube.days[-1]
    for last in np.unique(until[kept]):
        cells = kept & (until == last)
        starts_now, regime_now = find_starts(execution, rain, cells, last)
        hold |= cells & (starts_now == starts) & (regime_now == regime)
    return hold


def find_starts(
    execution: Execution,
    rain: daily_input.CubeSource,
    cells: NDArray[np.bool_],
    last: np.datetime64,
) -> tuple[NDArray[np.float32], NDArray[np.int8]]:
    """Give the starts and regimes of some `cells`, from the days up to `last`."""
    from rainqr.analyses.seasons.mean_year import cycle_of  # Only this needs numba.

    starts, regime = np.full(cells.shape, np.nan, np.float32), np.zeros(cells.shape, np.int8)

    def find(window: Window) -> None:
        cycle = cycle_of(daily_input.record_of(rain.cube, window)._replace(last=last))
        shape = cells[window].shape
        starts[window], regime[window] = cycle.start.reshape(shape), cycle.regime.reshape(shape)

    windows = [window for window in rain.tiles.values() if cells[window].any()]
    with execution.progress(STARTS, len(windows)) as advance:
        for _ in in_threads(find, windows, execution.threads):
            advance(1)
    return starts, regime
