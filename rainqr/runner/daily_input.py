"""What the stages that work from the daily cube have in common."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.calendar.days import Days
from rainqr.core.files import fingerprint
from rainqr.core.rain.daily_method import DailyMethod, S, blank_never_wet
from rainqr.core.rain.record import Record
from rainqr.core.series import Results
from rainqr.core.space.domain import Domain, Tile, Window, block_size, count_by_tile, dims_of, tiles
from rainqr.core.variables.spec import Specs
from rainqr.errors import RainqrError
from rainqr.runner import blocks
from rainqr.workspace import ledger, mask, viewing
from rainqr.workspace.cells import UNKNOWN
from rainqr.workspace.daily import BAND, DailyCube, SiteCube
from rainqr.workspace.folder import MASKED_BY, Workspace
from rainqr.workspace.names import DAILY

_MOST_VALUES_AT_ONCE = 50_000_000


def daily_cube(workspace: Workspace, *, masked: bool = True) -> DailyCube:
    """Open the cube, which must exist. Unless told otherwise, it hides the days that are masked."""
    if (cube := DailyCube.open(workspace.path)) is None:
        raise RainqrError("the workspace has no daily data yet. Run `rainqr ingest` first")
    if masked and (check := workspace.masking_check()):
        findings = mask.findings_on(workspace, check, cube.grid)
        return dataclasses.replace(cube, mask=mask.stretches_of(findings, cube.grid))
    return cube


class CubeSource:
    """The daily cube as the source of a job, and fingerprints of its parts."""

    def __init__(
        self, workspace: Workspace, tile_size: int | None = None, *, masked: bool = True
    ) -> None:
        self.cube = daily_cube(workspace, masked=masked)
        self._check = workspace.masking_check() if masked else None
        self.tile_size = tile_size or block_size(self.cube.grid)
        self.manifest = workspace.finished(DAILY, (DAILY,), "read")
        cells = self.cube.cells()
        self._digests = self.cube.digests() if isinstance(self.cube, SiteCube) else None
        self._ledger = ledger.load(workspace.path) if self._digests is None else {}
        self.wet, self._dry_from = cells.wet_days > 0, cells.dry_from
        self.observed = cells.dry_from < UNKNOWN
        self.tiles = tiles(self.wet.shape, self.tile_size)
        self._of_days: dict[bytes, str] = {}

    @property
    def record(self) -> Record:
        """The rain of the first tile, which has the dates of all."""
        return record_of(self.cube, next(iter(self.tiles.values())))

    @property
    def piece_size(self) -> int:
        """The side of the windows whose whole records fit in memory."""
        return self.piece_size_for(_MOST_VALUES_AT_ONCE / len(self.cube.days))

    def piece_size_for(self, cells: float) -> int:
        """Give the side of windows that divide a tile evenly, with at most so many `cells`."""
        widest = max(1, int(cells ** (1 / len(self.cube.grid.shape))))
        return math.ceil(self.tile_size / math.ceil(self.tile_size / widest))

    def job(self, cells: NDArray[np.bool_] | None = None, **described: Any) -> blocks.Job:
        """Describe a result that is made from the cube, for some `cells` or else the wet ones."""
        counts = count_by_tile(self.wet if cells is None else cells, self.tile_size)
        described["sources"] = [self.manifest, *described.get("sources", [])]
        if self._check:
            described["facts"] = described.get("facts", {}) | {MASKED_BY: self._check.fingerprint}
        return blocks.Job(grid=self.cube.grid, tile_size=self.tile_size, cells=counts, **described)

    def job_of(
        self,
        method: DailyMethod[S],
        options: S,
        *,
        mark_never_wet: bool = True,
        extras: Callable[[Window], dict[str, Any]] | None = None,
        **described: Any,
    ) -> blocks.Job:
        """Describe the result of a method that takes each cell's whole record.

        `compute` also gets what `extras` gives for its window. What is `described` is as for `Job`.
        """
        description = method.describe(self.record, options)
        axes = fingerprint([axis.values.tolist() for axis in description.axes.values()])
        by_year = "year" in description.axes
        years = self.record.calendar_years
        usual: dict[str, Any] = {
            "years": description.axes["year"].values.tolist() if by_year else years,
            "years_together": by_year,
            "pooled": not by_year,
            "cells": self.wet if mark_never_wet else self.observed,
            "inputs": lambda _, tile: self.content(self.cube.days, tile) + axes,
        }
        compute = functools.partial(_block_of, method, options, self.cube, mark_never_wet, extras)
        return self.job(compute=compute, **usual | described)

    def content(self, days: Days, tile: Tile) -> str:
        """Give a fingerprint that changes whenever a tile's depths on a run of days do."""
        stored = self._stored_content(days, tile)
        if self.cube.mask is None:
            return stored
        hidden = self.cube.mask.within(self.tiles[tile], days).as_numbers()
        return fingerprint(stored, hidden) if len(hidden) else stored

    def _stored_content(self, days: Days, tile: Tile) -> str:
        window = self.tiles[tile]
        known = self._dry_from[window] * (1 + self.wet[window])
        if self._digests is not None:
            span = self.cube.span_of(days) if len(days) else slice(0)
            digests = self._digests[span, window[0].start // BAND : -(-window[0].stop // BAND)]
            held = digests.any(axis=1)
            return fingerprint(self.cube.days[span][held].view(np.int64), digests[held], known)
        if (ends := days[:1].tobytes() + days[-1:].tobytes()) not in self._of_days:
            self._of_days[ends] = ledger.fingerprint_of(self._ledger, days.tolist())
        return fingerprint(self._of_days[ends], known)


def _block_of(
    method: DailyMethod[S],
    options: S,
    cube: DailyCube,
    mark_never_wet: bool,
    extras: Callable[[Window], dict[str, Any]] | None,
    _: int | None,
    window: Window,
) -> xr.Dataset:
    record, cells = record_of(cube, window), cube.grid[window]
    found = method.compute(record, options, **extras(window) if extras else {})
    if mark_never_wet:
        blank_never_wet(found, cube.ever_wet(window).ravel())
    variables, axes, attributes = method.describe(record, options)
    return maps_on(cells, found, variables, axes).assign_attrs(attributes)


def maps_on(
    cells: Domain, found: Results, variables: Specs, axes: dict[str, xr.Variable]
) -> xr.Dataset:
    """Label arrays that have a row for each cell, and then the first of the `axes`."""
    maps = {
        name: (
            (*dims_of(cells), *list(axes)[: values.ndim - 1]),
            values.reshape(cells.shape + values.shape[1:]),
            variables[name].attributes(name),
        )
        for name, values in found.items()
    }
    return xr.Dataset(maps, axes)


def record_of(cube: DailyCube, window: Window) -> Record:
    """Give a window's rain, to be read as it is needed."""
    source = functools.partial(cube.depths_on, window)
    return Record(source, cube.days[0], cube.days[-1], cube.calendar)


def records_on(cube: DailyCube, domain: Domain) -> list[tuple[NDArray[np.intp], Record]]:
    """Group some of the cube's cells by tile. Give their numbers in `domain`, and their rain."""
    numbers = viewing.numbers_in(domain, cube.grid)
    return [
        (numbers[window][chosen], _of_some(record_of(cube, window), chosen))
        for window in tiles(cube.grid.shape, block_size(cube.grid)).values()
        if (chosen := numbers[window] >= 0).any()
    ]


def _of_some(whole: Record, chosen: NDArray[np.bool_]) -> Record:
    if chosen.all():
        return whole
    return whole._replace(source=lambda days: whole.source(days)[:, chosen])


def where_wet(sums: xr.Dataset, cube: DailyCube, window: Window) -> xr.Dataset:
    """Blank the cells that are never wet, and round the others as they are stored."""
    wet = cube.ever_wet(window)
    kept = {name: np.where(wet, array, np.nan).astype(np.float32) for name, array in sums.items()}
    return sums.copy(data=kept)
