"""Computing and writing one block, or the years of a small one, which is all that a worker does."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainqr.core.arrays import Array
from rainqr.core.files import as_json, fingerprint, make_folder, sync, write_each_whole
from rainqr.core.space.domain import GRID_DIMS, Window, leading, tiles
from rainqr.core.space.sites import SITE
from rainqr.core.variables.common import LEADING, START_DAY
from rainqr.core.variables.meaning import spec_of
from rainqr.runner.jobs import Compute, ComputeYears
from rainqr.workspace import rows, stores
from rainqr.workspace.manifest import Receipt

STEPS_IN_A_YEAR = {"year": 1, "time": 12}  # Along each axis that blocks can divide.


class Block(NamedTuple):
    """One year of one tile."""

    key: str
    year: int | None
    position: int  # Along the year dimension.
    window: Window
    cells: int
    inputs: str


class Target(NamedTuple):
    """The store to write to. If the work only patches the `committed` store, that is given."""

    store: Path
    committed: Path | None

    def write(self, name: str, corner: list[int], values: Array) -> list[Path]:
        """Write whole chunks of a variable, and give their paths."""
        is_patch = self.committed is not None
        return stores.array(self.store, name).write(corner, values, patching=is_patch)


def write_block(
    compute: Compute, piece_size: int | None, target: Target, block: Block, receipt: Path
) -> None:
    """Compute and write one block, and only then its receipt."""
    maps, columns = _computed(compute, piece_size, block)
    written = []
    for name, array in maps.items():
        # What has no year is written once.
        if block.position == 0 or not STEPS_IN_A_YEAR.keys().isdisjoint(array.dims):
            corner = _corner(array, block.position, block.window)
            written += target.write(name, corner, array.values)
    values = {name: array.values for name, array in maps.items()}
    content = fingerprint(*values.values()) if block.cells else ""
    if columns:
        path, table = rows.write(target.store, block.key, columns)
        written.append(path)
        content = fingerprint(content, np.frombuffer(table, np.uint8))
    _vouch_for(written, {receipt: Receipt(block.inputs, content, _counts(maps, values))})


def write_years(
    compute: ComputeYears, chunk: range, target: Target, blocks: dict[Path, Block]
) -> None:
    """Do as `write_block` for years of one tile, each under the path of its receipt.

    The years at the positions `chunk` share their chunks. Those of them that are not among the
    `blocks` are still right, and are copied from the committed store.
    """
    years = [block.year for block in blocks.values() if block.year is not None]
    positions = [block.position for block in blocks.values()]
    window = next(iter(blocks.values())).window
    maps = stored(_in_stored_order(compute(years, window)))
    written = []
    for name, array in maps.items():
        corner, values = _corner(array, chunk.start, window), array.values
        if "year" in array.dims and len(blocks) < len(chunk):
            values = _among_committed_years(target, name, array, positions, chunk, window)
        if "year" in array.dims or 0 in positions:
            written += target.write(name, corner, values)

    receipts = {}
    for at, (receipt, block) in enumerate(blocks.items()):
        of_year = {name: _one_year(array, at) for name, array in maps.items()}
        content = fingerprint(*of_year.values()) if block.cells else ""
        receipts[receipt] = Receipt(block.inputs, content, _counts(maps, of_year))
    _vouch_for(written, receipts)


def _one_year(array: xr.Variable, at: int) -> Array:
    return (
        array.values.take([at], array.dims.index("year")) if "year" in array.dims else array.values
    )


def _among_committed_years(
    target: Target, name: str, new: xr.Variable, positions: list[int], chunk: range, window: Window
) -> Array:
    """Give all the years of a chunk: `new` ones at their `positions`, and the rest as stored."""
    assert target.committed is not None  # Otherwise every year is new.
    years, axis = slice(chunk.start, chunk.stop), new.dims.index("year")
    wanted = [years if dim == "year" else slice(None) for dim in leading(new.dims)]
    old = stores.array(target.committed, name).read([*wanted, *window])
    by_year = dict(zip(chunk, np.moveaxis(old, axis, 0), strict=False))  # It may have fewer years.
    by_year |= zip(positions, np.moveaxis(new.values, axis, 0), strict=True)
    return np.stack([by_year[position] for position in chunk], axis)


def _corner(array: xr.Variable, position: int, window: Window) -> list[int]:
    """Give the place in the store at which a year of a window begins."""
    steps = (STEPS_IN_A_YEAR.get(dim, 0) for dim in leading(array.dims))
    return [position * step for step in steps] + [side.start for side in window]


def _vouch_for(written: list[Path], receipts: dict[Path, Receipt]) -> None:
    """Write receipts, once all the files that they vouch for are on disk."""
    sync([*written, *(path.parent for path in written)])
    make_folder(next(iter(receipts)).parent)
    write_each_whole({path: as_json(receipt) for path, receipt in receipts.items()})


def _counts(maps: dict[str, xr.Variable], values: dict[str, Array]) -> dict[str, int]:
    """Count the cells of each status, and those whose curves cross, in one block's `values`."""
    counts = {}
    if "status" in maps:
        meanings = maps["status"].attrs["flag_meanings"].split()
        tally = np.bincount(values["status"].ravel())
        counts = {word: int(count) for word, count in zip(meanings, tally, strict=False) if count}
    if "crossing" in maps:
        counts["crossing"] = int(np.count_nonzero(values["crossing"]))
    return counts


def _computed(
    compute: Compute, piece_size: int | None, block: Block
) -> tuple[dict[str, xr.Variable], dict[str, Array]]:
    """Compute a block a piece at a time. Give its maps, and the columns of any rows."""
    shape, whole = tuple(side.stop - side.start for side in block.window), {}
    columns: dict[str, list[Array]] = {}
    for piece in tiles(shape, piece_size if piece_size and block.cells else max(shape)).values():
        window = tuple(
            # Every cell of an empty tile is alike, so one stands for all.
            slice(side.start + part.start, side.start + (part.stop if block.cells else 1))
            for side, part in zip(block.window, piece, strict=True)
        )
        computed = with_year(compute, block.year, window)
        for name in (name for name in computed.data_vars if rows.ROW in computed[name].dims):
            columns.setdefault(str(name), []).append(computed[name].values)
        for name, array in stored(computed).items():
            if name not in whole:
                room = np.empty((*array.shape[: -len(shape)], *shape), array.dtype)
                whole[name] = xr.Variable(array.dims, room, array.attrs)
            whole[name].values[..., *piece] = array.values
    return whole, {name: np.concatenate(parts) for name, parts in columns.items()}


def stored(block: xr.Dataset) -> dict[str, xr.Variable]:
    """Give what is kept of a block: its variables, and the starts of its cells' own years."""
    block = block.drop_dims(rows.ROW, errors="ignore")
    names = [*block.data_vars, *{START_DAY}.intersection(block.coords)]
    names.sort(key=lambda name: spec_of(block, name).is_late_column)
    return {str(name): block.variables[name] for name in names}


def with_year(compute: Compute, year: int | None, window: Window) -> xr.Dataset:
    """Compute a block, with its dimensions as they are stored."""
    result = compute(year, window)
    if year and "time" not in result.dims:
        result = result.drop_vars("year", errors="ignore").expand_dims("year")
    return _in_stored_order(result)


def _in_stored_order(result: xr.Dataset) -> xr.Dataset:
    return result.transpose(*LEADING, ..., *GRID_DIMS, SITE, missing_dims="ignore")
