"""The return levels of a workspace."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rainqr.analyses.extremes.api import METHOD
from rainqr.analyses.extremes.maxima import LEAST_DAYS_IN_A_YEAR, maxima_of
from rainqr.analyses.extremes.settings import KIND, ExtremesSettings
from rainqr.analyses.extremes.tails import LEAST_YEARS
from rainqr.analyses.extremes.variables import COMMENT, ExtremesStatus
from rainqr.commands.steps import Drawing, Finding, Stage, Topic, findings_on
from rainqr.core.phrases import counted, listed
from rainqr.core.space.domain import (
    Domain,
    domain_of,
    name_in_a_sentence,
    name_of,
    noun,
    place_numbered,
    where_in,
)
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_FIT = {
    ExtremesStatus.TOO_FEW_YEARS: f"the fit needs {LEAST_YEARS} calendar years with at least "
    f"{LEAST_DAYS_IN_A_YEAR} days of data each",
    ExtremesStatus.DRY: "there are too few storms for a fit",
    ExtremesStatus.INCOMPLETE: "some of the storm's days are missing",
}


def run(workspace: Workspace, execution: Execution, settings: ExtremesSettings) -> blocks.Outcome:
    """Bring the return levels up to date."""
    rain = daily_input.CubeSource(workspace)
    job = rain.job_of(
        METHOD,
        settings,
        name=settings.result,
        kind=KIND,
        settings=settings.only("days", "periods", "method"),
        piece_size=rain.piece_size,
    )
    return blocks.run(workspace, job, execution)


def why_lacking(stored: xr.Dataset, what: str) -> list[str]:
    """Say where there is no `what`, and why."""
    status, domain = stored["status"].values, domain_of(stored)
    lines = []
    for reason, why in _NO_FIT.items():
        if (status == reason).any():
            where = where_in(domain, status == reason, of=status != ExtremesStatus.NO_DATA)
            lines.append(f"There is no {what} {where.replace('everywhere', 'anywhere')}: {why}.")
    return lines


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Give typical levels of the shortest duration, and its record."""
    stored = viewing.opened(workspace, result)
    shortest, domain = stored.isel(duration=0), domain_of(stored)
    days = counted(int(shortest["duration"]), "day")
    is_fitted, lines = stored["status"].values == ExtremesStatus.OK, []
    if is_fitted.any():
        periods = stored["period"].values.tolist()
        told = []
        for period in dict.fromkeys([10 if 10 in periods else periods[0], periods[-1]]):
            level, low, high = (
                np.median(shortest[name].sel(period=period).values[is_fitted])
                for name in ("level", "level_low", "level_high")
            )
            told.append(
                f"{level:,.0f} mm once in {period} years "
                f"(90% interval {low:,.0f} to {high:,.0f} mm)"
            )
        where = f"At a typical {noun(domain)}, the" if is_fitted.sum() > 1 else "The"
        years = int(np.median(stored["years_used"].values[is_fitted]))
        lines.append(
            f"{where} rain of {days} exceeds {listed(told)}. This is based on {years} years of "
            "data."
        )
    if (records := shortest["record"].values).size and not np.isnan(records).all():
        wettest = int(np.nanargmax(records))
        date = str(shortest["record_date"].values.flat[wettest])
        lines.append(
            f"The record for {days} is {records.flat[wettest]:,.0f} mm, "
            f"{'on' if days == '1 day' else 'from'} {date[:-4]}-{date[-4:-2]}-{date[-2:]} at "
            f"{name_in_a_sentence(place_numbered(domain, wettest))}."
        )
    answers = findings_on(Topic.ANSWER, result, lines + why_lacking(stored, "return level"))
    return answers + findings_on(Topic.CAUTION, result, [COMMENT])


def _place_figure(drawing: Drawing, place: Domain) -> "Figure":
    from rainqr.analyses.extremes.figure import levels_figure

    levels = viewing.values_at(drawing.stored, place)
    [(_, record)] = daily_input.records_on(daily_input.daily_cube(drawing.workspace), place)
    days, durations = record.to_whole_years().days, levels["duration"].values
    maxima = maxima_of(record.read(days).T.copy(), days, int(durations.max()))
    return levels_figure(
        f"Return levels at {name_of(place)}", levels, maxima.yearly[0, durations - 1]
    )


STAGE = Stage(run, _findings, place_figure=_place_figure)
