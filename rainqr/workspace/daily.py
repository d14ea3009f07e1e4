"""The daily cube on disk, beside a record of which file gave each of its values."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.calendar.days import Calendar, Days, day_range
from rainqr.core.rain.day_maps import ABSENT, DayMap, Depths, ImpliedDry
from rainqr.core.rain.stretches import Stretches
from rainqr.core.space import cf
from rainqr.core.space.domain import Domain, Window, coordinates, dims_of, domain_of
from rainqr.core.space.grid import Grid
from rainqr.core.space.sites import Sites
from rainqr.core.variables import common as variables
from rainqr.workspace import stores
from rainqr.workspace.cells import CellFacts
from rainqr.workspace.chunks import Chunks
from rainqr.workspace.ledger import Entry
from rainqr.workspace.stores import Field

STORE, PROVENANCE = "daily.zarr", "provenance"
TILE, BAND = 128, 256  # The side of a chunk of a grid, and the sites in one.

_SLOT = {"long_name": "slot in sources.parquet of the file, or 0"}
_DRY_FROM = {"long_name": "least reach of a table that implies dry"}


@dataclass(frozen=True, eq=False)
class DailyCube:
    """The cube under `root`: a workspace, or the mirror of one. Analyses may have a `mask`."""

    root: Path
    grid: Domain
    days: Days
    calendar: Calendar
    mask: Stretches | None = None

    @staticmethod
    def open(root: Path) -> "GridCube | SiteCube | None":
        """Open the cube, if there is one."""
        if not (root / STORE).exists():
            return None
        raw = stores.read(root / STORE, decode_times=False)
        calendar: Calendar = "noleap" if raw["time"].calendar == "noleap" else "standard"
        first = np.datetime64(raw["time"].units.removeprefix("days since "), "D")
        length = raw.sizes["time"]
        spare = length // 1000 + 1  # A noleap calendar skips some dates.
        days = day_range(first, first + np.timedelta64(length + spare, "D"), calendar)[:length]
        if isinstance(domain := domain_of(raw), Sites):
            return SiteCube(root, domain, days, calendar)
        return GridCube(root, domain, days, calendar)

    @property
    def tile_shape(self) -> tuple[int, ...]:
        """The cells in a chunk."""
        side = BAND if isinstance(self.grid, Sites) else TILE
        return tuple(min(size, side) for size in self.grid.shape)

    @property
    def slab_days(self) -> int:
        """The days in a chunk: few, so that a new day is cheap, but more on a small grid."""
        return int(np.clip(2**18 // np.prod(self.tile_shape), 16, 1024))

    def create(self, attrs: dict[str, str]) -> None:
        """Write the metadata of the cube and of its provenance."""
        time = xr.Variable(
            "time",
            np.arange(len(self.days), dtype=np.int32),
            {
                "standard_name": "time",
                "long_name": "the date that the source gives the day",
                "units": f"days since {self.days[0]}",
                "calendar": "noleap" if self.calendar == "noleap" else "proleptic_gregorian",
            },
        )
        labels, dims = {"time": time} | coordinates(self.grid), dims_of(self.grid)
        chunks = {"time": self.slab_days} | dict(zip(dims, self.tile_shape, strict=True))
        precip = {"precip": Field(("time", *dims), np.float32, variables.DAILY_PRECIP)}
        stores.create(self.root / STORE, labels, precip, chunks, attrs)
        fields = {
            "slot": Field(("time", *dims), np.uint8, _SLOT),
            "dry_from": Field(dims, np.uint8, _DRY_FROM),
            "wet_days": Field(dims, np.int32, {"long_name": "days with rain"}),
        }
        self._create_provenance(labels, fields, chunks)

    def _create_provenance(
        self, labels: dict[str, Any], fields: dict[str, Field], chunks: dict[str, int]
    ) -> None:
        stores.create(self.root / PROVENANCE, labels, fields, {"time": chunks["time"]}, {})

    def span_of(self, days: Days) -> slice:
        """Locate those of a run of days that the cube has."""
        first, last = self.days.searchsorted(days[0]), self.days.searchsorted(days[-1], "right")
        return slice(int(first), int(last))

    def depths(self, span: slice, window: Window) -> Depths:
        """Read (day, row, column), or (day, site)."""
        return stores.array(self.root / STORE, "precip").read((span, *window))

    def depths_on(self, window: Window, days: Days) -> Depths:
        """Read a run of days, with NaN for those that are masked or lie beyond the cube's."""
        span, before = self.span_of(days), int(days.searchsorted(self.days[0]))
        after = before + span.stop - span.start
        depths = np.empty((len(days), *self.grid[window].shape), np.float32)
        depths[:before] = depths[after:] = np.nan
        stores.array(self.root / STORE, "precip").read((span, *window), out=depths[before:after])
        if self.mask:
            self.mask.within(window, days).blank(depths, days)
        return depths

    def slots(self, span: slice, window: Window) -> NDArray[Any]:
        """Read which file listed each value of `depths`."""
        return self._provenance("slot").read((span, *window))

    def cells(self) -> CellFacts:
        """Read what is known of each cell."""
        return CellFacts(self._provenance("dry_from").read(), self._provenance("wet_days").read())

    def save_cells(self, cells: CellFacts) -> None:
        """Write what is known of each cell."""
        for name, values in vars(cells).items():
            self._provenance(name).write([0] * values.ndim, values, patching=True)

    def ever_wet(self, window: Window) -> NDArray[np.bool_]:
        """Tell which cells of a window have any rain."""
        return self._provenance("wet_days").read(window) > 0

    def _provenance(self, name: str) -> Chunks:
        return stores.array(self.root / PROVENANCE, name)


@dataclass(frozen=True, eq=False)
class GridCube(DailyCube):
    """The cube of a grid."""

    grid: Grid

    def may_be_misplaced(self) -> bool:
        """Tell a cube of the releases that did not check a grid's place."""
        if self.grid.is_hrap:
            return False
        return cf.may_be_misplaced(stores.read(self.root / STORE, decode_times=False))

    def day_map_of(self, entry: Entry) -> DayMap:
        """Recover the part of a day that one file gave."""
        day = entry.date
        span = self.span_of(np.array([day], "datetime64[D]"))
        whole = (slice(None), slice(None))
        listed = self.slots(span, whole)[0] == entry.slot
        if not listed.any():
            return DayMap(day, self.grid, np.empty((0, 0), np.float32), ImpliedDry(entry.reach))
        depths = np.where(listed, self.depths(span, whole)[0], ABSENT)
        return DayMap(day, self.grid, depths, ImpliedDry(entry.reach))


@dataclass(frozen=True, eq=False)
class SiteCube(DailyCube):
    """The cube of sites, in the order of their identifiers.

    One file holds many years of a site, so its ledger cannot tell which days have changed.
    The cube keeps a digest of each day of each band of sites for that.
    """

    grid: Sites

    def digests(self) -> NDArray[np.uint64]:
        """Read (day, band). A day with no value in the band has 0."""
        return self._provenance("digest").read()

    def save_digests(self, digests: NDArray[np.uint64]) -> None:
        """Write (day, band)."""
        self._provenance("digest").write((0, 0), digests, patching=True)

    def _create_provenance(
        self, labels: dict[str, Any], fields: dict[str, Field], chunks: dict[str, int]
    ) -> None:
        bands = {"band": xr.Variable("band", np.arange(0, len(self.grid.ids), BAND))}
        fields["slot"] = fields["slot"]._replace(dtype=np.int32)  # A file may come every day.
        fields["digest"] = Field(("time", "band"), np.uint64, {"long_name": "digest of the depths"})
        stores.create(self.root / PROVENANCE, labels | bands, fields, chunks, {})
