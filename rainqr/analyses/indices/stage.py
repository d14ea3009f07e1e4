"""The yearly indices of a workspace."""

import dataclasses
import functools
from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses.aggregate.starts import kept_starts
from rainqr.analyses.indices.api import METHOD
from rainqr.analyses.indices.estimator import MOST_MISSING_IN_A_MONTH, MOST_MISSING_IN_A_YEAR
from rainqr.analyses.indices.settings import KIND, IndicesSettings
from rainqr.analyses.seasons.seasonality import year_start_findings
from rainqr.commands.settings import stored_years
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.arrays import Array
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.files import fingerprint
from rainqr.core.phrases import percent
from rainqr.core.space.domain import Window, domain_of, noun
from rainqr.core.variables.common import START_DAY
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.runner.jobs import Compute
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest


def run(workspace: Workspace, execution: Execution, settings: IndicesSettings) -> blocks.Outcome:
    """Bring the indices up to date."""
    workspace.check_name(settings.result, KIND)
    rain = daily_input.CubeSource(workspace)
    described: dict[str, Any] = {
        "name": settings.result,
        "kind": KIND,
        "settings": settings.only("year_start", "months")
        | {"baseline": stored_years(settings.baseline)},
        "piece_size": rain.piece_size,
    }
    if settings.year_start != AUTO:
        return blocks.run(workspace, rain.job_of(METHOD, settings, **described), execution)

    kept, starts = kept_starts(workspace, execution, rain)
    extras = functools.partial(_starts_in, starts)
    job = rain.job_of(METHOD, settings, extras=extras, sources=[kept], **described)
    with_starts = dataclasses.replace(
        job,
        inputs=lambda year, tile: fingerprint(job.inputs(year, tile), kept.fingerprint),
        compute=functools.partial(_starts_as_coordinate, job.compute),
    )
    return blocks.run(workspace, with_starts, execution)


def _starts_in(starts: Array, window: Window) -> dict[str, Any]:
    return {"starts": starts[window].ravel()}


def _starts_as_coordinate(compute: Compute, year: int | None, window: Window) -> xr.Dataset:
    return compute(year, window).set_coords(START_DAY)


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Describe a typical year, and say how many years lack too many days."""
    stored, counts = viewing.opened(workspace, result), result.counts()
    lacks = (
        f"more than {MOST_MISSING_IN_A_YEAR} days, or more than {MOST_MISSING_IN_A_MONTH} in one "
        "month"
    )
    if not counts.get("ok"):
        return findings_on(
            Topic.ANSWER, result, [f"No index can be computed, because every year lacks {lacks}."]
        )

    def typical(name: str) -> str:
        values = stored[name].values
        known = values[~np.isnan(values)]
        # Only cdd can be NaN in every complete year. That happens if no dry spell ever ends.
        return f"{np.median(known):,.0f}" if len(known) else "all its"

    when = f"In {stored.attrs['months']} of" if "months" in stored.attrs else "In"
    place = noun(domain_of(stored))
    where = f" at a typical {place}" if np.sum(result.cells) > 1 else ""
    answer = (
        f"{when} a typical year{where}, {typical('prcptot')} mm fall on {typical('r1mm')} wet "
        f"days. The wettest day has {typical('rx1day')} mm, and the longest dry spell lasts "
        f"{typical('cdd')} days."
    )
    gaps = []
    if incomplete := counts.get("incomplete"):
        share = percent(incomplete / (incomplete + counts["ok"]))
        gaps = [
            f"The indices are missing for {share} of the {place}-years that have data. Those "
            f"years lack {lacks}."
        ]
    return (
        findings_on(Topic.ANSWER, result, [answer])
        + year_start_findings(
            workspace,
            result,
            "use a fixed start, such as the calendar year, only to match other studies",
            execution.threads,
        )
        + findings_on(Topic.RELIABILITY, result, gaps)
    )


STAGE = Stage(run, _findings)
