"""Refuse the sites, and the days of sites, that were read rightly but do not belong."""

import itertools
import operator
from collections import defaultdict

import numpy as np
import pyproj

from rainqr.core.calendar.days import ONE_DAY, Calendar, Days, as_days, describe_days
from rainqr.core.rain.site_series import disagreements
from rainqr.core.space.area import Area
from rainqr.core.space.sites import MOST_KM_AWAY
from rainqr.core.time_steps.stray_days import LONGEST_GAP_YEARS, stray_days
from rainqr.ingest.grid.screening import why_other_calendar, why_stray
from rainqr.ingest.reading import IncomingSeries, Refusal, entry_of
from rainqr.workspace.daily import SiteCube
from rainqr.workspace.ledger import Entry, Ledger

_EARTH = pyproj.Geod(ellps="WGS84")
_FIRST_DAY, _LAST_DAY = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")


def on_one_calendar(
    incoming: list[IncomingSeries], old: SiteCube | None, refusals: list[Refusal]
) -> list[IncomingSeries]:
    """Refuse what is not on the cube's calendar. A new cube prefers the standard one."""
    calendars = [item.series.outline.calendar for item in incoming]
    preferred: Calendar = "standard" if "standard" in calendars else "noleap"
    kept = old.calendar if old else preferred
    for item, calendar in zip(incoming, calendars, strict=True):
        if calendar != kept:
            refusals.append(item.refusal(why_other_calendar(calendar, kept)))
    return list(itertools.compress(incoming, (calendar == kept for calendar in calendars)))


def within_area(
    incoming: list[IncomingSeries], area: Area, old: SiteCube | None, refusals: list[Refusal]
) -> list[IncomingSeries]:
    """Drop the sites that lie elsewhere. That is a fault only if it leaves no cube at all."""
    if not area.box:
        return incoming
    lon, lat = (
        np.array([getattr(o.entry, axis) for o in incoming], float) for axis in ("lon", "lat")
    )
    inside = area.holds_points(lon, lat)
    for item in incoming:
        if item.entry.lon is None:
            cause = (
                f"the site {item.entry.site} has no place, so --bbox cannot be applied. Give the "
                "site a longitude and a latitude, or leave --bbox out"
            )
            refusals.append(item.refusal(cause))
        elif not (old or inside.any()):
            cause = (
                "all its sites lie outside the area of the workspace. Choose an area that has "
                "them with --bbox W S E N"
            )
            refusals.append(item.refusal(cause))
    return list(itertools.compress(incoming, inside))


def without_namesakes(
    incoming: list[IncomingSeries], ledger: Ledger, refusals: list[Refusal]
) -> list[IncomingSeries]:
    """Refuse a site that another file has far away, as when two networks both count from 1."""
    if all(item.entry.lon is None for item in incoming):
        return incoming
    reread = {item.entry.origin for item in incoming}
    places: dict[str, dict[tuple[float, float], Entry]] = defaultdict(dict)
    sites = {item.entry.site for item in incoming}
    stored = [e for site in sites for e in ledger.get(site, ()) if e.origin not in reread]
    for entry in stored + [item.entry for item in incoming]:
        if entry.lon is not None and entry.lat is not None:
            places[entry.site].setdefault((entry.lon, entry.lat), entry)
    kept = []
    for item in incoming:
        own = item.entry
        if own.lon is None or len(known := places[own.site]) == 1:
            kept.append(item)
            continue
        km = {e: _EARTH.inv(own.lon, own.lat, *place)[2] / 1000 for place, e in known.items()}
        if far := next((entry for entry in km if km[entry] > MOST_KM_AWAY), None):
            cause = (
                f"its site {own.site} is {km[far]:,.0f} km from the site with the same identifier "
                f"in {far.origin}. Give different sites different identifiers, or correct the "
                "coordinates"
            )
            refusals.append(item.refusal(cause))
        else:
            kept.append(item)
    return kept


def without_strays(
    incoming: list[IncomingSeries], old: SiteCube | None, refusals: list[Refusal], allow_gaps: bool
) -> list[IncomingSeries]:
    """Refuse the days of a mistyped year, which would stretch the cube by decades."""
    incoming_days = np.zeros((_LAST_DAY - _FIRST_DAY) // ONE_DAY + 1, bool)
    lone_days = set()  # An entry's own dates tell these, with no need to load its series.
    for entry, series in incoming:
        if entry.date < entry.last:
            incoming_days[(series.load().measured().days - _FIRST_DAY).astype(int)] = True
        elif entry.content:
            lone_days.add(entry.date)
    incoming_days[(as_days(sorted(lone_days)) - _FIRST_DAY).astype(int)] = True
    if not len(days := _FIRST_DAY + np.flatnonzero(incoming_days)):
        return incoming
    stored = old.days[old.digests().any(axis=1)] if old else days[:0]
    strays = stray_days(days, np.zeros(len(days), int), stored, allow_gaps=allow_gaps)
    centre = stored[len(stored) // 2] if len(stored) else days[len(days) // 2]
    strays = np.union1d(strays, days[abs(days - centre) > 366 * LONGEST_GAP_YEARS * ONE_DAY])
    kept = []
    for item in incoming:
        if len(strays) and len(own := np.intersect1d(item.series.load().measured().days, strays)):
            refusals.append(item.refusal(why_stray(own)))
            item = _without(item, own)
        kept.append(item)
    return kept


def without_rivals(incoming: list[IncomingSeries], refusals: list[Refusal]) -> list[IncomingSeries]:
    """Refuse the days on which new accounts of one site differ, since only order could choose."""
    incoming = sorted(incoming, key=operator.attrgetter("entry.date"))
    if all(one.entry.last < other.entry.date for one, other in itertools.pairwise(incoming)):
        return incoming
    disputed: dict[int, list[Days]] = defaultdict(list)
    for i, first in enumerate(incoming):
        for j in range(i + 1, len(incoming)):
            if (second := incoming[j]).entry.date > first.entry.last:
                break
            if len(days := disagreements(first.series.load(), second.series.load())):
                for own, rival in ((i, second), (j, first)):
                    disputed[own].append(days)
                    cause = (
                        f"this file conflicts with {rival.entry.origin}: they differ for the site "
                        f"{first.entry.site} on {describe_days(days)}. Remove one of them, or "
                        "ingest the right one alone"
                    )
                    refusals.append(incoming[own].refusal(cause))
    return [
        _without(item, np.concatenate(disputed[i])) if i in disputed else item
        for i, item in enumerate(incoming)
    ]


def _without(item: IncomingSeries, days: Days) -> IncomingSeries:
    series = item.series.load()
    series = series.only(~np.isin(series.days, days))
    return IncomingSeries(entry_of(series, item.entry), item.series.scratch.add_series(series))
