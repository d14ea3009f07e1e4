"""Choose which picture to draw, and give its file."""

import logging

import numpy as np
from matplotlib.figure import Figure

from rainqr.analyses import registry
from rainqr.analyses.distfit.figure import table_figure
from rainqr.analyses.distfit.table import fit_table
from rainqr.commands.steps import Drawing
from rainqr.core.space.domain import Domain, domain_of, name_of
from rainqr.core.space.sites import Sites
from rainqr.errors import SettingError
from rainqr.figures import style
from rainqr.output.plot.charts import chart_of
from rainqr.output.plot.choosing import drawing_of, is_series, variable_of
from rainqr.output.plot.finishing import finished
from rainqr.output.plot.maps import maps_of
from rainqr.output.plot.place import curves_at, place_in
from rainqr.output.settings import PlotSettings
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.names import WEEKLY
from rainqr.writers.formats import picture_format_of

log = logging.getLogger(__name__)


def plot_table(settings: PlotSettings) -> bytes:
    """Fit a table of percentiles and draw the fit."""
    assert settings.table
    with style.styled():
        figure = table_figure(settings.table.name, fit_table(settings.for_table()))
        return _file_of(finished(figure, settings), settings)


def plot(workspace: Workspace, settings: PlotSettings) -> bytes:
    """Draw a result. If only a place is given, draw its rain and all its curves."""
    is_only_a_place = (settings.at or settings.site) and not (settings.name or settings.variable)
    with style.styled():
        if is_only_a_place and WEEKLY in workspace.manifests():
            figure = curves_at(workspace, None, settings.years, settings.at, settings.site)
            return _file_of(finished(figure, settings), settings)
        result = workspace.finished(settings.name, registry.WITH_MAPS, "plot", any_named=True)
        return _file_of(figure_of(drawing_of(workspace, result, settings), settings), settings)


def figure_of(drawing: Drawing, settings: PlotSettings) -> Figure:
    """Draw one place, a few, or the maps of a result."""
    draw = _one_place if settings.at or settings.site else _all_places
    return finished(draw(drawing, settings), settings)


def _file_of(figure: Figure, settings: PlotSettings) -> bytes:
    return style.rendered(figure, picture_format_of(settings.output), settings.dpi)


def _all_places(drawing: Drawing, settings: PlotSettings) -> Figure:
    stage, whole = registry.stage_of(drawing.result), domain_of(drawing.stored)
    wet = drawing.has_data(whole)
    is_few = viewing.needs_charts(whole, wet)
    is_customised = settings.variable or settings.limits or settings.colours
    if stage.picture and not is_customised and (stage.suits_few_places or not is_few):
        return stage.picture(drawing)
    if is_few:
        return _chart(drawing, viewing.thinned(whole, wet, 1), settings)
    if isinstance(whole, Sites) and not whole.is_located.any() and not _has_series(drawing):
        return _chart(drawing._replace(variable=variable_of(drawing)), whole, settings)
    return maps_of(drawing, settings)


def _one_place(drawing: Drawing, settings: PlotSettings) -> Figure:
    if drawing.result.kind == "fit" and not settings.variable:
        name = drawing.result.name
        return curves_at(drawing.workspace, name, settings.years, settings.at, settings.site)
    place = place_in(whole := domain_of(drawing.stored), settings.at, settings.site)
    if not drawing.has_data(place).any():
        raise SettingError(f"{name_of(place)} has no data. The data span {whole.extent()}")
    return _chart(drawing, place, settings)


def _chart(drawing: Drawing, places: Domain, settings: PlotSettings) -> Figure:
    """Draw an analysis's own chart of one place, or else the chart of one variable."""
    if settings.limits or settings.colours:
        log.warning(
            "--range and --colours are ignored, because they apply to maps and this is a chart"
        )
    own = registry.stage_of(drawing.result).place_figure
    if own and np.prod(places.shape) == 1 and _own_chart_shows_variable(drawing):
        return own(drawing, places)
    return chart_of(drawing, places, settings.keep_unsaturated)


def _own_chart_shows_variable(drawing: Drawing) -> bool:
    """Tell whether an analysis's own chart is the right one for the variable that was asked for."""
    if not drawing.variable:
        return True
    if _has_series(drawing):
        return False
    if registry.stage_of(drawing.result).suits_any_variable:
        return True
    return drawing.variable == viewing.opening_variable(drawing.result, drawing.stored)


def _has_series(drawing: Drawing) -> bool:
    return is_series(drawing.stored[variable_of(drawing)])
