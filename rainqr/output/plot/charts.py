"""Any result's chart for one place or a few."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rainqr.analyses import registry
from rainqr.commands.steps import Drawing
from rainqr.core.calendar.days import stamps_of
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YearStart, date_of_day_number, offsets_of
from rainqr.core.space.domain import Domain, leading, name_of
from rainqr.core.space.sites import SITE, Sites
from rainqr.core.variables.common import START_DAY, THROUGH_TIME
from rainqr.core.variables.meaning import opening_step, where_shown
from rainqr.figures import charts
from rainqr.figures.panels import panels_of, title_of
from rainqr.output.plot.choosing import meaning_of, notes_on, nothing_to_draw, variable_of
from rainqr.workspace import viewing

_MOST_PANELS = 6


def chart_of(drawing: Drawing, places: Domain, keep_unsaturated: bool) -> Figure:
    """Draw a variable through time if it has years or times, and else the places side by side."""
    variable = variable_of(drawing, as_series=True)
    spec, stored = meaning_of(drawing, variable), viewing.laid_on(drawing.stored, places)
    names = places.labels if isinstance(places, Sites) else [name_of(places)]
    title = title_of(spec, names[0] if len(names) == 1 else "", notes_on(drawing, variable))
    values = where_shown(stored, variable, keep_unsaturated).load()
    if values.isnull().all():
        return nothing_to_draw(title, stored, variable)

    dims = leading(values.dims)
    values = xr.DataArray(
        values.values.reshape(*values.shape[: len(dims)], -1),
        {dim: values[dim].variable for dim in dims} | {SITE: names},
        (*dims, SITE),
        variable,
        values.attrs,
    )
    if "year" in dims and ("week" in dims or "month" in dims):
        values = _along_time(values, stored, drawing.result.year_start)
    along = next((dim for dim in THROUGH_TIME if dim in values.dims), SITE)
    values = _fitting_the_page(values, along, drawing)
    if along == SITE:
        side_by_side = {label: one.values for label, one in panels_of(values, SITE).items()}
        return charts.places_figure(title, names, side_by_side, spec)

    if along == "time":
        values["time"] = stamps_of(values["time"].values)[0]
    held = np.flatnonzero(values.notnull().any([dim for dim in values.dims if dim != along]))
    values = values.isel({along: slice(held[0], held[-1] + 1)})
    panels = panels_of(values.isel({SITE: 0}) if len(names) == 1 else values, along)
    return charts.series_figure(title, panels, spec, _line_through)


def _line_through(series: xr.DataArray) -> charts.Line | None:
    """Fit a line with the last analysis that offers one. Classes get no line."""
    fitters = (analysis.stage.line_through for analysis in reversed(registry.ANALYSES))
    fitter = next(filter(None, fitters), None)
    return fitter(series) if fitter and "flag_meanings" not in series.attrs else None


def _fitting_the_page(values: xr.DataArray, along: str, drawing: Drawing) -> xr.DataArray:
    """Reduce one axis after another to its default step, until the panels fit on a page."""
    for dim in leading(values.dims):
        if (
            dim not in (along, *drawing.chosen_axes)
            and values.size > _MOST_PANELS * values.sizes[along]
        ):
            values = values.isel({dim: [opening_step(drawing.stored, dim)]})
    return values


def _along_time(values: xr.DataArray, stored: xr.Dataset, year_start: str | None) -> xr.DataArray:
    """Put the weeks or months of all the years in one row, each dated by its first day."""
    years, series = values["year"].values[:, None], []
    for position, site in enumerate(values.transpose(SITE, ...)):
        if "month" in values.dims:
            firsts = (12 * (years - 1970) + values["month"].values - 1).astype("datetime64[M]")
        else:
            if year_start == AUTO:
                offset = offsets_of(stored[START_DAY].values.flat[position])
            else:
                offset = np.array(YearStart.parse(str(year_start)).offset)
            firsts = date_of_day_number(offset + 7 * (values["week"].values - 1), years)
        series.append((firsts.ravel().astype("datetime64[s]"), site.values.ravel()))
    # Places with their own year starts have different weeks. Use the nearest of the first place's.
    common = series[0][0]
    rows = [
        xr.DataArray(depths, {"time": times}).reindex(time=common, method="nearest", tolerance="4D")
        for times, depths in series
    ]
    return xr.concat(rows, values[SITE]).rename(values.name).assign_attrs(values.attrs)
