"""Tell from the ledgers which files need not be read again, and keep them fit to tell.

A file is read again when it changes, or when the options do. If it is given with no options and
cannot be read without its old ones, those were needed: it stays as it was stored.
"""

import logging
import operator
from collections import defaultdict
from collections.abc import Container
from typing import Any

from rainqr.ingest.grid.merging import needs_no_reading
from rainqr.ingest.reading import Reading, Refusal, read_file, text_of
from rainqr.ingest.scratch import ScratchFile
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.discover import Found
from rainqr.runner.execution import Execution, in_threads
from rainqr.workspace.ledger import Entry, Ledger

log = logging.getLogger(__name__)

_dating = operator.attrgetter("origin", "key", "date", "last")


class History:
    """What earlier runs made of each file, as whole days or sites, and as `steps` of days."""

    def __init__(
        self, ledger: Ledger, steps: Ledger, inputs: set[str], options: ReadOptions
    ) -> None:
        self._ledger, self._steps, self._inputs, self._options = ledger, steps, inputs, options
        self._days_of, self._steps_of = _by_path(ledger), _by_path(steps)
        self._needed_options: set[str] = set()

    def read_changed(
        self, files: list[Found], scratch: ScratchFile, execution: Execution
    ) -> list[Reading]:
        """Read the files, but not those that are stored and whose stamp is as it was."""
        threads = execution.threads

        def read(found: Found) -> Reading:
            checksums = {entry.sha256 for entry in self._trusted(found)}
            reading = read_file(found, checksums, self._options, scratch, threads)
            if reading.refusals and self._lost_options(reading):
                self._needed_options.add(text_of(found.path))
                return Reading(found, reading.sha256, unchanged=True)
            return reading

        changed = [f for f in files if f.stamp not in {entry.stamp for entry in self._trusted(f)}]
        readings = []
        with execution.progress("reading", len(changed)) as advance:
            for reading in in_threads(read, changed, threads):
                readings.append(reading)
                advance(1)
        return readings

    def misdated(
        self, readings: list[Reading], incoming_days: list[Entry], refusals: list[Refusal]
    ) -> list[Entry]:
        """Give the days or sites that the very same files no longer have, under other options."""
        refused = {refusal.path for refusal in refusals}
        retold = [
            entry
            for reading in readings
            if not reading.unchanged and (path := text_of(reading.found.path)) not in refused
            for entry in self._days_of.get(path, ())
            if entry.sha256 == reading.sha256 and entry.answers != self._options.answers
        ]
        still = set(map(_dating, incoming_days)) if retold else set()
        return [entry for entry in retold if _dating(entry) not in still]

    def warn_of_lost_options(self, readings: list[Reading], changed: Container[Any]) -> None:
        """Speak up, even under -q, when stored days change only because options were left out."""
        lost = {
            options
            for reading in readings
            for options in self._lost_options(reading)
            if any(entry.key in changed for entry in reading.entries)
        }
        if lost:
            log.warning(
                "files that were ingested with %s have been read again without these options, "
                "and their values have changed. If the options were right, give them in every "
                "ingest",
                " or ".join(sorted(lost)),
            )

    def restamp(self, readings: list[Reading], refusals: list[Refusal]) -> None:
        """Stamp what need not be read again: a file's present days, if none of it was refused."""
        refused = {refusal.path for refusal in refusals}
        by_path = {text_of(reading.found.path): reading for reading in readings}
        for entries in (*self._ledger.values(), *self._steps.values()):
            for i, entry in enumerate(entries):
                if reading := by_path.get(entry.path):
                    stamp = reading.found.stamp
                    current = entry.stamp if reading.unchanged else entry.stamp == stamp
                    stamp = stamp if current and entry.path not in refused else ""
                    options = entry.answers if entry.path in self._needed_options else entry.options
                    if (stamp, options) != (entry.stamp, entry.options):
                        entries[i] = entry._replace(stamp=stamp, options=options)

    def _stamped(self, found: Found) -> tuple[list[Entry], list[Entry]]:
        path = text_of(found.path)
        days, steps = (of.get(path, ()) for of in (self._days_of, self._steps_of))
        return [entry for entry in days if entry.stamp], [entry for entry in steps if entry.stamp]

    def _trusted(self, found: Found) -> list[Entry]:
        days, steps = self._stamped(found)
        answers = self._options.answers
        alike = all(answers == e.answers or not (answers or e.is_on_trial) for e in days + steps)
        all_stay = all(needs_no_reading(entry, self._ledger, self._inputs) for entry in days)
        return days + steps if alike and all_stay else []

    def _lost_options(self, reading: Reading) -> set[str]:
        days, steps = self._stamped(reading.found)
        same = (entry for entry in days + steps if entry.sha256 == reading.sha256)
        return set() if self._options.answers else {e.answers for e in same if e.is_on_trial}


def _by_path(ledger: Ledger) -> dict[str, list[Entry]]:
    by_path = defaultdict(list)
    for entries in ledger.values():
        for entry in entries:
            by_path[entry.path].append(entry)
    return by_path
