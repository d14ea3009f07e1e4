"""The longitude and latitude grid on which a table's points lie, if they do."""

import numpy as np
import pyproj
from numpy.typing import NDArray

from rainqr.core.arrays import Floats
from rainqr.core.series import as_written
from rainqr.core.space.grid import TOLERANCE, Axis, Grid, unbroken_longitudes
from rainqr.core.space.systems import LONLAT

Indexes = NDArray[np.intp]

# Gauges, whose places are rounded, lie on a fine lattice too; but they fill almost none of it.
_LEAST_FILLED = 0.1


def grid_through(lon: Floats, lat: Floats) -> tuple[Grid, Indexes, Indexes] | None:
    """Give the grid with each point's column and row, or None for scattered points."""
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        return None
    across, up = _axis(lon, is_longitude=True), _axis(lat, is_longitude=False)
    if across is None or up is None:
        return None
    (x, columns), (y, rows) = across, up
    cells = np.unique(rows * len(x) + columns)
    beside = np.isin(cells + 1, cells) & (cells % len(x) < len(x) - 1)
    pairs = beside.sum() + np.isin(cells + len(x), cells).sum()
    if len(cells) < _LEAST_FILLED * len(x) * len(y) or pairs < max(3, 0.75 * len(cells)):
        return None
    return Grid(pyproj.CRS(LONLAT).to_wkt(), x, y), columns, rows


def _axis(values: Floats, *, is_longitude: bool) -> tuple[Axis, Indexes] | None:
    distinct, codes = np.unique(values, return_inverse=True)
    distinct = as_written(distinct)
    distinct, order = np.unique(
        unbroken_longitudes(distinct) if is_longitude else distinct, return_inverse=True
    )
    gaps = np.diff(distinct)
    if not len(gaps) or np.ptp(distinct) > len(values) / _LEAST_FILLED * gaps.min():
        return None
    typical = gaps[gaps < 1.5 * gaps.min()].mean()
    indexes = np.concatenate([[0], np.cumsum(np.rint(gaps / typical))]).astype(np.intp)
    step = np.ptp(distinct) / indexes[-1]
    centres = distinct[0] + step * np.arange(indexes[-1] + 1)
    if np.abs(centres[indexes] - distinct).max() > 2 * TOLERANCE * step:
        return None
    return Axis(centres.round(10), float(step)), indexes[order[codes]]
