"""A storm in a few sentences."""

import numpy as np
import xarray as xr

from rainqr.analyses.extremes.stage import why_lacking
from rainqr.analyses.extremes.variables import COMMENT
from rainqr.analyses.storm.variables import PERIOD_BREAKS
from rainqr.commands.steps import Finding, KeyFigure, Topic, findings_on
from rainqr.core.phrases import counted, listed, percent
from rainqr.core.rain.record import WET_DAY_MM
from rainqr.core.space.domain import areas, domain_of, indexers, name_in_a_sentence, place_numbered
from rainqr.core.space.sites import Sites
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest


def findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Give the largest total, and how much of the area passed each period."""
    stored = viewing.opened(workspace, result).load()
    lines = _largest(stored) + _extent(stored) + why_lacking(stored, "return period")
    if stored.attrs["its_year"] != "ended" and (stored["return_period"] >= PERIOD_BREAKS[2]).any():
        lines.append(
            "The storm's calendar year has not ended, so the storm is not yet part of the fitted "
            "data. It may therefore look rarer than it is."
        )
    return findings_on(Topic.ANSWER, result, lines) + findings_on(Topic.CAUTION, result, [COMMENT])


def key_figures(stored: xr.Dataset) -> list[KeyFigure]:
    """Give the largest total, unless the rain was ordinary everywhere."""
    if not (stored["return_period"] >= PERIOD_BREAKS[0]).any():
        return []
    rain = "the most rain at any place" if stored["total"].count() > 1 else "the rain"
    return [KeyFigure(f"{float(stored['total'].max()):,.0f} mm", f"was {rain} {_when(stored)}")]


def dates_of(stored: xr.Dataset) -> str:
    """Write the storm's day, or its first and last."""
    return " to ".join(dict.fromkeys([stored.attrs["first_day"], stored.attrs["last_day"]]))


def _when(stored: xr.Dataset) -> str:
    """Write 'on 2015-10-02', or 'from 2015-10-02 to 2015-10-05'."""
    is_one_day = stored.attrs["first_day"] == stored.attrs["last_day"]
    return f"{'on' if is_one_day else 'from'} {dates_of(stored)}"


def period_in_words(place: xr.Dataset) -> str:
    """Write one place's return period with its interval, and no more exactly than is known."""

    def written(name: str) -> str:
        years = float(place[name])
        if years >= float(place["longest_period"]):
            return f"over {years:.0f}"
        if years >= 10:
            years = float(f"{years:.2g}")  # Two significant digits.
        return f"{years:.0f}"

    period, low, high = (written(f"return_period{end}") for end in ("", "_low", "_high"))
    if float(place["return_period"]) < PERIOD_BREAKS[0]:
        return f"under {PERIOD_BREAKS[0]} years"
    text = f"{period} years" if "over" in period else f"about {period} years"
    return text if low == high else f"{text} (90% interval {low} to {high})"


def _largest(stored: xr.Dataset) -> list[str]:
    domain, totals = domain_of(stored), stored["total"].values
    opening = _when(stored).capitalize()
    if np.isnan(totals).all():
        return [f"{opening}, there are no data."]
    if not (totals >= WET_DAY_MM).any():
        return [f"{opening}, {'under 1 mm of' if (totals > 0).any() else 'no'} rain fell."]
    wettest = int(np.nanargmax(totals))
    place = stored.isel(indexers(stored, np.unravel_index(wettest, totals.shape)))
    rain, there = ("rain", "") if np.sum(~np.isnan(totals)) == 1 else ("most rain", " there")
    text = (
        f"{opening}, the {rain} was {totals.flat[wettest]:,.0f} mm, at "
        f"{name_in_a_sentence(place_numbered(domain, wettest))}."
    )
    if place["return_period"].notnull():
        text += (
            f" Its return period{there} is {period_in_words(place)}, based on "
            f"{int(place['years_used'])} years of data."
        )
    return [text]


def _extent(stored: xr.Dataset) -> list[str]:
    domain, periods = domain_of(stored), stored["return_period"].values
    if (is_judged := ~np.isnan(periods)).sum() < 2 or not (stored["total"] >= WET_DAY_MM).any():
        return []
    weights, told = areas(domain), list[str]()
    for period in PERIOD_BREAKS:
        if (passed := periods >= period).any():
            extent = f"in {percent(weights[passed].sum() / weights[is_judged].sum())}"
            whole = " of the area"
            if isinstance(domain, Sites):
                extent = f"at {passed.sum():,}"
                whole = f" of {counted(int(is_judged.sum()), 'site')}"
            told.append(f"the {period}-year level {extent}{'' if told else whole}")
    if not told:
        return [f"Nowhere did the rain reach the {PERIOD_BREAKS[0]}-year level."]
    return [f"The rain passed {listed(told)}."]
