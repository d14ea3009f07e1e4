"""The check of a workspace's daily cube."""

import functools
from collections import defaultdict
from pathlib import Path

import numpy as np
import xarray as xr

from rainqr.analyses.check import cube_input, pictures
from rainqr.analyses.check.inspection import Decisions, inspect
from rainqr.analyses.check.neighbours import Neighbourhood
from rainqr.analyses.check.series import median_of
from rainqr.analyses.check.settings import CheckSettings
from rainqr.analyses.check.summary import findings, table_of
from rainqr.analyses.check.variables import VARIABLES
from rainqr.commands.steps import Stage
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Domain, Window
from rainqr.core.space.grid import Grid
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import CALENDAR_YEAR, axis
from rainqr.errors import InputError, SettingError
from rainqr.readers.tables.decisions import Decision
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.runner.publishing import publish
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.names import CHECK
from rainqr.workspace.rows import ROW
from rainqr.writers import tables
from rainqr.writers.formats import table_format_of

_RATIO = "neighbour_ratio"


def run(workspace: Workspace, execution: Execution, settings: CheckSettings) -> blocks.Outcome:
    """Bring the check up to date, and list its findings if that is asked for."""
    if settings.mask and (other := workspace.masking_check()) and other.name != settings.result:
        raise SettingError(
            f"only one check can mask, and the check named {other.name!r} already does. First run "
            "that check again without --mask"
        )
    rain = daily_input.CubeSource(workspace, masked=False)
    cube = rain.cube
    decisions = _by_cell(settings, cube.grid)
    # A cell's findings depend on its neighbours, which may lie in any tile.
    inputs = fingerprint([rain.content(cube.days, tile) for tile in rain.tiles], decisions)
    job = rain.job(
        name=settings.result,
        kind=CHECK,
        settings={"mask": settings.mask},
        years=rain.record.calendar_years,
        years_together=True,
        piece_size=rain.piece_size,
        inputs=lambda *_: inputs,
        compute=functools.partial(_block, cube, cube_input.neighbourhood_in(cube), decisions),
        finish=_neighbour_ratio if isinstance(cube.grid, Grid) else None,
    )
    outcome = blocks.run(workspace, job, execution)
    if outcome.manifest and (output := settings.output):
        table, format = table_of(workspace, outcome.manifest), table_format_of(output)

        def write(path: Path) -> None:
            tables.write_list(path, table, format)

        publish(workspace, output, outcome.manifest.fingerprint, write, settings.overwrite)
    return outcome


def _by_cell(settings: CheckSettings, domain: Domain) -> Decisions:
    found = defaultdict(list)
    for decision in settings.decisions:
        try:
            cell = np.ravel_multi_index(_position_of(decision, domain), domain.shape)
        except SettingError as error:
            raise InputError(f"{settings.overrule}, row {decision.row}: {error}") from None
        found[int(cell)].append(decision)
    return dict(found)


def _position_of(decision: Decision, domain: Domain) -> tuple[int, ...]:
    if decision.place:
        return domain.cell_at(*decision.place)
    if not isinstance(domain, Sites):
        raise SettingError(
            "this row names a site, but the data are a grid. Use the columns lon and lat"
        )
    # A spreadsheet drops the zeros that an identifier starts with.
    without_zeros = np.flatnonzero(np.char.lstrip(domain.ids, "0") == decision.site)
    if decision.site not in domain.ids and len(without_zeros) == 1:
        return (int(without_zeros[0]),)
    return domain.cell_named(decision.site)


def _block(
    cube: DailyCube, around: Neighbourhood, decisions: Decisions, _: int | None, window: Window
) -> xr.Dataset:
    record, cells = daily_input.record_of(cube, window), cube.grid[window]
    numbers = cube_input.numbers_of(cube, window)
    counts, columns = inspect(record, numbers, around, decisions)
    if isinstance(cells, Grid):
        counts[_RATIO] = np.full(len(numbers), np.nan, np.float32)  # `finish` fills it in.
    axes = {"year": axis("year", record.calendar_years, CALENDAR_YEAR)}
    maps = daily_input.maps_on(cells, counts, VARIABLES, axes)
    return maps.assign({name: (ROW, values) for name, values in columns.items()})


def _neighbour_ratio(whole: xr.Dataset) -> dict[str, xr.DataArray]:
    """Set each cell against those within two rows and columns, which shows a radar's spokes."""
    totals = whole["mean_total"].values
    squares = np.lib.stride_tricks.sliding_window_view(
        np.pad(totals, 2, constant_values=np.nan), (5, 5)
    )
    is_around = np.arange(25).reshape(5, 5) != 12
    usual = np.array([median_of(row[:, is_around], axis=1, least=8) for row in squares])
    return {_RATIO: whole[_RATIO].copy(data=(totals / usual).astype(np.float32))}


STAGE = Stage(
    run, findings, place_figure=pictures.of_place, picture=pictures.of_record, suits_few_places=True
)
