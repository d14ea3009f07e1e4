"""A study region: the cells like a centroid, or those in a box or a polygon."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.cluster import api as clustering
from rainqr.analyses.cluster.stage import current as current_clusters
from rainqr.analyses.select import study_area
from rainqr.analyses.select.settings import SelectSettings
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.arrays import Floats
from rainqr.core.phrases import counted
from rainqr.core.space.area import Area, Box
from rainqr.core.space.domain import Domain, Window, coordinates, dims_of, domain_of, noun
from rainqr.core.space.grid import Grid
from rainqr.core.space.places import POLYGON
from rainqr.core.variables.spec import VariableSpec, flag
from rainqr.errors import RainqrError, SettingError
from rainqr.readers import vectors
from rainqr.runner import daily_input, whole
from rainqr.runner.blocks import Outcome
from rainqr.runner.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import CLUSTERS, MONTHLY, REGION

log = logging.getLogger(__name__)

Mask = NDArray[np.bool_]

_VARIABLES = {
    "selected": flag("whether the cell is in the region", ["outside", "inside"]).but(units="1"),
    "correlation": VariableSpec("correlation of the cell's months with the centroid", prominence=1),
}


def run(workspace: Workspace, execution: Execution, asked: SelectSettings) -> Outcome:
    """Store the region. It is a decision, so later data do not make it stale."""
    name, like, neuron = asked.result, asked.like, asked.neuron
    min_correlation = asked.min_correlation
    ways: dict[str, Any] = {"like": like, "neuron": neuron, "bbox": asked.bbox and list(asked.bbox)}
    ways["polygon"] = asked.polygon and str(asked.polygon)
    settings = {way: value for way, value in ways.items() if value is not None}
    workspace.check_name(name, REGION)
    cube = daily_input.daily_cube(workspace)
    grid, maps, facts = cube.grid, {}, dict[str, Any]()
    if asked.bbox or asked.polygon:
        chosen = _enclosed(grid, asked.bbox, asked.polygon) & (cube.cells().wet_days > 0)
        if not chosen.any():
            raise RainqrError(
                f"no {noun(grid)} with rain lies in the chosen area. The data span {grid.extent()}"
            )
    else:
        settings |= asked.only("min_correlation", "all_patches")
        place = grid.cell_at(*like) if like else None
        before = workspace.manifest(CLUSTERS)
        after = current_clusters(workspace, execution, workspace.settings_in_use(CLUSTERS))
        if neuron and after != before:
            log.warning(
                "the clusters were computed again, so their numbers may have changed. Check that "
                "neuron %d is still the one that you want",
                neuron,
            )
        neuron, members, maps["correlation"] = _likeness(workspace, neuron, place)
        chosen = maps["correlation"] > min_correlation
        if not chosen.any():
            highest = np.fmax.reduce(maps["correlation"], axis=None)
            raise RainqrError(
                f"no {noun(grid)} has a correlation above {min_correlation:g} with neuron "
                f"{neuron}. The highest is {highest:.4f}, so give a lower --min-correlation"
            )
        votes = members.astype(float)
        if place:
            votes[place] = members.size  # The patch that holds the place wins.
        facts = {"neuron": neuron, "correlated_cells": int(chosen.sum())}
        if isinstance(grid, Grid) and not asked.all_patches:
            chosen = study_area.main_patch(chosen, votes)

    maps["selected"] = chosen.astype(np.int8)
    contents = {
        name: (dims_of(grid), values, _VARIABLES[name].attributes(name))
        for name, values in maps.items()
    }
    facts |= {"cells": int(chosen.sum()), "driest_day": _driest_day(cube, chosen)}
    region = xr.Dataset(contents, coordinates(grid))
    return Outcome(name, 1, 1, whole.store(workspace, name, REGION, settings, region, [], facts))


def _enclosed(domain: Domain, bbox: Box | None, polygon: Path | None) -> Mask:
    if bbox and isinstance(domain, Grid):
        return Area(bbox).holds(domain)
    if polygon is None:
        return Area(bbox).holds_points(*domain.lonlat())
    if POLYGON not in (places := vectors.read(polygon)).dimensions:
        raise RainqrError(f"{polygon} holds no polygon")
    return places.hold(*domain.lonlat())


def _likeness(
    workspace: Workspace, neuron: int | None, place: tuple[int, ...] | None
) -> tuple[int, Mask, NDArray[np.float64]]:
    """Give a neuron's number, its cells, and every cell's correlation with its centroid."""
    clusters = stores.read(workspace.store(CLUSTERS))
    neurons = clusters["neuron"].values
    if place and not (neuron := int(neurons[place])):
        raise RainqrError(
            "the place given by --like has too little data to be in a cluster. Try a place nearby"
        )
    if not neuron or not (neurons == neuron).any():
        used = ", ".join(map(str, np.unique(neurons[neurons > 0])))
        raise SettingError(f"the neuron {neuron} has no cells. Choose from {used}")
    filled, _ = clustering.complete_series(stores.read(workspace.store(MONTHLY))["precip"])
    correlation = np.full(neurons.size, np.nan)
    centroid = clusters["centroid"].sel(node=neuron).values
    correlation[filled.cells] = study_area.correlations(filled.totals, centroid)
    return neuron, neurons == neuron, correlation.reshape(neurons.shape)


@np.errstate(invalid="ignore")
def _driest_day(cube: DailyCube, chosen: Mask) -> str | None:
    window: Window = tuple(slice(at.min(), at.max() + 1) for at in np.nonzero(chosen))
    means = []
    for first in range(0, len(cube.days), cube.slab_days):
        days = cube.days[first : first + cube.slab_days]
        depths = cube.depths_on(window, days)[:, chosen[window]]
        means.append(np.nansum(depths, axis=1, dtype=float) / (~np.isnan(depths)).sum(axis=1))
    return study_area.driest_day(cube.days, np.concatenate(means))


def _headline(outcome: Outcome) -> str:
    assert outcome.manifest
    return f"{outcome.name}: {counted(outcome.manifest.facts['cells'], 'cell')}"


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    facts, lines = result.facts, []
    if "neuron" in facts:
        places = counted(facts["correlated_cells"], "site" if result.is_of_sites else "cell")
        lines.append(
            f"In the whole workspace, the monthly rain of {places} correlates with that of neuron "
            f"{facts['neuron']}."
        )
    if day := facts["driest_day"]:
        lines.append(
            "To start each year at the region's driest time, run "
            f"`rainqr aggregate --year-start {day}`."
        )
    return findings_on(Topic.ANSWER, result, lines)


def _outlines(stored: xr.Dataset) -> list[Floats]:
    from rainqr.figures.base_map import boundary_of

    grid = domain_of(stored)
    return boundary_of(stored["selected"].values > 0, grid) if isinstance(grid, Grid) else []


STAGE = Stage(run, _findings, _headline, outlines=_outlines)
