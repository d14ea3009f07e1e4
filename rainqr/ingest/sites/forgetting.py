"""The cube of sites without some of its files, or without some days."""

import datetime
import functools
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from rainqr.core.rain.site_series import SiteSeries
from rainqr.ingest.committing import Write
from rainqr.ingest.rereading import Rereader
from rainqr.ingest.scratch import WaitingSeries
from rainqr.ingest.sites.merging import Column, SiteMerge
from rainqr.ingest.sites.placing import write_sites
from rainqr.workspace.daily import SiteCube
from rainqr.workspace.ledger import Entry, Ledger

_PART = "part of "  # Marks the content of an entry that no longer stands for all of its series.


def without(old: SiteCube, sources: Ledger, gone: set[Entry], rereader: Rereader) -> Write:
    """Take out the entries that are `gone`, and bring back the values that they hid."""
    merge, by_site = SiteMerge(old, old.days, sources, rereader.scratch), defaultdict(list)
    for entry in gone:
        by_site[entry.site].append(entry)
    hidden: dict[str, list[Entry]] = {}
    in_full: dict[str, WaitingSeries] = {}
    for site, leaving in sorted(by_site.items()):
        column = merge.column(site)
        sources[site] = [entry for entry in sources[site] if entry not in gone]
        beside = (entry for entry in sources[site] if any(map(entry.overlaps, leaving)))
        hidden[site] = [e for e in beside if column.held_by(e).content() != e.content]
        for entry in leaving if hidden[site] else ():  # A repeat of it needs no file.
            held = column.held_by(entry)
            in_full[held.content()] = rereader.scratch.add_series(held)

    lacking = [e for entries in hidden.values() for e in entries if e.content not in in_full]
    for reading in rereader.readings(lacking):
        in_full |= {item.entry.content: item.series for item in reading.sites}
    for site, leaving in sorted(by_site.items()):
        column = merge.column(site)
        column.vacate(vacated := np.isin(column.slots, [entry.slot for entry in leaving]))
        for entry in sorted(hidden[site], key=lambda entry: (-entry.rank, entry.slot)):
            open_days = vacated & (column.slots == 0) & column.between(entry.date, entry.last)
            if not open_days.any():
                continue
            if found := in_full.get(entry.content.removeprefix(_PART)):
                rereader.used |= (
                    {entry.origin} if _fill(column, open_days, found.load(), entry) else set()
                )
            else:
                rereader.needed.add(entry.path)
                sources[site][sources[site].index(entry)] = _as_part(entry)
        merge.keep(site, column)
    return functools.partial(write_sites, merge, old.calendar, rereader.execution)


def without_days(
    old: SiteCube,
    sources: Ledger,
    cut: set[Entry],
    days: tuple[datetime.date, datetime.date],
    rereader: Rereader,
) -> Write:
    """Make a span of days missing, and cut the entries that cross it down to either side."""
    merge = SiteMerge(old, old.days, sources, rereader.scratch)
    for site in sorted({entry.site for entry in cut}):
        column, entries = merge.column(site), sources[site]
        column.vacate(column.between(*days))
        sources[site] = [entry for entry in entries if entry not in cut]
        slot = max(entry.slot for entry in entries)
        for entry in (entry for entry in entries if entry in cut):
            for side in ((entry.date, days[0]), (days[1], entry.last)):
                if (within := column.between(*side) & (column.slots > 0)).any():
                    column.slots[within & (column.slots == entry.slot)] = (slot := slot + 1)
                    first, last = column.days[within][[0, -1]].tolist()
                    sources[site].append(_as_part(entry)._replace(date=first, last=last, slot=slot))
        merge.keep(site, column)
    return functools.partial(write_sites, merge, old.calendar, rereader.execution)


def _as_part(entry: Entry) -> Entry:
    return entry._replace(content=_PART + entry.content.removeprefix(_PART))


def _fill(column: Column, open_days: NDArray[np.bool_], series: SiteSeries, entry: Entry) -> bool:
    """Give a file the open days on which it has a value, and tell whether there were any."""
    series = series.measured()
    series = series.only(np.isin(series.days, column.days[open_days]))
    at = np.searchsorted(column.days, series.days)
    column.depths[at], column.slots[at] = series.depths, entry.slot
    return len(at) > 0
