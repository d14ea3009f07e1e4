"""How much each cell counts for each place."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray
from scipy import sparse

from rainqr.core.space.domain import Domain, areas
from rainqr.core.space.grid import Grid
from rainqr.core.space.places import POLYGON, Places, holds
from rainqr.core.space.sites import Sites
from rainqr.errors import SettingError
from rainqr.numerics.coverage import coverage

# The cells under a polygon, the share of each that is inside, and the polygon's area in cells.
Shares = tuple[NDArray[Any], NDArray[Any], float]


def footprints_of(places: Places, domain: Domain) -> sparse.csr_array:
    """Give the share of each place's true area that lies in each cell, as (place, cell).

    A row sums to less than 1 where the place reaches beyond the grid. In a domain of sites, a point
    takes the nearest site, and a polygon gives equal weight to each site inside it.
    """
    shapes, size = places.in_degrees(), math.prod(domain.shape)
    if (places.dimensions < POLYGON).all():
        points, owners = shapely.get_coordinates(shapes, return_index=True)
        cells, shares = _cells_at(points, domain), 1 / np.bincount(owners)[owners]
        found = cells >= 0
        return sparse.csr_array((shares[found], (owners[found], cells[found])), (len(shapes), size))

    cell_areas, columns, weights = areas(domain).ravel(), [], []
    overlaps = _at_sites(shapes, domain) if isinstance(domain, Sites) else _on_grid(shapes, domain)
    for cells, parts, whole in overlaps:
        shares = parts * cell_areas[cells]
        if len(cells):
            share_on_grid = min(parts.sum() / whole, 1)
            shares = shares / shares.sum() * share_on_grid
        columns.append(cells)
        weights.append(shares)
    entries = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    return sparse.csr_array(entries, (len(shapes), size))


def _cells_at(points: NDArray[Any], domain: Domain) -> NDArray[np.intp]:
    """Give the number of each point's cell, or -1 if it has none."""
    cells = np.full(len(points), -1)
    if isinstance(domain, Sites):
        for i, (lon, lat) in enumerate(points):
            with contextlib.suppress(SettingError):
                [cells[i]] = domain.cell_at(lon, lat)
        return cells
    column, row = np.floor(_in_cells(*domain.from_lonlat(*points.T), domain)).T
    inside = (row >= 0) & (row < domain.shape[0]) & (column >= 0) & (column < domain.shape[1])
    cells[inside] = row[inside] * domain.shape[1] + column[inside]
    return cells


def _at_sites(shapes: NDArray[Any], sites: Sites) -> Iterator[Shares]:
    for shape in shapes:
        inside = np.flatnonzero(holds(shape, sites.lon, sites.lat))
        yield inside, np.ones(len(inside)), len(inside)


def _on_grid(shapes: NDArray[Any], grid: Grid) -> Iterator[Shares]:
    """Find each polygon's coverage, with the cells' corners as whole numbers."""
    is_plain = grid.projection.is_geographic and not grid.projection.is_derived
    projected = (
        shapes if is_plain else shapely.transform(shapes, grid.from_lonlat, interleaved=False)
    )
    in_cells = shapely.transform(projected, lambda at: _in_cells(at[:, 0], at[:, 1], grid))
    turn = 360 / grid.x.step if grid.projection.is_geographic else None
    for shape in in_cells:
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            copies = [shapely.Polygon()]  # The projection does not reach it.
        elif turn:  # The grid may count its longitudes from elsewhere, or the shape cross its seam.
            copies = [shapely.affinity.translate(shape, turns * turn) for turns in (-1, 0, 1)]
        else:
            copies = [shape]
        cells, parts = zip(*(coverage(copy, grid.shape) for copy in copies), strict=True)
        yield np.concatenate(cells), np.concatenate(parts), shape.area


def _in_cells(x: NDArray[Any], y: NDArray[Any], grid: Grid) -> NDArray[Any]:
    return np.column_stack(
        [(at - axis.centres[0]) / axis.step + 0.5 for at, axis in ((x, grid.x), (y, grid.y))]
    )
