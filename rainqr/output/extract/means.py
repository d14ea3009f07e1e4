"""Weighted means and commonest classes over places, gathered a tile of the map at a time."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rainqr.core.arrays import Array
from rainqr.core.calendar.year_start import YEAR_DAYS
from rainqr.core.space.domain import tiles

Read = Callable[[slice, Any], Array]  # Gives some steps of a window, as (step, ..., *cells).
MapFunction = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_VALUES_AT_ONCE = 2**22
_STEPS_IN_A_CHUNK = 16


class TileWeights(NamedTuple):
    """The `places` that touch one tile, and their weights on the `cells` that they use of it."""

    window: Any
    cells: NDArray[np.intp]
    places: NDArray[np.intp]
    weights: sparse.csr_array


def parts_of(
    weights: sparse.csr_array, shape: tuple[int, ...], tile_size: int
) -> list[TileWeights]:
    """Cut (place, cell) weights by tile, each to the smallest window that holds its cells."""
    by_cell, numbers = weights.tocsc(), np.arange(weights.shape[1]).reshape(shape)
    is_used, parts = np.diff(by_cell.indptr).reshape(shape) > 0, []
    for tile in tiles(shape, tile_size).values():
        if is_used[tile].any():
            window = tuple(
                slice(side.start + at.min(), side.start + at.max() + 1)
                for side, at in zip(tile, np.nonzero(is_used[tile]), strict=True)
            )
            own = by_cell[:, numbers[window][is_used[window]]].tocsr()
            places = np.flatnonzero(np.diff(own.indptr))
            parts.append(TileWeights(window, np.flatnonzero(is_used[window]), places, own[places]))
    return parts


def gather(
    read: Read,
    terms: Callable[[Array], Iterable[Array]],
    parts: list[TileWeights],
    shape: tuple[int, ...],
    map_function: MapFunction,
) -> Array:
    """Give the weighted sums of each of the `terms` of the values, as (term, place, step, ...).

    `shape` is that of the places and the steps, and `map_function` may use threads.
    """

    def pieces() -> Iterator[tuple[TileWeights, slice]]:
        for part in parts:
            cells = np.prod([side.stop - side.start for side in part.window] + [*shape[2:]])
            size = _STEPS_IN_A_CHUNK * max(1, _VALUES_AT_ONCE // (_STEPS_IN_A_CHUNK * cells))
            yield from ((part, slice(i, i + size)) for i in range(0, shape[1], size))

    def weigh(piece: tuple[TileWeights, slice]) -> tuple[TileWeights, slice, Array]:
        part, steps = piece
        values = read(steps, part.window)
        rows = values.reshape(-1, np.prod(values.shape[-len(part.window) :]))
        by_cell = np.ascontiguousarray(rows[:, part.cells].T)
        return part, steps, np.array([part.weights @ term for term in terms(by_cell)])

    sums = np.zeros((len(list(terms(np.zeros((1, 1))))), *shape))
    for part, steps, found in map_function(weigh, pieces()):
        sums[:, part.places, steps] += found.reshape(*found.shape[:2], -1, *shape[2:])
    return sums


def plain_terms(values: Array) -> list[Array]:
    """Give the terms to sum for a mean: whether there is a value, and the value."""
    held = ~np.isnan(values)
    return [held, np.where(held, values, 0)]


def cyclic_terms(days: Array) -> list[Array]:
    """Give the terms to sum for a mean date: whether there is one, and its cosine and sine."""
    held, angles = plain_terms(days * (2 * np.pi / YEAR_DAYS))
    return [held, held * np.cos(angles), held * np.sin(angles)]


def commonest(weights: sparse.csr_array, classes: Array) -> Array:
    """Give the class of most of each place, where `classes` has one for each cell or is NaN."""
    known = np.flatnonzero(~np.isnan(classes))
    kinds, codes = np.unique(classes[known], return_inverse=True)
    members = sparse.csr_array(
        (np.ones(len(known)), (known, codes)), (len(classes), len(kinds) + 1)
    )
    shares = weights @ members
    winners = np.asarray(shares.argmax(axis=1)).ravel()
    return np.where(np.diff(shares.indptr) > 0, np.append(kinds, np.nan)[winners], np.nan)


def most_central(weights: sparse.csr_array, values: Array, reach: float) -> Array:
    """Give each place's most typical value: the one with the most area at or near it.

    A cell's support for a value falls linearly with the difference, to 0 at `reach`. The commonest
    value would not do: a few cells that share a default would outvote many with similar values.
    """
    known = np.flatnonzero(~np.isnan(values))
    kinds, codes = np.unique(values[known], return_inverse=True)
    members = sparse.csr_array((np.ones(len(known)), (known, codes)), (len(values), len(kinds)))
    shares = (weights @ members).toarray()
    nearness = np.maximum(1 - np.abs(kinds - kinds[:, None]) / reach, 0)
    support = np.pad(np.where(shares > 0, shares @ nearness, 0), ((0, 0), (1, 0)))
    return np.asarray(np.append(np.nan, kinds)[support.argmax(axis=1)])
