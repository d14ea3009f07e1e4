"""Slopes over the years of any result, and their significance over the whole map."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rainqr.analyses import registry
from rainqr.analyses.aggregate import stage as aggregate
from rainqr.analyses.fit.variables import OBSERVED
from rainqr.analyses.trend import api
from rainqr.analyses.trend.settings import KIND, TrendSettings
from rainqr.analyses.trend.summary import findings
from rainqr.commands.steps import Drawing, Stage
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Domain, Window, block_size, domain_of, name_of
from rainqr.core.variables.meaning import spec_of, where_usable
from rainqr.errors import SettingError, unknown
from rainqr.runner import blocks
from rainqr.runner.execution import Execution
from rainqr.runner.scope import chosen_years
from rainqr.workspace import stores, viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import MONTHLY, WEEKLY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rainqr.figures.charts import Line

_TOTAL = "observed_total"


def run(workspace: Workspace, execution: Execution, settings: TrendSettings) -> blocks.Outcome:
    """Bring `<source>-trend` up to date."""
    source, level = settings.source, settings.level
    options = settings.only("min_years", "serial_correlation", "keep_unsaturated")
    if source == WEEKLY:
        yearly = aggregate.current(workspace, execution)
    else:
        kinds = registry.kinds_that(lambda analysis: analysis.is_yearly)
        yearly = workspace.finished(source, kinds, "find trends in", any_named=source == MONTHLY)
    if yearly.pooled:
        raise SettingError(
            f"{yearly.name} pools all the years, but a trend needs each year's own value. Choose "
            "a result that is not pooled"
        )
    stored, chosen = stores.read(workspace.store(yearly.name)), chosen_years(yearly, settings.years)
    names = _chosen_variables(yearly, stored, settings.variables)
    needed = ["precip"]
    if yearly.name != WEEKLY:
        needed = [*names, *{spec_of(stored, name).status for name in names}.intersection(stored)]
    job = blocks.Job(
        name=settings.name or f"{yearly.name}-{KIND}",
        kind=KIND,
        settings=yearly.settings
        | options
        | {"of": yearly.name, "variables": names, "level": level},
        sources=[yearly],
        grid=domain_of(stored),
        years=chosen,
        pooled=True,
        tile_size=yearly.tile_size,
        cells=yearly.cells,
        piece_size=block_size(domain_of(stored)),
        inputs=lambda _, tile: fingerprint(yearly.fingerprint, chosen),
        compute=functools.partial(_slopes, stored[needed], chosen, level, options),
        finish=lambda whole: api.significance(whole, level),
    )
    return blocks.run(workspace, job, execution)


def _chosen_variables(yearly: Manifest, stored: xr.Dataset, asked: Sequence[str]) -> list[str]:
    held = [
        name
        for name in yearly.variables
        if "year" in (array := stored[name]).dims
        and "week" not in array.dims
        and spec_of(stored, name).role != "class"
    ]
    if yearly.name == WEEKLY:
        held = [_TOTAL]
    for name in asked:
        if name not in held:
            raise unknown("yearly variable", name, held)
    if asked:
        return list(dict.fromkeys(asked))
    return [name for name in held if name == _TOTAL or not spec_of(stored, name).is_error]


def _slopes(
    stored: xr.Dataset,
    years: list[int],
    level: float,
    options: dict[str, Any],
    _: Any,
    window: Window,
) -> xr.Dataset:
    block = _yearly(blocks.part_of(stored, years, window))
    return api.trend(block, level=level, **options)  # `finish` corrects its significance.


def _yearly(source: xr.Dataset) -> xr.Dataset:
    if "week" not in source.dims:
        return source
    totals = source["precip"].sum("week", skipna=False, dtype=np.float64)
    return totals.assign_attrs(OBSERVED[_TOTAL].attributes(_TOTAL)).to_dataset(name=_TOTAL)


def _place_figure(drawing: Drawing, place: Domain) -> "Figure":
    """Draw the years that the trend is of, with their line."""
    from rainqr.analyses.trend.figure import place_figure

    workspace, result = drawing.workspace, drawing.result
    source = workspace.finished(result.settings["of"], (), "draw", any_named=True)
    years = _yearly(viewing.values_at(viewing.opened(workspace, source), place))
    names = result.settings["variables"]
    shown = drawing.variable or viewing.opening_variable(result, drawing.stored)
    # `shown` is a name such as onset_day_slope. Find the longest variable name that begins it.
    name = max(names, key=lambda name: len(name) * shown.startswith(f"{name}_"))
    values = where_usable(years, name, result.settings["keep_unsaturated"])
    return place_figure(name_of(place), values[{"year": values["year"].isin(result.years)}], result)


def _line_through(series: xr.DataArray) -> "Line | None":
    from rainqr.analyses.trend.figure import line_through

    return line_through(series)


STAGE = Stage(
    run, findings, place_figure=_place_figure, suits_any_variable=True, line_through=_line_through
)
