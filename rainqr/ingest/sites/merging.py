"""Decide what becomes of each incoming site, by the rules for a grid's days.

A file that repeats what is stored changes nothing, and files that agree merge. Where a file
contradicts a stored one it replaces it, on those days only.
"""

import datetime
import itertools
import operator
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import Days
from rainqr.core.rain.day_maps import Depths
from rainqr.core.rain.site_series import Site, SiteSeries, differ
from rainqr.ingest.grid.merging import needs_no_reading
from rainqr.ingest.reading import IncomingSeries, Refusal
from rainqr.ingest.scratch import ScratchFile, WaitingSeries, joined
from rainqr.ingest.sites.screening import without_rivals
from rainqr.workspace.daily import BAND, SiteCube
from rainqr.workspace.ledger import Entry, Ledger, changed, next_rank

_file = operator.attrgetter("path", "member")
_account = operator.attrgetter("path", "member", "content")


@dataclass
class Column:
    """One site's depths on a run of days, and the slot of the file that gave each, or 0."""

    days: Days
    depths: Depths
    slots: NDArray[np.int32]

    def vacate(self, chosen: NDArray[np.bool_]) -> None:
        """Make some days missing."""
        self.depths[chosen], self.slots[chosen] = np.nan, 0

    def held_by(self, entry: Entry) -> SiteSeries:
        """Give the values that the cube has from one file."""
        return SiteSeries(Site(entry.site), self.days, self.depths).only(self.slots == entry.slot)

    def between(self, first: datetime.date, last: datetime.date) -> NDArray[np.bool_]:
        """Tell which days lie in a span."""
        return np.asarray((self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last)))


class SiteMerge:
    """The ledger as it will be, and the columns that change. Take the sites in sorted order."""

    def __init__(
        self, old: SiteCube | None, days: Days, ledger: Ledger, scratch: ScratchFile
    ) -> None:
        """Work on `days`, which span the old cube's and those of any incoming series."""
        self.old, self.days, self.ledger, self._scratch = old, days, ledger, scratch
        self.changes: dict[str, tuple[int, int]] = {}  # Where each is in the scratch file.
        self._positions = {id: i for i, id in enumerate(old.grid.ids.tolist())} if old else {}
        self._band: tuple[int, Depths, NDArray[np.int32]] | None = None
        self._gained, self._revised, self._lost = np.zeros((3, len(days)), bool)

    @property
    def outcomes(self) -> dict[datetime.date, str]:
        """What became of each day that changed at any site."""
        had = self.old.days[self.old.digests().any(axis=1)] if self.old else self.days[:0]
        ranked = {
            "withdrawn": self._lost,
            "merged": self._gained,
            "new": self._gained & ~np.isin(self.days, had),
            "revised": self._revised,
        }
        return {day: name for name, chosen in ranked.items() for day in self.days[chosen].tolist()}

    def column(self, site: str) -> Column:
        """Give a copy of a site's column as it now stands."""
        if site in self.changes:
            packed = np.frombuffer(self._scratch.read(*self.changes[site]), np.int32)
            bits, slots = packed.reshape(2, -1).copy()
            return Column(self.days, bits.view(np.float32), slots)
        count = len(self.days)
        column = Column(self.days, np.full(count, np.nan, np.float32), np.zeros(count, np.int32))
        if self.old and site in self._positions:
            band, within = divmod(self._positions[site], BAND)
            if self._band is None or self._band[0] != band:
                window = slice(None), (slice(band * BAND, (band + 1) * BAND),)
                self._band = band, self.old.depths(*window), self.old.slots(*window)
            span = np.searchsorted(self.days, self.old.days[0]) + np.arange(len(self.old.days))
            column.depths[span] = self._band[1][:, within]
            column.slots[span] = self._band[2][:, within]
        return column

    def keep(self, site: str, column: Column) -> None:
        """Record a site's new column."""
        self.changes[site] = self._scratch.write(
            np.stack([column.depths.view(np.int32), column.slots])
        )

    def withdraw(self, entry: Entry) -> None:
        """Take one file's account of a site out, before that site is merged."""
        self.ledger[entry.site].remove(entry)
        column = self.column(entry.site)
        self._lost |= column.slots == entry.slot
        column.vacate(column.slots == entry.slot)
        self.keep(entry.site, column)

    def add(
        self, site: str, incoming: list[IncomingSeries], inputs: set[str], refusals: list[Refusal]
    ) -> None:
        """Merge all that a run on the paths `inputs` has for `site`."""
        entries = self.ledger[site]
        stored = {_account(entry): i for i, entry in enumerate(entries)}
        fresh = []
        for item in incoming:
            i = stored.get(_account(item.entry))
            if i is not None and needs_no_reading(own := entries[i], self.ledger, inputs):
                entries[i] = item.entry._replace(
                    slot=own.slot, rank=own.rank, replaced=own.replaced
                )
                has_moved = (item.entry.lon, item.entry.lat) != (own.lon, own.lat)
                if has_moved or item.entry.name != own.name:
                    self.keep(site, self.column(site))
            else:
                fresh.append(item)
        if fresh:
            self._overlay(site, without_rivals(fresh, refusals))

    def _overlay(self, site: str, incoming: list[IncomingSeries]) -> None:
        entries, column = self.ledger[site], self.column(site)
        before, rank = column.depths.copy(), next_rank(entries)
        first_new = 1 + max((entry.slot for entry in entries), default=0)
        files = {_file(item.entry) for item in incoming} if entries else set()
        versions = [entry for entry in entries if _file(entry) in files]
        giving = [item for item in incoming if item.entry.content]
        slots = range(first_new, first_new + len(giving))
        added = changed([item.entry for item in giving], slot=slots, rank=[rank] * len(giving))
        if versions or any(one.last >= other.date for one, other in itertools.pairwise(added)):
            replaced = _lay_in_turn(column, incoming, versions, first_new)
        else:  # No file touches another's days, as with a file a day.
            replaced = _lay(column, [item.series for item in giving], first_new, first_new)

        in_use = set(np.unique(column.slots).tolist()) if versions else set()
        outlived = {entry for entry in versions if entry.slot not in in_use}
        kept = [entry for entry in entries if entry not in outlived] if outlived else entries
        self.ledger[site] = [
            entry._replace(replaced=True) if entry.slot in replaced else entry for entry in kept
        ] + added
        self._gained |= np.isnan(before) & (column.slots > 0)
        self._revised |= differ(before, column.depths) | (~np.isnan(before) & (column.slots == 0))
        if added or versions:
            self.keep(site, column)


def _lay_in_turn(
    column: Column, incoming: list[IncomingSeries], versions: list[Entry], first_new: int
) -> set[int]:
    """Lay files that may overlap each other, or their own earlier `versions`, as `_lay` does."""
    earlier_slots = defaultdict(list)
    for entry in versions:
        earlier_slots[entry.origin].append(entry.slot)
    slot, replaced = first_new, set[int]()
    for item in incoming:
        series = item.series.load()
        # A file's new version has the last word on its span, even where it now has no value.
        for earlier in earlier_slots[item.entry.origin] if len(series.days) else ():
            span = column.between(series.days[0].item(), series.days[-1].item())
            column.vacate(span & (column.slots == earlier))
        if item.entry.content:
            replaced |= _lay(column, [item.series], slot, first_new)
            slot += 1
    return replaced


def _lay(column: Column, apart: list[WaitingSeries], first_slot: int, first_new: int) -> set[int]:
    """Lay series over a column, and give the slots of the stored values that they replaced.

    No two of them may have a value on the same day. They take the slots from `first_slot` on.
    """
    if not apart:
        return set()
    days, new_depths, numbers = joined(apart)
    measured = ~np.isnan(new_depths)
    at = np.searchsorted(column.days, days[measured])
    new_depths, new_slots = new_depths[measured], first_slot + numbers[measured]

    depths, slots = column.depths[at], column.slots[at]
    # This run's files agree to their precision; taking the larger ignores their order.
    is_new = slots >= first_new
    replaces = ~is_new & differ(depths, new_depths)
    taken = (slots == 0) | replaces | (is_new & (new_depths > depths))
    column.depths[at[taken]], column.slots[at[taken]] = new_depths[taken], new_slots[taken]
    return set(np.unique(slots[replaces]).tolist())
