"""Which maps of a result to draw, and what to point out on them."""

import functools
import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rainqr.analyses.seasons.seasonality import regimes_on
from rainqr.commands.steps import Drawing
from rainqr.core.arrays import Array
from rainqr.core.calendar.defaults import DEFAULT_YEAR_START
from rainqr.core.rain.units import MM_PER_INCH
from rainqr.core.space.domain import Domain, dims_of, domain_of, leading
from rainqr.core.space.grid import Grid
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import START_DAY, THROUGH_TIME, step_label
from rainqr.core.variables.meaning import spec_of, where_shown
from rainqr.core.variables.spec import VariableSpec
from rainqr.core.variables.status import Regime
from rainqr.errors import SettingError
from rainqr.figures.base_map import base_map_of
from rainqr.figures.maps import Scale, maps_figure
from rainqr.figures.panels import title_of
from rainqr.numerics.curves.catalogue import DATE_CAVEATS
from rainqr.output.plot.choosing import meaning_of, notes_on, nothing_to_draw, variable_of
from rainqr.output.settings import PlotSettings
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_MOST_YEARS, _MOST_ROWS = 12, 7  # Unless --years asks for more.
_MOST_MAPS, _MOST_CELLS_A_SIDE = 400, 700


def maps_of(drawing: Drawing, settings: PlotSettings) -> Figure:
    """Draw a variable for each year and level that has any value."""
    result, whole = drawing.result, domain_of(drawing.stored)
    variable = variable_of(drawing)
    spec = meaning_of(drawing, variable)
    stored, notes = _steps_to_draw(drawing.stored, variable, drawing.chosen_axes)
    part = _drawn(drawing.has_data(whole), stored, variable, settings.keep_unsaturated)
    title = title_of(spec, notes=notes_on(drawing, variable) + notes + _notes(part, whole))
    if part["values"].isnull().all():
        return nothing_to_draw(title, stored, variable)
    stride = math.ceil(max(whole.shape) / _MOST_CELLS_A_SIDE) if isinstance(whole, Grid) else 1
    domain = viewing.thinned(whole, _anywhere(part["shown"], whole), stride)
    part = viewing.laid_on(part, domain)
    return maps_figure(
        title,
        part["values"].rename(variable),
        spec,
        part["hidden"].astype(bool),
        part.get("residuals"),
        base_map_of(domain, _anywhere(part["shown"], domain), drawing.outlines),
        result.year_start or DEFAULT_YEAR_START,
        _marks(drawing.held_in, result, variable, spec, part, domain),
        Scale(_limits_in_mm(settings, spec), settings.colours),
    )


def _limits_in_mm(settings: PlotSettings, spec: VariableSpec) -> tuple[float, float] | None:
    if settings.limits is None:
        return None
    is_in_inches = settings.units == "in" and spec.units in ("mm", "mm/(10 year)")
    low, high = (limit * (MM_PER_INCH if is_in_inches else 1) for limit in settings.limits)
    return low, high


def _steps_to_draw(
    stored: xr.Dataset, variable: str, chosen_axes: set[str]
) -> tuple[xr.Dataset, list[str]]:
    """Keep the latest years or times that a page holds, unless the user has chosen some."""
    dims, notes = leading(stored[variable].dims), []
    if "week" in dims or "month" in dims:  # One year's weeks or months fill a page.
        most = {"year": 1, "week": _MOST_YEARS}
    else:
        most = dict.fromkeys(THROUGH_TIME, _MOST_ROWS if len(dims) > 1 else _MOST_YEARS)
    stored = _with_values(stored, variable)
    for dim in [dim for dim in dims if dim in most and dim not in chosen_axes]:
        if stored[variable].sizes[dim] > most[dim]:
            notes.append(f"the last {most[dim]} of {stored.sizes[dim]:,} {dim}s")
            stored = stored.isel({dim: slice(-most[dim], None)})
    for dim in [dim for dim in dims if stored[variable].sizes.get(dim) == 1]:
        notes.insert(0, step_label(stored[dim], stored[dim].values[0]))
        stored = stored.isel({dim: 0}, drop=True)
    if (maps := math.prod(stored[variable].sizes.get(dim, 1) for dim in dims)) > _MOST_MAPS:
        raise SettingError(
            f"the figure would have {maps:,} maps, and the limit is {_MOST_MAPS}. Choose fewer "
            f"with --select {dims[-1]}=..."
        )
    return stored, notes


def _notes(part: xr.Dataset, whole: Domain) -> list[str]:
    """Say what a reader could not tell from the colours."""
    notes = []
    if "significant" in part and not (part["significant"] > 0).any():
        notes.append("nowhere significant")
    if isinstance(whole, Sites) and 0 < (lacking := np.sum(~whole.is_located)) < len(whole.ids):
        notes.append(f"{lacking:,} of the sites have no coordinates, and are not shown")
    return notes


def _anywhere(maps: xr.DataArray, domain: Domain) -> np.ndarray:
    return np.asarray(maps.any(leading(maps.dims)).transpose(*dims_of(domain)).values)


def _with_values(stored: xr.Dataset, variable: str) -> xr.Dataset:
    """Leave out empty seasons, and the empty years at either end. Those between stay as gaps."""
    for dim in {"year", "season"}.intersection(stored[variable].dims):
        has_values = functools.partial(_has_values, stored[variable], dim)
        steps = range(stored.sizes[dim])
        if (first := next(filter(has_values, steps), None)) is not None:
            stored = stored.isel({dim: slice(first, next(filter(has_values, steps[::-1])) + 1)})
    if stored.sizes.get("season") == 1 and stored["season"] == 1:  # It needs no number.
        stored = stored.isel(season=0, drop=True)
    return stored


def _has_values(values: xr.DataArray, dim: str, step: int) -> bool:
    return bool(values[{dim: step}].notnull().any())


def _drawn(
    has_data: Array, stored: xr.Dataset, variable: str, keep_unsaturated: bool
) -> xr.Dataset:
    """Gather the `values`, which of them a status has `hidden`, and which cells are `shown`."""
    domain = domain_of(stored)
    values = where_shown(stored, variable, keep_unsaturated).load()
    wet = xr.DataArray(has_data, dims=dims_of(domain))
    flagged, computed = xr.zeros_like(wet), wet
    spec = spec_of(stored, variable)
    if (status := stored.get(spec.status)) is not None and variable != START_DAY:
        flagged, computed = viewing.is_flagged(status), (status > 0) & wet
    values = values.where(computed)
    hidden = values.isnull() & flagged & wet
    part = xr.Dataset({"values": values, "hidden": hidden, "shown": computed})
    if spec.residual in stored and "tau" not in values.dims:
        part["residuals"] = stored[spec.residual]
    if spec.marks:
        part["significant"] = stored[spec.marks]
    return part


def _marks(
    workspace: Workspace | None,
    result: Manifest,
    variable: str,
    spec: VariableSpec,
    part: xr.Dataset,
    domain: Domain,
) -> dict[str, xr.DataArray]:
    """Point out what is significant, and dates that are not those of one wet season."""
    if "significant" in part:
        return {"significant, with the false discovery rate controlled": part["significant"] > 0}
    if not (spec.is_date or spec.role == "week") or variable == START_DAY or not workspace:
        return {}
    regime = xr.DataArray(regimes_on(workspace, domain), dims=dims_of(domain))
    if "model" not in result.settings:
        return {"no wet season, so no dates": regime == Regime.NONE}
    dated = part["values"].notnull()
    return {words: (regime == kind) & dated for kind, words in DATE_CAVEATS.items()}
