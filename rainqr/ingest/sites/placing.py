"""Write the merged columns into a mirror of the daily cube, a band of sites at a time."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import Calendar, day_range
from rainqr.core.rain.day_maps import Depths, ImpliedDry
from rainqr.core.space.domain import identity, tiles
from rainqr.core.space.sites import Sites
from rainqr.ingest.committing import Attrs, Written
from rainqr.ingest.sites.merging import SiteMerge
from rainqr.runner.execution import Execution
from rainqr.workspace import stores
from rainqr.workspace.cells import CellFacts
from rainqr.workspace.daily import BAND, PROVENANCE, STORE, SiteCube
from rainqr.workspace.ledger import Ledger, entries_of

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # The usual multiplier for spreading bits.


def write_sites(
    merge: SiteMerge, calendar: Calendar, execution: Execution, root: Path, attrs: Attrs
) -> Written | None:
    """Write under `root` the bands that the merge changes, or all if they have moved."""
    if not (entries := entries_of(merge.ledger)):
        return None
    first, last = min(entry.date for entry in entries), max(entry.last for entry in entries)
    days = day_range(np.datetime64(first), np.datetime64(last), calendar)
    old, new = merge.old, SiteCube(root, _sites(merge.ledger), days, calendar)
    new.create(attrs)
    bands = tiles(new.grid.shape, BAND)
    cells, digests = CellFacts.unknown(new.grid), np.zeros((len(days), len(bands)), np.uint64)
    if patching := old is not None and _can_patch(old, new):
        assert old is not None
        cells, digests[: len(old.days)] = old.cells(), old.digests()
    # Every site is observed. No file reaches one that it leaves out.
    cells.dry_from[:] = ImpliedDry.AREA

    span = np.searchsorted(merge.days, days)
    with execution.progress("daily", len(bands)) as advance:
        for (band,), (window,) in bands.items():
            sites = new.grid.ids[window].tolist()
            if not patching or any(site in merge.changes for site in sites):
                depths = np.empty((len(sites), len(days)), np.float32)
                slots = np.empty(depths.shape, np.int32)
                digests[:, band] = 0
                for i, column in enumerate(map(merge.column, sites)):
                    depths[i], slots[i] = column.depths[span], column.slots[span]
                    digests[:, band] += _digest(depths[i], i)
                stores.array(root / STORE, "precip").write(
                    (0, window.start), depths.T, patching=patching
                )
                stores.array(root / PROVENANCE, "slot").write(
                    (0, window.start), slots.T, patching=True
                )
                cells.wet_days[window] = np.count_nonzero(depths > 0, axis=1)
            advance(1)
    new.save_digests(digests)
    return Written(new, cells, np.count_nonzero(digests, axis=1) == 0, patching)


def _can_patch(old: SiteCube, new: SiteCube) -> bool:
    same_start = old.days[0] == new.days[0] and len(old.days) <= len(new.days)
    return bool(same_start) and identity(old.grid) == identity(new.grid)


def _sites(ledger: Ledger) -> Sites:
    """Describe each site by the file that reaches latest, of those that say anything."""
    ids = sorted(site for site, entries in ledger.items() if entries)
    places, names = [], []
    for entries in map(ledger.__getitem__, ids):
        placed = [(e.last, e.lon, e.lat) for e in entries if e.lon is not None]
        named = [(e.last, e.name) for e in entries if e.name]
        places.append(max(placed)[1:] if placed else (np.nan, np.nan))
        names.append(max(named)[1] if named else "")
    lon, lat = np.array(places, float).T
    return Sites(np.array(ids), lon.copy(), lat.copy(), np.array(names))


def _digest(depths: Depths, position: int) -> NDArray[np.uint64]:
    """Scramble each of a site's depths, so that a band's sum changes with any. Missing is 0."""
    mixed = depths.view(np.uint32).astype(np.uint64) | np.uint64((position + 1) << 32)
    for _ in range(2):
        mixed *= _GOLDEN
        mixed ^= mixed >> np.uint64(32)
    return np.where(np.isnan(depths), np.uint64(0), mixed)
