"""Write the merged changes into a mirror of the daily cube, a slab of days at a time."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import Days, day_range
from rainqr.core.rain.day_maps import ABSENT, DayMap, Depths, ImpliedDry
from rainqr.core.space.domain import tiles
from rainqr.core.space.grid import Grid, Window
from rainqr.ingest.committing import Attrs, Written
from rainqr.ingest.grid.merging import Change, GridMerge
from rainqr.ingest.scratch import MapOnDisk
from rainqr.runner.execution import Execution, in_threads
from rainqr.workspace import stores
from rainqr.workspace.cells import UNKNOWN, CellFacts
from rainqr.workspace.daily import PROVENANCE, STORE, TILE, GridCube
from rainqr.workspace.ledger import Ledger
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import DAILY

_MOST_SLABS_AT_ONCE = 4  # A national slab takes about 100 MB.


def write_grid(
    old: GridCube | None, merge: GridMerge, execution: Execution, root: Path, attrs: Attrs
) -> Written | None:
    """Write under `root` what the merge changes."""
    if not (new := _extended(old, merge, root)):
        return None
    new.create(attrs)
    cells, blank = _place(old, new, merge.ledger, merge.changes, execution)
    has_no_file = np.array([not merge.ledger.get(day) for day in new.days.tolist()])
    return Written(new, cells, has_no_file | blank, _can_patch(old, new))


def _extended(old: GridCube | None, merge: GridMerge, root: Path) -> GridCube | None:
    """Span every day and cell so far. There is no cube until some file lists a cell."""
    added = [day_map for change in merge.changes.values() for day_map in change.maps]
    parts: list[GridCube | DayMap] = [old] if old else []
    parts += [day_map.outline for day_map in added if day_map.has_cells]
    if not parts:
        return None
    grid = functools.reduce(Grid.union, dict.fromkeys(part.grid for part in parts))
    dates = [day for day, entries in merge.ledger.items() if entries]
    dates += old.days[[0, -1]].tolist() if old else []  # A withdrawn day stays, as a missing one.
    days = day_range(np.datetime64(min(dates)), np.datetime64(max(dates)), parts[0].calendar)
    return GridCube(root, grid, days, parts[0].calendar)


def _can_patch(old: GridCube | None, new: GridCube) -> bool:
    """Tell whether the old chunks keep their places; if not, the whole cube is rewritten."""
    return old is not None and old.grid.shape == new.grid.shape and old.days[0] == new.days[0]


def _missing_days(cube: GridCube | None) -> Days:
    manifest = Manifest.load(cube.root, DAILY) if cube else None
    return np.array(manifest.facts["missing_days"] if manifest else [], "datetime64[D]")


def _place(
    old: GridCube | None,
    new: GridCube,
    ledger: Ledger,
    changes: Mapping[datetime.date, Change],
    execution: Execution,
) -> tuple[CellFacts, NDArray[np.bool_]]:
    """Write the chunks of `new` that differ from `old`.

    Give what is then known of the cells, and which days have no value in any cell.
    """
    cells = old.cells().spread_over(new.grid, old.grid) if old else CellFacts.unknown(new.grid)
    before = cells.dry_from.copy()
    # What a table leaves out depends on every other day. Grids can be learnt as they are placed.
    has_tables = any(entry.reach for entries in ledger.values() for entry in entries)
    ahead = [
        m for change in changes.values() for m in (change.maps if has_tables else change.replaced)
    ]
    for day_map in in_threads(MapOnDisk.load, ahead, execution.threads):
        cells.learn(new.grid, day_map)

    placer = _Placer(old, new, ledger, changes, cells.dry_from.copy(), _can_patch(old, new))
    # A cell seen for the first time was dry on all the earlier days that have a table.
    newly_known = [
        window
        for window in tiles(new.grid.shape, TILE).values()
        if (cells.dry_from[window] != before[window]).any()
    ]
    spans = [slice(i, i + new.slab_days) for i in range(0, len(new.days), new.slab_days)]
    update = functools.partial(placer.update, newly_known=newly_known)
    threads = min(execution.threads, _MOST_SLABS_AT_ONCE)
    blank = np.isin(new.days, _missing_days(old))
    with execution.progress("daily", len(spans)) as advance:
        for span, gains in zip(spans, in_threads(update, spans, threads), strict=True):
            if gains is not None:
                blank[span] = gains.blank
                cells.wet_days += gains.wet_days
                cells.dry_from[gains.seen & (cells.dry_from == UNKNOWN)] = ImpliedDry.AREA
            advance(1)
    return cells, blank


class _Gains(NamedTuple):
    wet_days: NDArray[np.int16]
    seen: NDArray[np.bool_]  # The cells that have a value in the slab.
    blank: list[bool]  # For each day, whether its grids have no value in any cell.


@dataclass(frozen=True)
class _Placer:
    old: GridCube | None
    new: GridCube
    ledger: Ledger
    changes: Mapping[datetime.date, Change]
    dry_from: NDArray[np.uint8]
    patching: bool

    def update(self, span: slice, newly_known: list[Window]) -> _Gains | None:
        """Bring one slab up to date. If days changed, give what each cell gained."""
        days = self.new.days[span]
        dates = days.tolist()
        used = [[entry for entry in self.ledger.get(day, ()) if entry.slot] for day in dates]
        reaches = [max((entry.reach for entry in entries), default=0) for entries in used]
        if (any(used) and not self.patching) or any(day in self.changes for day in dates):
            return self._rewrite(span, days, reaches)
        if self.old and any(reaches):
            for window in newly_known:
                depths, slots = self.old.depths(span, window), self.old.slots(span, window)
                if len(depths) < len(days):
                    return self._rewrite(span, days, reaches)
                _fill_unlisted(depths, slots, reaches, self.dry_from[window])
                self._write_tile(span, window, depths)
        return None

    def _write_tile(self, span: slice, window: Window, depths: Depths) -> None:
        corner = [part.start for part in (span, *window)]
        stores.array(self.new.root / STORE, "precip").write(corner, depths, patching=self.patching)

    def _rewrite(self, span: slice, days: Days, reaches: list[int]) -> _Gains:
        depths, slots = self._old_values(days)
        wet_before = _wet_days(depths) if self.old else 0
        for i, day in enumerate(days.tolist()):
            if change := self.changes.get(day):
                self._apply(change, depths[i], slots[i])
        _fill_unlisted(depths, slots, reaches, self.dry_from)
        seen = np.fmax.reduce(depths, axis=0) >= 0
        for window in tiles(self.new.grid.shape, TILE).values():
            if seen[window].any() or (self.dry_from[window] <= ImpliedDry.AREA).any():
                self._write_tile(span, window, depths[:, *window])
        stores.array(self.new.root / PROVENANCE, "slot").write(
            (span.start, 0, 0), slots, patching=True
        )
        # A table's day is never blank: the cells that it leaves out are dry, even if known later.
        blank = [
            not reach and bool(np.isnan(day).all())
            for day, reach in zip(depths, reaches, strict=True)
        ]
        return _Gains(_wet_days(depths) - wet_before, seen, blank)

    def _old_values(self, days: Days) -> tuple[Depths, NDArray[np.uint8]]:
        shape = (len(days), *self.new.grid.shape)
        depths, slots = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
        if self.old and len(stored := self.old.days[span := self.old.span_of(days)]):
            first = int(np.searchsorted(days, stored[0]))
            where = (slice(first, first + len(stored)), *self.new.grid.window_of(self.old.grid))
            whole = (slice(None), slice(None))
            depths[where], slots[where] = self.old.depths(span, whole), self.old.slots(span, whole)
        return depths, slots

    def _apply(self, change: Change, depths: Depths, slots: NDArray[np.uint8]) -> None:
        for slot in change.removed:
            slots[slots == slot] = 0
        for slot, on_disk in change.added.items():
            day_map = on_disk.load()
            if not day_map.depths.size:
                continue
            window = self.new.grid.window_of(day_map.grid)
            listed = day_map.depths != ABSENT
            if not slots[window].any():
                depths[window], slots[window] = day_map.depths, listed * np.uint8(slot)
                continue
            # Files that merge agree to their precision; taking the larger ignores their order.
            taken = listed & ((slots[window] == 0) | (day_map.depths > depths[window]))
            depths[window][taken], slots[window][taken] = day_map.depths[taken], slot


def _fill_unlisted(
    depths: Depths, slots: NDArray[np.uint8], reaches: list[int], dry_from: NDArray[np.uint8]
) -> None:
    """Make each cell that no file lists dry, if the day's tables reach it, and else missing."""
    for reach in set(reaches):
        fill = np.where(dry_from <= reach, np.float32(0), np.float32(np.nan))
        np.copyto(depths, fill, where=(slots == 0) & np.equal(reaches, reach)[:, None, None])


def _wet_days(depths: Depths) -> NDArray[np.int16]:
    return np.asarray((depths > 0).sum(axis=0, dtype=np.int16))  # Enough for a slab.
