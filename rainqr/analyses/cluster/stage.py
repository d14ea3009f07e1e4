"""Monthly totals, and the self-organising map of them."""

import functools
from typing import TYPE_CHECKING, Any

import xarray as xr

from rainqr.analyses.cluster import api
from rainqr.analyses.cluster.months import MONTHS, sum_months
from rainqr.analyses.cluster.settings import ClusterSettings
from rainqr.commands.steps import Drawing, Finding, Stage, Topic, findings_on
from rainqr.core.calendar.year_start import JANUARY
from rainqr.core.phrases import counted
from rainqr.core.space.domain import Window, dims_of, domain_of, noun
from rainqr.core.variables.common import MONTHLY_PRECIP
from rainqr.runner import blocks, daily_input, whole
from rainqr.runner.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import CLUSTERS, MONTHLY

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def run(workspace: Workspace, execution: Execution, settings: ClusterSettings) -> blocks.Outcome:
    """Bring `monthly` and then `clusters` up to date."""
    return blocks.Outcome(CLUSTERS, 1, 1, current(workspace, execution, vars(settings)))


def current(workspace: Workspace, execution: Execution, settings: dict[str, Any]) -> Manifest:
    """Bring `monthly` and `clusters` up to date, with `settings` in the form that is stored."""
    rain = daily_input.CubeSource(workspace)
    cube = rain.cube
    job = rain.job(
        name=MONTHLY,
        kind=MONTHLY,
        settings={"block_size": rain.tile_size},
        years=list(range(JANUARY.year_of(cube.days[0]), JANUARY.year_of(cube.days[-1]) + 1)),
        inputs=lambda year, tile: rain.content(JANUARY.days_of(year, cube.calendar), tile),
        compute=functools.partial(_months, cube),
    )
    blocks.run(workspace, job, execution)
    source = workspace.finished(MONTHLY, (MONTHLY,), "read")
    workspace.staging(CLUSTERS).discard()
    old = workspace.manifest(CLUSTERS)
    if old and old.settings == settings and not workspace.why_stale(old):
        return old
    found = api.cluster(stores.read(workspace.store(MONTHLY))["precip"], **settings)
    counts: dict[str, Any] = {
        "neurons": int((found["node_cells"] > 0).sum()),
        "groups": int(found["group"].max()),
    }
    counts |= {"left_out": int(rain.wet.sum()) - found.attrs["cells"], "noun": noun(cube.grid)}
    return whole.store(
        workspace, CLUSTERS, CLUSTERS, settings, found, [source], found.attrs | counts
    )


def _months(cube: DailyCube, year: Any, window: Window) -> xr.Dataset:
    days = JANUARY.days_of(year, cube.calendar)
    totals = sum_months(cube.depths_on(window, days), days)
    precip = ("month", *dims_of(cube.grid)), totals, MONTHLY_PRECIP.attributes("precip")
    return daily_input.where_wet(xr.Dataset({"precip": precip}, {"month": MONTHS}), cube, window)


def _headline(outcome: blocks.Outcome) -> str:
    assert outcome.manifest
    facts = outcome.manifest.facts
    return (
        f"clusters: {counted(facts['cells'], facts['noun'])} in "
        f"{counted(facts['neurons'], 'neuron')} and {counted(facts['groups'], 'group')}"
    )


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Give the number of regions, and then the validation indexes."""
    facts, place = result.facts, result.facts.get("noun", "cell")
    answer = f"The {place}s form {counted(facts['groups'], 'region')} with similar monthly totals."

    basis = "exact"
    if facts["paired_cells"] != facts["cells"]:
        basis = f"estimates from a sample of {facts['paired_cells']:,} {place}s"
    details = [
        f"The quantisation error is {facts['quantisation_error']:.4g}, the topographic error is "
        f"{facts['topographic_error']:.4g} and the total separation is "
        f"{facts['total_separation']:.4g}. For all three, lower is better.",
        f"The modified Hubert index is {facts['hubert']:.4g}, the Dunn index is "
        f"{facts['dunn']:.4g} and the Davies-Bouldin index is {facts['davies_bouldin']:.4g} "
        f"({basis}). Higher is better for the first two, and lower for the third.",
    ]
    if left_out := facts.get("left_out"):
        details.append(
            f"The regions leave out {counted(left_out, place)} with too many missing months."
        )
    return [
        *findings_on(Topic.ANSWER, result, [answer]),
        *findings_on(Topic.RELIABILITY, result, details),
    ]


def _picture(drawing: Drawing) -> "Figure":
    from rainqr.analyses.cluster.figure import clusters_figure
    from rainqr.figures.base_map import base_map_of

    stored = drawing.stored
    base_map = base_map_of(domain_of(stored), stored["neuron"].values > 0, drawing.outlines)
    return clusters_figure(stored, base_map)


_TABLES = {"centroids": ["centroid", "node_cells", "node_group"], "merges": ["merge_cost"]}
STAGE = Stage(run, _findings, _headline, picture=_picture, suits_few_places=True, tables=_TABLES)
