"""What a check found, as a table and in a few sentences."""

import numpy as np
import pandas as pd
import xarray as xr

from rainqr.analyses.check.api import COLUMNS
from rainqr.analyses.check.inspection import worst_first
from rainqr.analyses.check.series import LEAST_YEARS
from rainqr.commands.steps import Finding, Topic, findings_on
from rainqr.core.arrays import Array
from rainqr.core.calendar.year_start import YEAR_DAYS
from rainqr.core.phrases import counted, first_few, listed, percent
from rainqr.core.space.domain import Domain, domain_of, name_of, noun, place_numbered, where_in
from rainqr.core.space.sites import Sites
from rainqr.runner.execution import Execution
from rainqr.workspace import rows, viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_MOST_TOLD = 5
_STOPPED_AFTER_DAYS = 90


def table_of(workspace: Workspace, result: Manifest) -> pd.DataFrame:
    """List all the findings for the user, the worst first."""
    domain = domain_of(viewing.opened(workspace, result))
    found = worst_first(rows.read(workspace.store(result.name)))
    cells = found["cell"].to_numpy()
    places: dict[str, Array]
    if isinstance(domain, Sites):
        places = {"site": domain.ids[cells]}
        if (domain.names != "").any():
            places["name"] = domain.names[cells]
    else:
        lon, lat = (values.ravel()[cells].round(5) for values in domain.lonlat())
        places = {"lon": lon, "lat": lat}
    dates = {end: found[end].dt.date for end in ("first", "last")}
    return pd.concat([pd.DataFrame(places), found[COLUMNS].assign(**dates)], axis=1)


def findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Say what is suspect, the worst first, and then how complete the record is."""
    stored = viewing.opened(workspace, result)
    found = worst_first(rows.read(workspace.store(result.name)))
    lines = ["The checks found nothing suspect in the daily record."]
    if len(found):
        lines = [_extent(found, stored), *_worst(found, domain_of(stored))]
        lines += _masking(found, result.settings["mask"])
    lines[0] = " ".join([lines[0], *_unchecked(stored)])
    return findings_on(Topic.RECORD, result, lines + _coverage(stored))


def dates_of(finding: pd.Series) -> str:
    """Write a finding's day, or its first and last."""
    return " to ".join(dict.fromkeys(f"{finding[end]:%Y-%m-%d}" for end in ("first", "last")))


def _extent(found: pd.DataFrame, stored: xr.Dataset) -> str:
    domain, is_checked = domain_of(stored), stored["completeness"].notnull().values
    is_suspect = np.zeros(domain.shape, bool)
    is_suspect.flat[found["cell"]] = True
    where = where_in(domain, is_suspect, of=is_checked)
    if is_suspect.sum() == is_checked.sum():
        where = f"in every {noun(domain)}'s record" if is_checked.sum() > 1 else "in the record"
    kinds = [f"{check} ({count:,})" for check, count in found["check"].value_counts().items()]
    stretches = "1 suspect stretch" if len(found) == 1 else f"{len(found):,} suspect stretches"
    text = f"The checks found {stretches} {where}. By the name of the check: {listed(kinds)}."
    if flagged := int(stored["flagged_days"].sum(dtype=float)):
        share = percent(flagged / float(stored["observed_days"].sum(dtype=float)))
        text += f" This flags {counted(flagged, 'daily value')}, which is {share} of all values."
    return text


def _worst(found: pd.DataFrame, domain: Domain) -> list[str]:
    lines = [
        f"{noun(domain).capitalize()} {name_of(place_numbered(domain, one['cell']))}, "
        f"{dates_of(one)}: {one['detail']}"
        for _, one in found.head(_MOST_TOLD).iterrows()
    ]
    if len(found) > _MOST_TOLD:
        lines.append("Those are the worst. `rainqr check -o findings.csv` lists them all.")
    return lines


def _masking(found: pd.DataFrame, is_masked: bool) -> list[str]:
    if not found["is_maskable"].any():
        return ["A weekday finding is never masked, because the rain is only dated wrongly."]
    if is_masked:
        return [
            "The mask is on: analyses treat the flagged days as missing. Their values stay in the "
            "stored daily data."
        ]
    return [
        "The mask is off: analyses use the flagged days. `rainqr check --mask` leaves them out."
    ]


def _unchecked(stored: xr.Dataset) -> list[str]:
    """Say where a clean result means little."""
    domain, is_checked = domain_of(stored), stored["completeness"].notnull().values
    is_short = is_checked & (stored["observed_days"].sum("year").values < LEAST_YEARS * YEAR_DAYS)
    lines = []
    if is_short.any():
        lines.append(
            f"Most checks need {LEAST_YEARS} years of data, and there are fewer "
            f"{where_in(domain, is_short, of=is_checked)}."
        )
    if isinstance(domain, Sites) and len(domain.ids) > 1 and not domain.is_located.any():
        lines.append("The sites have no coordinates, so none was compared with its neighbours.")
    return lines


def _coverage(stored: xr.Dataset) -> list[str]:
    domain, completeness = domain_of(stored), stored["completeness"].values.ravel()
    if np.isnan(completeness).all():
        return []
    median, least = np.nanmedian(completeness) / 100, np.nanmin(completeness) / 100
    has_several = np.count_nonzero(~np.isnan(completeness)) > 1
    place = f"median {noun(domain)}" if has_several else noun(domain)
    text = (
        f"Between its first and last value, the {place} has data on {percent(median)} of the days."
    )
    if percent(least) != percent(median):
        worst = name_of(place_numbered(domain, int(np.nanargmin(completeness))))
        text += f" The least complete is {worst}, with {percent(least)}."
    idle = stored["days_since_last_value"].values.ravel()
    if not len(stopped := np.flatnonzero(idle > _STOPPED_AFTER_DAYS)):
        return [text]
    names = ""
    if isinstance(domain, Sites):
        latest_first = stopped[np.argsort(idle[stopped], kind="stable")]
        names = f": {first_few(domain[(latest_first,)].labels, _MOST_TOLD)}"
    return [
        text,
        f"{counted(len(stopped), noun(domain))} stopped over {_STOPPED_AFTER_DAYS} days before the "
        f"record ends{names}.",
    ]
