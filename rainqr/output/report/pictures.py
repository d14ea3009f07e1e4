"""The one picture that goes with a question's answer."""

from pathlib import Path

import numpy as np
import xarray as xr

from rainqr.analyses import registry
from rainqr.core.space.domain import domain_of, leading
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import THROUGH_TIME
from rainqr.core.variables.meaning import opening_step, spec_of
from rainqr.core.variables.spec import HEADLINE
from rainqr.output.plot.choosing import is_series
from rainqr.output.plot.stage import plot
from rainqr.output.report.briefing import Picture
from rainqr.output.settings import PlotSettings
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_WIDTH = 5.6  # In inches. Its text can then be read on a phone.
_MOST_ROWS = 25


def picture_of(workspace: Workspace, units: str, result: Manifest) -> Picture | None:
    """Choose a map of the result, or where its places are few, draw their chart."""
    stored, analysis = viewing.opened(workspace, result), registry.BY_KIND[result.kind]
    domain, opening = domain_of(stored), _most_telling(result, stored)
    wet = viewing.wet_cells(workspace, domain)
    glances = analysis.glances or {opening: spec_of(stored, opening).long_name.capitalize()}
    shares = {name: _share_with_values(stored, name, wet) for name in glances}
    if not any(shares.values()):
        return None
    variable = next(
        (name for name in glances if shares[name] >= 0.5), max(shares, key=shares.__getitem__)
    )
    picture = Picture(glances[variable], result.name, variable)
    has_no_map = isinstance(domain, Sites) and not domain.is_located.any()
    if not (viewing.needs_charts(domain, wet) or has_no_map):
        return picture
    if wet.sum() > _MOST_ROWS:
        return None  # The explorer lists them all.

    is_alone = wet.sum() == 1 and variable == next(iter(glances))
    # Choose one step of each axis. A single place keeps its times or return periods as the x axis.
    select = {
        dim: str(stored[dim].values[opening_step(stored, dim)])[:10]
        for dim in leading(stored[variable].dims)
        if not (is_alone and (dim in THROUGH_TIME or stored[dim].attrs.get("units") == "year"))
    }
    # One value at one place makes no chart, so `plot` chooses what has years.
    is_one_value = is_alone and analysis.glances and not is_series(stored[variable])
    settings = PlotSettings(
        output=Path("picture.svg"),
        name=result.name,
        variable=None if is_one_value else variable,
        select=select,
        units=units,
        size=(_WIDTH, 3.9 if is_alone else 1.8 + 0.22 * int(wet.sum())),
    )
    return picture._replace(svg=plot(workspace, settings))


def _most_telling(result: Manifest, stored: xr.Dataset) -> str:
    """Prefer the variable that is significant in the most places, if any is."""
    specs = {name: spec_of(stored, name) for name in result.variables}
    least = HEADLINE if any(spec.prominence >= HEADLINE for spec in specs.values()) else 0
    marked = {
        name: int(stored[spec.marks].sum())
        for name, spec in specs.items()
        if spec.marks and spec.subject and spec.prominence >= least
    }
    if any(marked.values()):
        return max(marked, key=marked.__getitem__)
    return viewing.opening_variable(result, stored)


def _share_with_values(stored: xr.Dataset, name: str, wet: np.ndarray) -> float:
    opening = {dim: opening_step(stored, dim) for dim in leading(stored[name].dims)}
    return float(stored[name].isel(opening).notnull().values[wet].mean()) if wet.any() else 0.0
