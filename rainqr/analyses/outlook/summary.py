"""An outlook in a few sentences."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.outlook.spans import MIN_YEARS
from rainqr.analyses.outlook.variables import COMMENT, Onset, OutlookStatus
from rainqr.analyses.seasons.seasonality import cut_warning
from rainqr.commands.steps import Finding, KeyFigure, Topic, findings_on
from rainqr.core.calendar.year_start import (
    MOST_DAYS_APART,
    YEAR_DAYS,
    YearStart,
    date_of_day_number,
    noleap_day_number,
    offsets_of,
)
from rainqr.core.phrases import MOST_NAMED, counted, listed, percent
from rainqr.core.space.domain import Domain, domain_of, names_of, noun, where_in
from rainqr.core.variables.common import START_DAY
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_WHY_MISSING = {
    OutlookStatus.SHORT_BASELINE: f"The baseline has fewer than {MIN_YEARS} complete years "
    "{}, which is too few for a comparison.",
    OutlookStatus.NO_BASELINE: "The baseline lacks complete years {}, so no comparison is made.",
    OutlookStatus.INCOMPLETE: "Too many days are missing {}.",
    OutlookStatus.DRY_BASELINE: "The SPI is missing {}. In past years, this period was too often "
    "dry, or it always had the same total.",
}
_YOUNG_DAYS = 30


def findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Say how the median place stands, what that rests on, and where nothing can be said."""
    found = viewing.opened(workspace, result).load()
    status, domain = found["status"].values, domain_of(found)
    has_data = status != OutlookStatus.NO_DATA
    lines = _standing(found, domain, has_data)
    if "onset" in found:
        lines += _onsets(found, domain, has_data)
    if "skill" in found:
        lines.append(_hindcast_scores(found))
    for reason, words in _WHY_MISSING.items():
        if (status == reason).any():
            lines.append(words.format(where_in(domain, status == reason, of=has_data)))
    share = result.facts.get("share_cut", 0)
    warning = cut_warning(found.attrs["year_start"], share, noun(domain), "make the outlook again")
    lines.append(f"{_baseline(found)} {COMMENT}".strip())
    young = findings_on(Topic.YEAR_START, result, _young_years(found, domain, has_data))
    answer, *more = findings_on(Topic.ANSWER, result, lines)
    return [answer, *young, *more, *findings_on(Topic.YEAR_START, result, warning)]


def key_figures(found: xr.Dataset) -> list[KeyFigure]:
    """Give the median share of normal, unless the year is too young for it to mean much."""
    share, judged = _median(found["percent_of_normal"]), found["to_date"].notnull().values
    if share is None:
        return []
    if "days" not in found.attrs and np.median(_ages(found)[judged]) < _YOUNG_DAYS:
        return []
    period = f"the {counted(found.attrs['days'], 'day')}" if "days" in found.attrs else "the year"
    places = int(found["percent_of_normal"].count())
    of = f" (median of {counted(places, noun(domain_of(found)))})" if places > 1 else ""
    return [KeyFigure(f"{share:,.0f}%", f"of normal rain in {period} to {found.attrs['on']}{of}")]


def _median(values: xr.DataArray) -> float | None:
    known = values.values[~np.isnan(values.values)]
    return float(np.median(known)) if known.size else None


def _standing(found: xr.Dataset, domain: Domain, has_data: NDArray[np.bool_]) -> list[str]:
    """Give the medians of the total, the share of normal and the chance, each over the places."""
    if (so_far := _median(found["to_date"])) is None:
        return []
    judged, place, lines = found["to_date"].notnull().values, noun(domain), []
    if judged.sum() < has_data.sum() / 2:
        names = names_of(domain, judged)
        named = f" ({listed(names)})" if 0 < len(names) <= MOST_NAMED else ""
        verb = "has" if judged.sum() == 1 else "have"
        lines.append(
            f"Only {judged.sum():,} of the {has_data.sum():,} {place}s {verb} the data for this "
            f"period{named}."
        )
    subject = f"the median {place}" if judged.sum() > 1 else f"the {place}"
    amounts = [f"{so_far:,.0f} mm"]
    if (share := _median(found["percent_of_normal"])) is not None:
        # The median depth means little if the places' years began months apart.
        if "days" not in found.attrs and np.ptp(_ages(found)[judged]) > MOST_DAYS_APART:
            amounts = []
        amounts.append(f"{share:,.0f}% of normal")
    text = f"{_period(found, judged)}, {subject} has had {', or '.join(amounts)}"
    if (chance := _median(found["chance_of_normal"])) is not None:
        which = "median chance" if judged.sum() > 1 else "chance"
        text += f". The {which} that the year ends at or above normal is {percent(chance)}"
    return [" ".join([*lines, f"{text}."])]


def _period(found: xr.Dataset, judged: NDArray[np.bool_]) -> str:
    on = found.attrs["on"]
    if "days" in found.attrs:
        return f"In the {counted(found.attrs['days'], 'day')} to {on}"
    ages = _ages(found)[judged]
    earliest, latest = date_of_day_number(_today(found) - np.array([ages.max(), ages.min()]), 0)
    if earliest == latest:
        return f"In the year to {on}, which began on {earliest}"
    return f"In the year to {on}, which began between {earliest} and {latest}"


def _today(found: xr.Dataset) -> int:
    return int(noleap_day_number(np.array([found.attrs["on"]], "datetime64[D]"), 0)[0])


def _ages(found: xr.Dataset) -> NDArray[np.int64]:
    """Count the days since each cell's year began."""
    if START_DAY in found:
        offsets = offsets_of(found[START_DAY].values)
    else:
        offsets = np.full(found["status"].shape, YearStart.parse(found.attrs["year_start"]).offset)
    return (_today(found) - offsets) % YEAR_DAYS


def _young_years(found: xr.Dataset, domain: Domain, has_data: NDArray[np.bool_]) -> list[str]:
    """Warn where the year has only just begun, so that one shower is many times the normal."""
    is_young = (_ages(found) < _YOUNG_DAYS) & found["to_date"].notnull().values
    if "days" in found.attrs or not is_young.any():
        return []
    return [
        f"The year is under {_YOUNG_DAYS} days old {where_in(domain, is_young, of=has_data)}, so "
        "its percentage of normal means little so far. Use --days 90 to compare the last 90 days."
    ]


def _onsets(found: xr.Dataset, domain: Domain, has_data: NDArray[np.bool_]) -> list[str]:
    state = found["onset"].values
    is_over = np.asarray(found.get("days_to_usual_end", 0) < 0)  # 0.2 did not store it.
    has_come, is_overdue = state == Onset.COME, state == Onset.OVERDUE
    cases = {
        "The wet season has begun {}.": has_come & ~is_over,
        "The wet season came {}, and is usually over by now.": has_come & is_over,
        "The wet season is overdue {}. It usually starts at least three weeks before this date, "
        "but the wettest spell so far has lasted less than two weeks.": is_overdue & ~is_over,
        "The wet season had no clear start {}. Its wettest spell lasted less than two weeks.": (
            is_overdue & is_over
        ),
        "The wet season is still to come {}, or it has only just begun. A start is confirmed "
        "after a wet spell of two weeks.": state == Onset.NOT_YET,
    }
    lines = [
        words.format(where_in(domain, chosen, of=has_data)) + _delay(found, chosen)
        for words, chosen in cases.items()
        if chosen.any()
    ]
    if lines and (unknown := has_data & (state == Onset.UNKNOWN)).any():
        lines.append(
            f"The onset cannot be judged {where_in(domain, unknown, of=has_data)}. Either no wet "
            "season is known, or too many recent days are missing."
        )
    return lines


def _delay(found: xr.Dataset, chosen: NDArray[np.bool_]) -> str:
    delays = found["onset_delay"].values[chosen]
    if not (delays := delays[~np.isnan(delays)]).size:
        return ""
    subject = "Its start was typically" if delays.size > 1 else "Its start was"
    if not (days := round(np.median(delays))):
        return f" {subject} on the usual day."
    return f" {subject} {counted(abs(days), 'day')} {'late' if days > 0 else 'early'}."


def _baseline(found: xr.Dataset) -> str:
    """Name the years behind the normals. Each place uses only its own complete years."""
    used = found["years_used"].values[found["percent_of_normal"].notnull().values]
    if found.attrs["baseline"] == "none" or not used.size:
        return ""
    first, last = found.attrs["baseline"].split(":")
    count = f"{used.min()}" if used.min() == used.max() else f"{used.min()} to {used.max()}"
    return f"The normals are based on {count} complete years between {first} and {last}."


def _hindcast_scores(found: xr.Dataset) -> str:
    if not (counts := found["hindcasts"]).any():
        return (
            "The method could not be tested on past years. A hindcast needs more than "
            f"{MIN_YEARS} complete years."
        )
    coverage, ours, spliced = (
        float((found[name] * counts).sum() / counts.sum())
        for name in ("coverage_90", "crps", "crps_spliced")
    )
    gain = 1 - ours / spliced if spliced else 0
    return (
        f"In hindcasts of this record, {coverage:.0%} of the yearly totals were inside the 90% "
        f"band. The error score (CRPS) was {abs(gain):.1%} {'better' if gain >= 0 else 'worse'} "
        "than that of splicing, which completes the year with the rain of each past year."
    )
