"""Gather sub-daily steps into days, from this run's files and those of earlier runs.

The ledger of steps says which files gave steps to which day. When a day gets a new step, its
other files are read again from where they lie, so a day can be completed or revised later.
"""

import datetime
import logging
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rainqr.core.calendar.days import describe_days
from rainqr.core.rain.day_maps import PartOfDay
from rainqr.core.time_steps.periods import DAY, describe_period
from rainqr.errors import InputError
from rainqr.ingest.grid.sums import StepPattern, day_of
from rainqr.ingest.reading import IncomingDay, Refusal, content_of, read_file
from rainqr.ingest.scratch import ScratchFile
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.discover import stamped
from rainqr.runner.execution import Execution, in_threads
from rainqr.workspace.ledger import Ledger

log = logging.getLogger(__name__)

_LATEST = 255
_Series = dict[datetime.date, list[IncomingDay]]  # Steps of one length on one window.


@dataclass
class Summing:
    """One run's sums. It keeps the ledger of `steps` up to date."""

    steps: Ledger
    options: ReadOptions
    scratch: ScratchFile
    refusals: list[Refusal]
    _example: str = ""

    def days_from(self, incoming: list[IncomingDay], execution: Execution) -> list[IncomingDay]:
        """Replace the steps among `incoming` by the days that they complete."""
        whole = [item for item in incoming if not item.day_map.outline.part]
        fresh = self._record([item for item in incoming if item.day_map.outline.part])
        days, read = {o.entry.date for o in fresh}, {o.entry.path for o in fresh}
        return whole + self._summed(fresh + self._read_again(days, read, execution))

    def days_again(self, days: set[datetime.date], execution: Execution) -> list[IncomingDay]:
        """Sum some days anew, from the files that the ledger has for them."""
        return self._summed(self._read_again(days, set(), execution))

    def _summed(self, steps: list[IncomingDay]) -> list[IncomingDay]:
        by_kind: dict[Any, _Series] = defaultdict(lambda: defaultdict(list))
        for item in steps:
            grid = item.day_map.outline.grid
            corner = (round(axis.centres[0] / axis.step, 1) for axis in (grid.x, grid.y))
            by_kind[*corner, grid.shape, _part(item).length][item.entry.date].append(item)
        return [day for series in by_kind.values() for day in self._days(series)]

    def report_waiting(self, days: Ledger, given: set[str]) -> None:
        """Name the days of the `given` files that lack steps. With no day at all, refuse those."""
        rows = [
            row
            for day, of_day in self.steps.items()
            for row in of_day
            if row.path in given and row.content and not days.get(day)
        ]
        refused = {refusal.path for refusal in self.refusals}
        if not (rows := [row for row in rows if row.path not in refused]):
            return
        waiting = np.unique(np.array([row.date for row in rows], "datetime64[D]"))
        text = (
            "these days lack some of their sub-daily steps, and will be added when the other "
            f"steps are ingested: {describe_days(waiting, most=8)}{self._example}"
        )
        if any(days.values()):
            log.warning("%s", text)
        else:
            self.refusals += [Refusal(row.path, row.member, text) for row in rows]

    def _record(self, fresh: list[IncomingDay]) -> list[IncomingDay]:
        """Enter the new steps, with slots that rank them above the day's older ones."""
        paths = {item.entry.path for item in fresh}
        for rows in self.steps.values() if paths else ():
            rows[:] = [row for row in rows if row.path not in paths]
        slots = {
            day: min(_LATEST, 1 + max((row.slot for row in self.steps[day]), default=0))
            for day in {item.entry.date for item in fresh}
        }
        ranked = [o._replace(entry=o.entry._replace(slot=slots[o.entry.date])) for o in fresh]
        # A total from which a day only starts does not make that day wait.
        new_rows = {
            (item.entry.date, item.entry.origin): item.entry._replace(
                content=item.entry.content if _part(item).end else ""
            )
            for item in sorted(ranked, key=_part)
        }
        for row in new_rows.values():
            self.steps[row.date].append(row)
        return ranked

    def _read_again(
        self, days: set[datetime.date], read: set[str], execution: Execution
    ) -> list[IncomingDay]:
        earlier = {
            (row.date, row.path, row.member): row.slot
            for day in days
            for row in self.steps[day]
            if row.path not in read and row.answers == self.options.answers
        }

        def steps_in(path: str) -> list[IncomingDay]:
            return [
                item._replace(entry=item.entry._replace(slot=slot))
                for item in read_file(
                    stamped(Path(path)), set(), self.options, self.scratch
                ).incoming
                if item.day_map.outline.part and (slot := earlier.get(item.entry[:3]))
            ]

        paths = sorted({path for _, path, _ in earlier})
        return [item for some in in_threads(steps_in, paths, execution.threads) for item in some]

    def _days(self, series: _Series) -> list[IncomingDay]:
        chosen = {day: self._latest(incoming) for day, incoming in sorted(series.items())}
        maps = {day: {p: o.day_map for p, o in of.items()} for day, of in chosen.items() if of}
        pattern = StepPattern.of({p: m for p, m in of.items() if p.may_run} for of in maps.values())
        try:
            pattern.check(accumulated=self.options.accumulated)
        except InputError as error:
            self._refuse([item for incoming in series.values() for item in incoming], str(error))
            return []
        days = []
        for day, steps in maps.items():
            try:
                day_map = day_of(steps, pattern if self.options.accumulated else None)
            except InputError as error:
                self._refuse(series[day], f"on {day}, {error}")
                continue
            if day_map:
                # The last step's file stands for the day; the ledger of steps has the stamps.
                entry = chosen[day][max(steps)].entry
                entry = entry._replace(stamp="", content=content_of(day_map), slot=0)
                days.append(IncomingDay(entry, self.scratch.add(day_map)))
            elif not self.options.accumulated:
                length = next(iter(steps)).length
                self._example = (
                    f" ({day} has {len(steps)} of its {DAY // length} steps of "
                    f"{describe_period(length)}; see also --day-ends and --step)"
                )
        return days

    def _latest(self, incoming: list[IncomingDay]) -> dict[PartOfDay, IncomingDay]:
        """Take each step from its newest file. Two of one run that differ spoil the day."""
        by_end: dict[int, IncomingDay] = {}
        for item in sorted(incoming, key=lambda item: -item.entry.slot):
            held = by_end.setdefault(_part(item).end, item).entry
            if held.slot == item.entry.slot and held.content != item.entry.content:
                cause = f"{held.origin} and {item.entry.origin} differ for one step of {held.date}"
                self._refuse(
                    [by_end[_part(item).end], item], f"{cause}. Remove one of the two files"
                )
                return {}
        return {_part(item): item for item in by_end.values()}

    def _refuse(self, incoming: list[IncomingDay], cause: str) -> None:
        self.refusals += dict.fromkeys(item.refusal(cause) for item in incoming)


def _part(item: IncomingDay) -> PartOfDay:
    part = item.day_map.outline.part
    assert part is not None
    return part
