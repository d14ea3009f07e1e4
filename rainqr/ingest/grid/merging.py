"""Decide what becomes of each incoming day.

A file that repeats what is stored changes nothing. One that contradicts a stored file replaces
it. Files that do not contradict each other merge. New files that contradict each other are all
refused for that day, since nothing but their order could choose between them.
"""

import datetime
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

from rainqr.core.rain.day_maps import DayMap, are_rivals
from rainqr.ingest.reading import IncomingDay, Refusal
from rainqr.ingest.scratch import MapOnDisk
from rainqr.workspace.ledger import Entry, Ledger, next_rank

_SLOTS = range(1, 256)


def needs_no_reading(entry: Entry, ledger: Ledger, inputs: set[str]) -> bool:
    """Tell whether to leave be a file that has not changed, in a run on the paths `inputs`.

    One that was replaced comes back only if it is given without its replacement.
    """
    if entry.slot and not entry.replaced:
        return True
    others = [other for other in ledger[entry.key] if other.slot]
    if entry.site:
        others = [other for other in others if other.rank > entry.rank and other.overlaps(entry)]
    return any(other.path in inputs for other in others) or bool(entry.site and not others)


@dataclass
class Change:
    """What to do to one day of the cube, by slot."""

    removed: list[int] = field(default_factory=list)
    added: dict[int, MapOnDisk] = field(default_factory=dict)
    replaced: list[MapOnDisk] = field(default_factory=list)  # These only say which cells there are.

    @property
    def maps(self) -> list[MapOnDisk]:
        """All the maps that the cube has yet to learn of."""
        return [*self.added.values(), *self.replaced]


@dataclass
class GridMerge:
    """The ledger as it will be, and the changes that make the cube agree with it."""

    ledger: Ledger
    inputs: set[str]  # The paths of all of this run's files, changed or not.
    stored_day_map: Callable[[Entry], DayMap]
    changes: dict[datetime.date, Change] = field(default_factory=dict)
    refusals: list[Refusal] = field(default_factory=list)
    outcomes: dict[datetime.date, str] = field(default_factory=dict)

    def withdraw(self, entry: Entry) -> None:
        """Take one file's account of a day out, before that day is merged."""
        self.ledger[entry.date].remove(entry)
        if entry.slot:
            self.changes.setdefault(entry.date, Change()).removed.append(entry.slot)
            self.outcomes[entry.date] = "withdrawn"

    def add(self, day: datetime.date, incoming: list[IncomingDay]) -> None:
        """Merge all that this run has for `day`."""
        if len(incoming) == 1 and not self.ledger[day] and day not in self.changes:
            [(entry, day_map)] = incoming  # Most days are new, and have no rival.
            self.ledger[day] = [entry._replace(slot=_SLOTS[0], rank=next_rank([]))]
            self.changes[day], self.outcomes[day] = Change(added={_SLOTS[0]: day_map}), "new"
            return
        entries = {entry.origin: entry for entry in self.ledger[day]}
        fresh, rank = [], next_rank(entries.values())
        for item in incoming:
            own = entries.get(item.entry.origin)
            if (
                own
                and own.content == item.entry.content
                and needs_no_reading(own, self.ledger, self.inputs)
            ):
                entries[own.origin] = item.entry._replace(slot=own.slot, rank=own.rank)
            else:
                fresh.append(item._replace(entry=item.entry._replace(rank=rank)))
        accepted = self._without_rivals(day, fresh)

        change = self.changes.get(day, Change())
        had_data = any(entry.slot for entry in entries.values())
        for stored in [entry for entry in entries.values() if entry.slot]:
            if any(self._replaces(item, stored) for item in accepted):
                change.removed.append(stored.slot)
                entries[stored.origin] = stored._replace(slot=0)
        for entry, day_map in accepted:
            in_use = [other for other in entries.values() if other.slot]
            if any(other.content == entry.content for other in in_use):
                if not any(other.origin == entry.origin for other in in_use):
                    entries[entry.origin] = entry
            elif len(in_use) == len(_SLOTS):
                self._refuse(
                    entry,
                    f"{day} already has {len(_SLOTS)} files, which is the limit for one day. Join "
                    "some of the files into one",
                )
            else:
                taken = {other.slot for other in in_use}
                slot = next(slot for slot in _SLOTS if slot not in taken)
                entries[entry.origin], change.added[slot] = entry._replace(slot=slot), day_map

        self.ledger[day] = list(entries.values())
        if change.removed or change.added:
            self.changes[day] = change
            self.outcomes[day] = "merged" if had_data else "new"
        if change.removed:
            self.outcomes[day] = "revised"

    def _replaces(self, item: IncomingDay, stored: Entry) -> bool:
        if item.entry.content == stored.content:
            return False
        return item.entry.origin == stored.origin or are_rivals(
            item.day_map.load(), self.stored_day_map(stored)
        )

    def _without_rivals(self, day: datetime.date, incoming: list[IncomingDay]) -> list[IncomingDay]:
        rival_of: dict[int, IncomingDay] = {}
        for (i, first), (j, second) in itertools.combinations(enumerate(incoming), 2):
            if first.entry.content != second.entry.content and (
                first.entry.origin == second.entry.origin
                or are_rivals(first.day_map.load(), second.day_map.load())
            ):
                rival_of.setdefault(i, second)
                rival_of.setdefault(j, first)
        for i, rival in rival_of.items():
            self._refuse(
                incoming[i].entry,
                f"this file conflicts with {rival.entry.origin}: they differ for the same cells "
                f"on {day}. Remove one of them, or ingest the right one alone",
            )
        return [item for i, item in enumerate(incoming) if i not in rival_of]

    def _refuse(self, entry: Entry, cause: str) -> None:
        self.refusals.append(Refusal(entry.path, entry.member, cause))
