"""Which result, which part of it and which variable to draw."""

import functools
import logging
from collections import Counter
from collections.abc import Callable

import xarray as xr
from matplotlib.figure import Figure

from rainqr.analyses import registry
from rainqr.commands.steps import Drawing
from rainqr.core.arrays import Array
from rainqr.core.space.domain import Domain, is_map
from rainqr.core.variables.common import THROUGH_TIME
from rainqr.core.variables.meaning import spec_of
from rainqr.core.variables.spec import VariableSpec
from rainqr.errors import unknown
from rainqr.figures.charts import notice_figure
from rainqr.figures.panels import year_start_note
from rainqr.output.settings import PlotSettings
from rainqr.readers import vectors
from rainqr.runner.scope import at_steps, in_years
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

log = logging.getLogger(__name__)

_REASONS = {
    "incomplete": "too many days or years are missing",
    "dry": "there is too little rain",
    "unsaturated": "the fits are unsaturated. Use --keep-unsaturated to show them",
    "not_computed": "the cells are outside the chosen region",
    "no_data": "there are no data",
    "ok": "this variable has no value here. For example, a place with no wet season has no onset",
}


def drawing_of(workspace: Workspace, result: Manifest, settings: PlotSettings) -> Drawing:
    """Open the part of a result that the user asks for."""
    stored = viewing.opened(workspace, result)
    has_data = functools.partial(viewing.wet_cells, workspace)
    return drawing_of_values(workspace, result, stored, has_data, settings)


def drawing_of_values(
    workspace: Workspace | None,
    result: Manifest,
    stored: xr.Dataset,
    has_data: Callable[[Domain], Array],
    settings: PlotSettings,
) -> Drawing:
    """Keep to the part of some values that the user asks for."""
    outlines = vectors.read(settings.outline).lines() if settings.outline else []
    outlines += registry.stage_of(result).outlines(stored)
    part, chosen = at_steps(stored, settings.select), set(settings.select)
    if settings.years and (through_time := set(THROUGH_TIME).intersection(stored.dims)):
        part, chosen = in_years(part, result, settings.years), chosen | through_time
    return Drawing(workspace, result, part, chosen, settings.variable, outlines, has_data)


def is_series(array: xr.DataArray) -> bool:
    """Tell whether a variable has an axis of years or times."""
    return any(dim in THROUGH_TIME for dim in array.dims)


def variable_of(drawing: Drawing, *, as_series: bool = False) -> str:
    """Take the user's variable, or else the main one. For a chart, prefer one that has years."""
    stored, result = drawing.stored, drawing.result
    drawable = [str(name) for name, array in stored.items() if is_map(array.dims)]
    if drawing.variable:
        if drawing.variable not in drawable:
            raise unknown("variable", drawing.variable, drawable)
        return drawing.variable
    opening = viewing.opening_variable(result, stored)
    series = [name for name in drawable if is_series(stored[name])]
    return series[0] if as_series and series and opening not in series else opening


def meaning_of(drawing: Drawing, variable: str) -> VariableSpec:
    """Give a variable's meaning. A curve's parameter is known by its symbol too."""
    spec = spec_of(drawing.stored, variable)
    is_symbol = "model" in drawing.result.settings and variable not in spec.long_name
    if is_symbol and "_" not in variable:
        return spec.but(long_name=f"{spec.long_name} ({variable})")
    return spec


def notes_on(drawing: Drawing, variable: str) -> list[str]:
    """Give the notes under a title: the period if no axis shows it, the fit, and the year start."""
    result, attrs, notes = drawing.result, drawing.stored.attrs, []
    if "on" in attrs:
        notes.append(f"on {attrs['on']}")
    elif "last_day" in attrs:
        notes.append(" to ".join(dict.fromkeys([attrs["first_day"], attrs["last_day"]])))
    elif result.years and not is_series(drawing.stored[variable]):
        notes.append(attrs.get("baseline") or f"{result.years[0]} to {result.years[-1]}")
    if "model" in result.settings:
        notes.append(f"from {result.name}")
    return notes + year_start_note(result.year_start)


def nothing_to_draw(title: str, stored: xr.Dataset, variable: str) -> Figure:
    """Say why a variable has no values, by its commonest status, on the picture and in the log."""
    reason = _REASONS["no_data"]
    if (status := stored.get(spec_of(stored, variable).status)) is not None:
        words = status.attrs["flag_meanings"].split()
        counts = Counter(words[code] for code in status.values.ravel().tolist())
        # Use the status of sea cells, or of cells outside a region, only if there is no other.
        word = max(counts, key=lambda word: (word not in ("no_data", "not_computed"), counts[word]))
        reason = _REASONS.get(word, f"the most common status is '{word.replace('_', ' ')}'")
    log.warning("there is nothing to draw for %s: %s", variable, reason)
    return notice_figure(title, reason)
