"""Any result as rasters or a table. Only the files that are out of date are written."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from rainqr import __version__
from rainqr.analyses import registry
from rainqr.core.files import fingerprint
from rainqr.core.rain.inches import in_units
from rainqr.core.space.domain import Domain, domain_of, is_map
from rainqr.core.space.sites import Sites
from rainqr.errors import SettingError
from rainqr.output.export.rasters import Rasters
from rainqr.output.settings import ExportSettings
from rainqr.output.table_writers import TABLE_WRITERS
from rainqr.runner.execution import Execution, in_threads
from rainqr.runner.publishing import publish
from rainqr.runner.scope import at_steps, selected
from rainqr.workspace import cells, viewing
from rainqr.workspace.exports import Exports, Output
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.writers import netcdf
from rainqr.writers.formats import STDOUT, SUFFIXES


class Exported(NamedTuple):
    """What an export did."""

    name: str
    target: Path
    written: int
    files: int
    left_over: Sequence[Path] = ()  # Earlier exports of what the result no longer has.


def export(workspace: Workspace, execution: Execution, settings: ExportSettings) -> Exported:
    """Bring the export of a result up to date."""
    format, output, overwrite = str(settings.format), settings.output, settings.overwrite
    variables, years = settings.variables, settings.years
    manifest = workspace.finished(settings.name, registry.WITH_MAPS, "export", any_named=True)
    whole = in_units(viewing.opened(workspace, manifest), settings.units)
    result = at_steps(selected(whole, manifest, variables, years), settings.select)
    grid = domain_of(whole)
    if format == "geotiff":
        if isinstance(grid, Sites):
            raise SettingError(
                "a raster needs a grid, but this workspace has sites. Export to a .csv, .parquet "
                "or .nc file"
            )
        if settings.units != "mm":  # The files must be written anew when the units change.
            manifest = dataclasses.replace(manifest, layout=manifest.layout + settings.units)
        rasters = Rasters(whole, manifest, grid, output.resolve(), settings.keep_unsaturated)
        record = Exports(workspace)
        held = record.held(manifest.name, rasters.folder)
        if not (outputs := rasters.outputs(result, settings.stack, held)):
            raise SettingError(
                f"{', '.join(variables)} is not a map, so it has no raster. Export it to a .csv "
                "file"
            )
        if not (variables or all(is_map(array.dims) for array in whole.values())):
            outputs |= _tables_beside(workspace, rasters)
        write_all = functools.partial(_write_all, execution)
        written = record.publish(manifest.name, outputs, overwrite, write_all)
        if (left_over := rasters.left_over(held)) and settings.prune:
            record.delete(left_over)
        return Exported(manifest.name, rasters.folder, len(written), len(outputs), left_over)

    target = output if output == STDOUT else output.resolve()
    if target != STDOUT and (target.is_dir() or not target.suffix):
        target = target / f"{manifest.name}{SUFFIXES[format]}"
    choices = settings.only("variables", "years", "select", "units", "readable")
    content = fingerprint(__version__, manifest.fingerprint, format, choices)
    write = _file_writer(
        workspace, "readable" if settings.readable else format, manifest, result, grid
    )
    return Exported(manifest.name, target, publish(workspace, target, content, write, overwrite), 1)


def _write_all(execution: Execution, calls: list[Callable[[], None]]) -> None:
    with execution.progress("export", len(calls)) as advance:
        for _ in in_threads(lambda call: call(), calls, execution.threads):
            advance(1)


def _tables_beside(workspace: Workspace, rasters: Rasters) -> dict[Path, Output]:
    whole, manifest = rasters.whole, rasters.manifest
    return {
        rasters.folder / f"{manifest.name}_{table}.csv": Output(
            manifest.fingerprint,
            _file_writer(workspace, "csv", manifest, whole[names], rasters.grid),
        )
        for table, names in registry.BY_KIND[manifest.kind].stage.tables.items()
    }


def _file_writer(
    workspace: Workspace, format: str, manifest: Manifest, result: xr.Dataset, grid: Domain
) -> Callable[[Path], None]:
    if format == "netcdf":
        return lambda path: netcdf.write(path, result, grid)
    if on_grid := [name for name, array in result.data_vars.items() if is_map(array.dims)]:
        result = result[on_grid]
    return lambda path: TABLE_WRITERS[format](
        path, result, cells.describe(grid, viewing.computed_cells(workspace, manifest))
    )
