"""A large variable a slab at a time, with each of its file's chunks decompressed only once."""

import itertools
import math
import tempfile
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

VALUES_IN_A_SLAB = 2**21
VALUES_IN_MEMORY = 2**23  # Or one chunk, if that is larger.

_Block = dict[Hashable, slice]


def slabs(
    variable: xr.Variable,
    along: Hashable | None,
    scratch: Path | None,
    window: Mapping[Hashable, slice] | None = None,
) -> Iterator[tuple[int, NDArray[Any]]]:
    """Give where each slab starts `along` a dimension, and its values with that dimension first.

    Where the chunks run far along it, they are laid out anew in a temporary file under `scratch`.
    """
    spans: _Block = {dim: slice(0, size) for dim, size in variable.sizes.items()}
    spans |= window or {}
    if along is None:
        yield 0, variable.isel(spans).values[None]
        return
    stored = variable.encoding.get("preferred_chunks") or {}
    chunks = {dim: stored.get(dim, 1) for dim in variable.dims}
    across = {dim: span for dim, span in spans.items() if dim != along}
    shape = [span.stop - span.start for span in across.values()]
    size, length = max(1, math.prod(shape)), variable.sizes[along]
    step = max(1, VALUES_IN_A_SLAB // size)

    def read(block: _Block) -> NDArray[Any]:
        return np.moveaxis(variable.isel(block).values, variable.dims.index(along), 0)

    if stored and min(chunks[along], length) * size > max(VALUES_IN_MEMORY, size):
        for rows in _cut(spans[along], chunks[along]):
            blocks = _blocks(across, chunks, VALUES_IN_MEMORY // (rows.stop - rows.start))
            parts = ((block, read(block | {along: rows})) for block in blocks)
            for first, slab in _rearranged(parts, across, rows.stop - rows.start, step, scratch):
                yield rows.start + first, slab
        return
    for rows in _cut(spans[along], chunks[along] * max(1, step // chunks[along])):
        values = read(across | {along: rows})
        for first in range(0, len(values), step):
            yield rows.start + first, values[first : first + step]


def _cut(span: slice, side: int) -> list[slice]:
    """Cut a span at the multiples of `side`."""
    edges = [span.start, *range((span.start // side + 1) * side, span.stop, side), span.stop]
    return list(itertools.starmap(slice, itertools.pairwise(edges)))


def _blocks(spans: _Block, chunks: Mapping[Hashable, int], most: int) -> list[_Block]:
    """Cover `spans` with blocks of whole chunks, with up to `most` values if a chunk allows it."""
    sides = {dim: chunks[dim] for dim in spans}
    for dim in reversed(spans):
        fitting = max(1, most // math.prod(sides.values()))
        sides[dim] *= min(fitting, -(-spans[dim].stop // sides[dim]))
    cuts = (_cut(span, sides[dim]) for dim, span in spans.items())
    return [dict(zip(spans, block, strict=True)) for block in itertools.product(*cuts)]


def _rearranged(
    parts: Iterator[tuple[_Block, NDArray[Any]]],
    spans: _Block,
    length: int,
    step: int,
    scratch: Path | None,
) -> Iterator[tuple[int, NDArray[Any]]]:
    """Write parts that each run the whole `length`, and read them back side by side."""
    with tempfile.TemporaryFile(dir=scratch) as file:
        written = []
        for block, values in parts:
            where = [
                slice(b.start - spans[d].start, b.stop - spans[d].start) for d, b in block.items()
            ]
            written.append((where, file.tell(), values.shape[1:]))
            kind = values.dtype
            for first in range(0, length, step):
                file.write(np.ascontiguousarray(values[first : first + step]).data)
            del values
        for first in range(0, length, step):
            count = min(step, length - first)
            slab = np.empty((count, *(span.stop - span.start for span in spans.values())), kind)
            for where, offset, shape in written:
                row = math.prod(shape) * kind.itemsize
                file.seek(offset + first * row)
                slab[:, *where] = np.frombuffer(file.read(count * row), kind).reshape(count, *shape)
            yield first, slab
