"""Diagnostics for every cell and year of a fit."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from rainqr.analyses.diagnose import api
from rainqr.analyses.diagnose.settings import KIND, DiagnoseSettings
from rainqr.analyses.fit import stage as fit
from rainqr.analyses.fit.settings import KIND as FIT
from rainqr.commands.steps import Finding, Stage, Topic, findings_on
from rainqr.core.files import fingerprint
from rainqr.core.space.domain import Window, domain_of
from rainqr.errors import RainqrError, SettingError
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.quantile.rebuild import parameter_names
from rainqr.runner import blocks
from rainqr.runner.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import WEEKLY

_TESTS = {
    "autocorrelation_p": "The weekly residuals are autocorrelated in {:.0%} of the fits",
    "sign_p": "The sign test rejects {:.0%} of the curves",
    "cusum_p": "The cusum test rejects {:.0%} of the fits",
}


def run(workspace: Workspace, execution: Execution, settings: DiagnoseSettings) -> blocks.Outcome:
    """Bring `<name>-diagnostics` up to date."""
    options, against = settings.keywords(), settings.against
    judged = [workspace.finished(settings.name, (FIT,), "diagnose")]
    if against:
        judged.append(workspace.finished(against, (FIT,), "compare with"))
    source, weekly = judged[0], workspace.finished(WEEKLY, (WEEKLY,), "read")
    for one in judged:
        if not fit.is_of(one, weekly):
            raise RainqrError(
                f"the weekly totals have changed since {one.name} was fitted. Fit it again"
            )
        if one.years != source.years and (one.pooled or not set(source.years) <= set(one.years)):
            raise SettingError(
                f"{one.name} cannot be compared with {source.name}, because their years differ. "
                "Fit both with the same --years"
            )

    def inputs(year: int | None, tile: blocks.Tile) -> str:
        rain = weekly.content([year] if year else source.years, tile, source.tile_size)
        return fingerprint(rain, [one.content([year], tile, source.tile_size) for one in judged])

    rain, *fits = (stores.read(workspace.store(one.name)) for one in (weekly, *judged))
    job = blocks.Job.block_for_block(
        source,
        name=f"{source.name}-diagnostics",
        kind=KIND,
        settings=source.settings | options | {"against": against},
        sources=[*judged, weekly],
        grid=domain_of(rain),
        piece_size=weekly.tile_size,
        inputs=inputs,
        compute=functools.partial(_diagnose, rain, fits, source.years, options),
    )
    return blocks.run(workspace, job, execution)


def _diagnose(
    weekly: xr.Dataset,
    fits: list[xr.Dataset],
    years: list[int],
    options: dict[str, Any],
    year: int | None,
    window: Window,
) -> xr.Dataset:
    this, *other = (blocks.part_of(one[_needed(one)], year, window) for one in fits)
    rain = blocks.part_of(weekly[["precip"]], year or years, window)["precip"]
    diagnosed = api.diagnose(this, rain, against=other[0] if other else None, **options)
    return diagnosed.assign_attrs(year_start=weekly.attrs["year_start"])


def _needed(fits: xr.Dataset) -> list[str]:
    """List the variables that diagnostics read, so that no other is loaded."""
    needed = parameter_names(curve_named(fits.attrs["model"]), fits.attrs["method"])
    return needed + [name for name in ("years_used", "tau") if name in fits.variables]


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    return findings_on(Topic.RELIABILITY, result, _verdict(workspace, result))


def _verdict(workspace: Workspace, diagnosis: Manifest) -> list[str]:
    """Give the verdict on a stored diagnosis, and then the evidence for it."""
    result = stores.read(workspace.store(diagnosis.name))
    risk = 1 - diagnosis.settings["confidence"]
    found = {}
    for name in (name for name in (*_TESTS, "r1_pooled", "preference", "skill") if name in result):
        values = result[name].values
        if not np.isnan(values).all():
            found[name] = values[~np.isnan(values)]
    rejected = {name: np.mean(found[name] <= risk) for name in _TESTS if name in found}
    if not rejected:
        return ["Verdict: there is no fit to judge."]

    r1 = np.median(found.get("r1_pooled", 1))
    lines = []
    if "r1_pooled" in found:
        lines.append(
            f"The curves remove {r1:.0%} of the check loss of a constant quantile (the median R1)."
        )
    lines += [
        f"{_TESTS[name].format(share)}. Chance alone would give up to {risk:.0%}."
        for name, share in rejected.items()
    ]
    if "preference" in found:
        share = np.mean(found["preference"] >= 0)
        lines.append(
            f"This fit is preferred to {diagnosis.settings['against']} in {share:.0%} of the "
            "comparisons."
        )
    if "skill" in found:
        lines.append(
            f"For years that were left out of the fitting, {np.mean(found['skill'] > 0):.0%} of "
            "the fits predict the rain better than the quantiles of a moving nine-week window. "
            f"The median skill of all the fits is {np.median(found['skill']):+.1%}."
        )
    if max(rejected.values()) > 2 * risk:
        verdict = (
            "the tests find a pattern in the rain that the curve misses. The p-values, in the "
            "variables that end in _p, show which fits are affected."
        )
    elif r1 < 0.1 or diagnosis.is_seasonless():
        verdict = "much of the rain is only weakly seasonal, so a curve can explain little of it."
    else:
        verdict = "the tests find little or no lack of fit beyond what chance would give."
    return [f"Verdict: {verdict}", *lines]


STAGE = Stage(run, _findings)
