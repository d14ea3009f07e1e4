"""Files, folders and archives to the daily cube: read, screen, sum, merge, commit."""

import dataclasses
import datetime
import functools
import logging
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rainqr.core.calendar.days import as_days, day_range, describe_days
from rainqr.core.rain.day_maps import DayMap, ImpliedDry
from rainqr.core.space.grid import Grid
from rainqr.errors import NothingToDoError
from rainqr.ingest.committing import Write, area_of, commit
from rainqr.ingest.day_ends import with_day_ends_in_use
from rainqr.ingest.grid import screening
from rainqr.ingest.grid.merging import GridMerge
from rainqr.ingest.grid.placing import write_grid
from rainqr.ingest.grid.summing import Summing
from rainqr.ingest.history import History
from rainqr.ingest.old_placement import refuse_misplaced_grid
from rainqr.ingest.reading import IncomingDay, IncomingSeries, Reading, Refusal, text_of
from rainqr.ingest.scratch import ScratchFile
from rainqr.ingest.sites import screening as site_screening
from rainqr.ingest.sites.merging import SiteMerge
from rainqr.ingest.sites.placing import write_sites
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.discover import discover
from rainqr.runner.execution import Execution
from rainqr.workspace import ledger
from rainqr.workspace.daily import DailyCube, GridCube, SiteCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.ledger import Entry, Ledger, entries_of
from rainqr.workspace.names import DAILY

log = logging.getLogger(__name__)

Incoming = TypeVar("Incoming", IncomingDay, IncomingSeries)

_UNMIXED = "it holds {}, but the workspace is for {}. Use another workspace for it, with -w"


@dataclass
class Summary:
    """What an ingest did."""

    files: int
    unchanged: int = 0
    outcomes: dict[datetime.date, str] = field(default_factory=dict)
    new_sites: int = 0
    outside: int = 0
    notes: Counter[str] = field(default_factory=Counter)  # With the number of files for each.
    counts: Counter[str] = field(default_factory=Counter)  # With how often each happened.
    refusals: list[Refusal] = field(default_factory=list)


def ingest(
    workspace: Workspace, execution: Execution, paths: Sequence[Path], options: ReadOptions
) -> Summary:
    """Take in whatever under `paths` is new or changed."""
    workspace.staging(DAILY).discard()
    refuse_misplaced_grid(workspace.path)
    files = discover(paths)
    if not files:
        raise NothingToDoError(f"no data files in {', '.join(map(str, paths))}")
    area = area_of(workspace, options.area)
    options = dataclasses.replace(options, area=area, scratch=workspace.path)
    old, inputs = DailyCube.open(workspace.path), {text_of(found.path) for found in files}
    sources, steps = ledger.load(workspace.path), ledger.load(workspace.path, ledger.STEPS_FILE)
    on_hrap = isinstance(old, GridCube) and old.grid.is_hrap
    options = with_day_ends_in_use(options, steps, inputs, on_hrap=on_hrap)
    before = entries_of(sources), entries_of(steps)
    history, summary = History(sources, steps, inputs, options), Summary(len(files))

    with tempfile.TemporaryFile(dir=workspace.path) as scratch_file:
        readings = history.read_changed(files, scratch := ScratchFile(scratch_file), execution)
        summary.unchanged = len(files) - sum(not reading.unchanged for reading in readings)
        summary.refusals += [refusal for reading in readings for refusal in reading.refusals]
        run = _Run(sources, inputs, readings, history, options, scratch, execution, summary)
        if isinstance(old, SiteCube):
            write = run.of_sites(old)
        elif old or any(before) or any(reading.incoming for reading in readings):
            write = run.of_grid(old, steps)
        else:
            write = run.of_sites(None)
        history.restamp(readings, summary.refusals)
        if write or (entries_of(sources), entries_of(steps)) != before:
            commit(workspace, sources, steps, area, write)
    first_causes = {(r.path, r.member): r for r in reversed(summary.refusals)}
    summary.refusals = sorted(first_causes.values())
    return summary


@dataclass
class _Run:
    """What has been read. Merging it updates `sources`, and gives the way to write any change."""

    sources: Ledger
    inputs: set[str]
    readings: list[Reading]
    history: History
    options: ReadOptions
    scratch: ScratchFile
    execution: Execution
    summary: Summary

    def of_grid(self, old: GridCube | None, steps: Ledger) -> Write | None:
        refusals, mixed = self.summary.refusals, _UNMIXED.format("sites", "a grid")
        refusals += [item.refusal(mixed) for reading in self.readings for item in reading.sites]
        incoming = [item for reading in self.readings for item in reading.incoming]
        incoming = screening.without_lone_hours(incoming, refusals)
        incoming = screening.on_one_grid(incoming, old, refusals)
        self.summary.outside = sum(item.day_map.outline.outside for item in incoming)
        summing = Summing(steps, self.options, self.scratch, refusals)
        incoming = summing.days_from(screening.within_area(incoming, old, refusals), self.execution)
        incoming = screening.without_strays(
            incoming, self.sources, refusals, self.options.allow_gaps
        )

        stored = old.day_map_of if old else _empty_day_map
        merge = GridMerge(self.sources, self.inputs, stored, refusals=refusals)
        for entry in self.history.misdated(self.readings, [o.entry for o in incoming], refusals):
            merge.withdraw(entry)
        for day, of_day in _by_key(incoming).items():
            merge.add(day, of_day)
        summing.report_waiting(self.sources, self.inputs)
        self.history.warn_of_lost_options(self.readings, merge.changes)
        placed = (item for item in incoming if item.entry.date in merge.changes)
        self._take_notes((item.entry, item.day_map.outline.notes) for item in placed)
        _warn_of_lacking_extracts(self.sources)
        self.summary.outcomes = merge.outcomes
        write = functools.partial(write_grid, old, merge, self.execution)
        return write if merge.changes else None

    def of_sites(self, old: SiteCube | None) -> Write | None:
        refusals, mixed = self.summary.refusals, _UNMIXED.format("a grid", "sites")
        refusals += [item.refusal(mixed) for reading in self.readings for item in reading.incoming]
        incoming = [item for reading in self.readings for item in reading.sites]
        read = site_screening.on_one_calendar(incoming, old, refusals)
        incoming = site_screening.within_area(read, self.options.area, old, refusals)
        outside, empty = len(read) - len(incoming), sum(not o.entry.content for o in incoming)
        self.summary.counts["sites outside the workspace's area were left out"] = outside
        self.summary.counts["sites with no value were left out"] = empty
        incoming = site_screening.without_namesakes(incoming, self.sources, refusals)
        incoming = site_screening.without_strays(incoming, old, refusals, self.options.allow_gaps)
        entries = [item.entry for item in incoming]
        ends = [day for entry in entries if entry.content for day in (entry.date, entry.last)]
        ends += old.days[[0, -1]].tolist() if old else []
        if not ends:
            return None

        calendar = old.calendar if old else incoming[0].series.outline.calendar
        days = day_range(np.datetime64(min(ends)), np.datetime64(max(ends)), calendar)
        merge, known = SiteMerge(old, days, self.sources, self.scratch), set(self.sources)
        misdated = self.history.misdated(self.readings, entries, refusals)
        for entry in sorted(misdated, key=lambda entry: entry.site):
            merge.withdraw(entry)
        for site, of_site in sorted(_by_key(incoming).items()):
            merge.add(site, of_site, self.inputs, refusals)
        self.history.warn_of_lost_options(self.readings, merge.changes)
        placed = [item for item in incoming if item.entry.site in merge.changes]
        self._take_notes((item.entry, item.series.outline.notes) for item in placed)
        for item in placed:
            if counts := item.series.outline.counts:
                self.summary.counts.update(counts)
        self.summary.outcomes = merge.outcomes
        self.summary.new_sites = len(set(merge.changes) - known)
        write = functools.partial(write_sites, merge, calendar, self.execution)
        return write if merge.changes else None

    def _take_notes(self, placed: Iterable[tuple[Entry, tuple[str, ...]]]) -> None:
        noted = {(entry.origin, note) for entry, notes in placed for note in notes}
        self.summary.notes.update(note for _, note in noted)


def _empty_day_map(entry: Entry) -> DayMap:
    nowhere = Grid.of_hrap(0, 0, (0, 0))
    return DayMap(entry.date, nowhere, np.empty((0, 0), np.float32), ImpliedDry(entry.reach))


def _by_key(incoming: list[Incoming]) -> dict[Any, list[Incoming]]:
    by_key = defaultdict(list)
    for item in incoming:
        by_key[item.entry.key].append(item)
    return by_key


def _warn_of_lacking_extracts(sources: Ledger) -> None:
    extracts = {
        day: sum(entry.reach == ImpliedDry.EXTRACT for entry in entries if entry.slot)
        for day, entries in sources.items()
    }
    most = max(extracts.values(), default=0)
    if short := sorted(day for day, count in extracts.items() if 0 < count < most):
        log.warning(
            "some days have %d extracts, but the days below have fewer. On those days, the areas "
            "of the missing extracts count as dry: %s",
            most,
            describe_days(as_days(short)),
        )
