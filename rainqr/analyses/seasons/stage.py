"""Each cell's regime and usual seasons, and the seasons of each year."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.seasons import regimes
from rainqr.analyses.seasons.api import METHOD
from rainqr.analyses.seasons.seasonality import stored_seasons
from rainqr.analyses.seasons.settings import KIND, SeasonsSettings
from rainqr.commands.settings import stored_years
from rainqr.commands.steps import Finding, KeyFigure, Stage, Topic, findings_on
from rainqr.core.calendar.year_start import median_day, shortest_way, written_day
from rainqr.core.rain.record import baseline_years
from rainqr.core.space.domain import domain_of, noun, where_in
from rainqr.core.variables.status import Regime, Status
from rainqr.runner import blocks, daily_input
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import WEEKLY

log = logging.getLogger(__name__)

_TYPICAL_WITHIN_DAYS = 45
_UNKNOWN = {
    Status.INCOMPLETE: "too few years have enough days of data. Finding a season needs "
    f"{regimes.LEAST_YEARS} years, and showing that there is none needs up to "
    f"{regimes.LEAST_YEARS_TO_RULE_OUT}",
    Status.DRY: f"it is too dry. The rain is less than {regimes.LEAST_MM_A_YEAR} mm a year, or "
    f"fewer than {regimes.LEAST_YEARS} years have any rain",
}


def run(workspace: Workspace, execution: Execution, settings: SeasonsSettings) -> blocks.Outcome:
    """Bring the seasons up to date."""
    return blocks.run(workspace, _job(workspace, settings), execution)


def current(workspace: Workspace, execution: Execution) -> Manifest | None:
    """Describe the seasons for a later stage, if there are any. Stale ones are renewed first."""
    stored = stored_seasons(workspace)
    if stored is None or not (reason := workspace.why_stale(stored)):
        return stored
    log.info("%s was stale (%s), and is brought up to date first", stored.name, reason)
    settings = SeasonsSettings(
        name=stored.name, baseline=baseline_years(stored.settings["baseline"])
    )
    return blocks.run_alone(workspace, _job(workspace, settings), execution).manifest


def _job(workspace: Workspace, settings: SeasonsSettings) -> blocks.Job:
    cube = daily_input.CubeSource(workspace, workspace.settings_in_use(WEEKLY).get("block_size"))
    return cube.job_of(
        METHOD,
        settings,
        name=settings.result,
        kind=KIND,
        settings={"baseline": stored_years(settings.baseline)},
        facts={"baseline": METHOD.describe(cube.record, settings).attributes["baseline"]},
    )


def _findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Say how many seasons the cells have, when they usually come, and where that is unknown."""
    found = viewing.opened(workspace, result)
    regime, status = found["regime"].values, found["status"].values
    told = []  # Each sentence, after the number of places that it is about.

    def where(chosen: NDArray[np.bool_]) -> str:
        return where_in(domain_of(found), chosen, of=status != Status.NO_DATA)

    for count, words in enumerate(["one wet season", "two wet seasons"], 1):
        if (chosen := regime == Regime.NONE + count).any():
            usual = (found[f"usual_{edge}_day"].values[:count, chosen] for edge in ("onset", "end"))
            told.append((chosen.sum(), f"{words.capitalize()} {where(chosen)}: {_when(*usual)}."))
    if (chosen := regime == Regime.NONE).any():
        places = where(chosen).replace("everywhere", "anywhere")
        text = (
            f"No wet season {places}: the rain varies too little with the time of year, or "
            "too much between years. Without a season, no dates are given."
        )
        told.append((chosen.sum(), text))
    for reason, words in _UNKNOWN.items():
        if (chosen := status == reason).any():
            text = f"The number of wet seasons is unknown {where(chosen)}, because {words}."
            told.append((chosen.sum(), text))
    commonest_first = (line for _, line in sorted(told, reverse=True))
    first, last = (day[:4] for day in result.facts["baseline"].split(" to "))
    basis = f"This is based on the data from {first} to {last}."
    return findings_on(Topic.ANSWER, result, [*commonest_first, basis])


def _when(onsets: NDArray[Any], ends: NDArray[Any]) -> str:
    """Word the (season, cell) dates, unless cells differ too much for any to be typical."""
    spans = []
    for onset, end in zip(onsets, ends, strict=True):
        if len(onset := onset[~np.isnan(onset)]):
            typical = median_day(onset)
            if np.mean(np.abs(shortest_way(onset - typical)) <= _TYPICAL_WITHIN_DAYS) < 0.75:
                return "the dates differ from place to place. See the map of usual_onset_day"
            spans.append(f"from {written_day(typical)} to {written_day(median_day(end))}")
    return f"usually {' and '.join(spans)}"


def _key_figures(stored: xr.Dataset) -> list[KeyFigure]:
    totals = stored["mean_total"].values
    if not len(known := totals[~np.isnan(totals)]):
        return []
    where = f" at the median {noun(domain_of(stored))}" if len(known) > 1 else ""
    return [KeyFigure(f"{np.median(known):,.0f} mm", f"is the mean rain of a year{where}")]


STAGE = Stage(run, _findings, key_figures=_key_figures)
