"""What a per-cell stage tells the block runner."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import xarray as xr

from rainqr.core.space.domain import Domain, Tile, Window, count_by_tile
from rainqr.workspace.manifest import Manifest

Compute = Callable[[int | None, Window], xr.Dataset]
ComputeYears = Callable[[list[int], Window], xr.Dataset]

_FEW_TILES, _WIDEST_BLOCK = 16, 384
_MOST_YEARS_AT_ONCE = 32  # Whoever reads one year unpacks all those of its chunk.


@dataclass(frozen=True)
class Job:
    """A result to bring up to date.

    Attributes
    ----------
    cells
        The number of cells with data in each tile, as nested lists.
    inputs
        Gives a fingerprint of everything that a year and tile are computed from.
    compute
        Gives a year and window as a dataset without a year dimension. It must pickle.
        Its variables along `row`, if any, are kept as a table.
    compute_years
        Gives the same values for several years at once, along a year dimension. On a small area
        a quick method spends its time on labels and files, and years can share both.
    attributes
        Those of the stored result that no block could know.
    piece_size
        The side of the windows in which a block is computed, if the whole would take much memory.
    chunks
        Their lengths along the dimensions that are read in parts, other than years and cells.
    finish
        Gives variables anew from the whole result, if they depend on all its cells. Any change
        must then be in the `inputs` of every block.
    pooled
        Whether the result is of all the years at once, and has no year dimension.
    years_together
        Whether a block has all the years, and gives their dimension itself.
    months
        The `time` axis of a result by months, which starts in the January of its first year. A
        block then gives its calendar year's part of that axis.
    """

    name: str
    kind: str
    settings: dict[str, Any]
    sources: list[Manifest]
    grid: Domain
    years: list[int]
    tile_size: int
    cells: list[Any]
    inputs: Callable[[int | None, Tile], str]
    compute: Compute
    compute_years: ComputeYears | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    pooled: bool = False
    years_together: bool = False
    months: xr.Variable | None = None
    piece_size: int | None = None
    chunks: dict[str, int] = field(default_factory=dict)
    finish: Callable[[xr.Dataset], Mapping[str, xr.DataArray]] | None = None

    @classmethod
    def block_for_block(cls, source: Manifest, **described: Any) -> Self:
        """Describe a result that has the years and tiles of `source`."""
        tiling = {name: getattr(source, name) for name in ("years", "pooled", "tile_size", "cells")}
        return cls(years_together=source.periods == [None], **tiling | described)

    @property
    def periods(self) -> list[int | None]:
        """The year of each layer of blocks; None stands for all the years together."""
        return [None] if self.pooled or self.years_together else list(self.years)

    @property
    def years_at_once(self) -> int:
        """How many years of a tile share a call and a chunk: those that fill a whole block."""
        if self.compute_years is None or self.periods == [None]:
            return 1
        room = (self.piece_size or self.tile_size) ** len(self.grid.shape)
        cells = math.prod(min(side, self.tile_size) for side in self.grid.shape)
        return int(np.clip(room // cells, 1, _MOST_YEARS_AT_ONCE))


def wide_tiling(source: Manifest, widest: int = _WIDEST_BLOCK) -> dict[str, Any]:
    """Give a `tile_size` and `cells` that join the tiles of a wide grid, three by three at most.

    A block is a file for every variable, and clusters ration files.
    """
    is_wide = np.size(source.cells) > _FEW_TILES
    span = int(np.clip(min(widest, _WIDEST_BLOCK) // source.tile_size, 1, 3)) if is_wide else 1
    return {
        "tile_size": span * source.tile_size,
        "cells": count_by_tile(np.array(source.cells), span),
    }
