"""The running totals behind a stored outlook, for one place or for many."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rainqr.analyses.outlook.chart import chart, weekly_paths
from rainqr.analyses.outlook.running import RunningSums
from rainqr.analyses.outlook.spans import BaselineRule
from rainqr.analyses.outlook.variables import OutlookStatus
from rainqr.commands.steps import Drawing
from rainqr.core.calendar.year_start import WEEKS, YearStart, offsets_of
from rainqr.core.rain.record import Record, baseline_years
from rainqr.core.space.domain import Domain, name_of
from rainqr.core.variables.common import START_DAY
from rainqr.runner import daily_input
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def place_figure(drawing: Drawing, place: Domain) -> "Figure":
    """Draw a place's year so far, and how it may end."""
    from rainqr.analyses.outlook.figure import outlook_figure

    workspace, result = drawing.workspace, drawing.result
    [(_, record, offsets)] = _records(workspace, result, place)
    traced = chart(RunningSums(record, offsets), _rule(result), result.settings["taus"])
    outlook = viewing.values_at(viewing.opened(workspace, result), place)
    return outlook_figure(name_of(place), traced, outlook)


def running_totals(workspace: Workspace, result: Manifest, domain: Domain) -> NDArray[np.float64]:
    """Give the `weekly_paths` of some cells, as (path, week, ...)."""
    paths = np.full((4, WEEKS, np.prod(domain.shape)), np.nan)
    for cells, record, offsets in _records(workspace, result, domain):
        paths[..., cells] = weekly_paths(record, offsets, _rule(result))
    status = viewing.laid_on(viewing.opened(workspace, result), domain)["status"].values.ravel()
    # A year with too many gaps has no running total.
    paths[0][:, np.isin(status, [OutlookStatus.INCOMPLETE, OutlookStatus.NO_DATA])] = np.nan
    return paths.reshape(4, WEEKS, *domain.shape)


def _rule(result: Manifest) -> BaselineRule:
    years = baseline_years(result.settings["baseline"])
    return BaselineRule(years, result.settings["max_missing_days"])


def _records(
    workspace: Workspace, result: Manifest, domain: Domain
) -> list[tuple[NDArray[np.intp], Record, NDArray[np.int64]]]:
    """Group cells by their tile of the cube: their numbers, their rain and their offsets."""
    cube, stored = daily_input.daily_cube(workspace), viewing.opened(workspace, result)
    if START_DAY in stored:
        offsets = offsets_of(viewing.laid_on(stored[[START_DAY]], domain)[START_DAY]).ravel()
    else:
        offsets = np.full(np.prod(domain.shape), YearStart.parse(stored.attrs["year_start"]).offset)
    on = np.datetime64(stored.attrs["on"])
    return [
        (cells, record._replace(last=on), offsets[cells])
        for cells, record in daily_input.records_on(cube, domain)
    ]
