"""Named points, lines and polygons, in any coordinate system."""

from typing import Any, NamedTuple, Self

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

Shapes = NDArray[Any]  # Of shapely's geometries.

POINT, LINE, POLYGON = 0, 1, 2  # Their dimensions.
LONLAT = pyproj.CRS("EPSG:4326")
_LONGEST_EDGE_DEGREES = 0.02  # An edge that is straight in one system bends in another.
_LEAST_LEAP = 300  # In degrees. A shorter edge is taken to go the long way, as it is written.
_METRES_IN_A_DEGREE = 111_000


class Places(NamedTuple):
    """Valid shapes, each under a name of its own."""

    names: list[str]
    shapes: Shapes
    crs: pyproj.CRS = LONLAT

    @classmethod
    def gathered(cls, names: list[str], shapes: Shapes, crs: pyproj.CRS) -> Self:
        """Mend the shapes, and join those that share a name."""
        parts: dict[str, list[Any]] = {}
        for name, shape in zip(names, shapely.force_2d(shapes), strict=True):
            parts.setdefault(name, []).append(_mended(shape, crs))
        joined = [shapely.union_all(some) if len(some) > 1 else some[0] for some in parts.values()]
        return cls(list(parts), np.array(joined, object), crs)

    @property
    def dimensions(self) -> NDArray[np.intp]:
        """Whether each is a `POINT`, a `LINE` or a `POLYGON`."""
        return np.asarray(shapely.get_dimensions(self.shapes))

    def in_degrees(self) -> Shapes:
        """Give the shapes in longitude and latitude, finely enough to be projected again."""
        longest = _LONGEST_EDGE_DEGREES
        if self.crs.is_projected:
            longest *= _METRES_IN_A_DEGREE / self.crs.axis_info[0].unit_conversion_factor
        fine = shapely.segmentize(self.shapes, longest)
        if self.crs.equals(LONLAT, ignore_axis_order=True):
            return np.asarray(fine)
        to_lonlat = pyproj.Transformer.from_crs(self.crs, LONLAT, always_xy=True).transform
        moved = shapely.transform(fine, lambda points: np.column_stack(to_lonlat(*points.T)))
        return np.array([_unbroken(shape) for shape in moved], object)

    def lines(self) -> list[NDArray[np.float64]]:
        """Give the outlines and lines as (point, longitude and latitude)."""
        return _lines_of(self.in_degrees())

    def hold(self, lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[np.bool_]:
        """Tell which points lie in any of the polygons."""
        polygons = self.in_degrees()[self.dimensions == POLYGON]
        return np.asarray(np.any([holds(one, lon, lat) for one in polygons], axis=0))


def holds(polygon: Any, lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[np.bool_]:
    """Tell which points lie in a polygon in degrees, however each counts its longitudes."""
    west = polygon.bounds[0]
    return np.asarray(shapely.contains_xy(polygon, (lon - west) % 360 + west, lat))


def _lines_of(shapes: Any) -> list[NDArray[np.float64]]:
    """Give the coordinates of every ring and every line in one shape or several."""
    parts = shapely.get_parts(shapely.get_parts(shapes))  # A collection may hold multi-part shapes.
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == LINE]]
    return [shapely.get_coordinates(line) for line in lines]


def _mended(shape: Any, crs: pyproj.CRS) -> Any:
    shape = _unbroken(shape) if crs.is_geographic else shape
    if shapely.get_dimensions(shape) != POLYGON:
        return shape
    # Overlapping parts become one, and a ring that crosses itself keeps both its loops.
    mended = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(mended))
    return (
        shapely.union_all(parts[shapely.get_dimensions(parts) == POLYGON])
        if len(parts) > 1
        else mended
    )


def _unbroken(shape: Any) -> Any:
    """Count longitudes from 0 to 360 if an edge leaps the date line, or from -180 if it leaps 0."""
    leaps = (np.abs(np.diff(line[:, 0])) for line in _lines_of(shape))
    # A box round the whole world has edges of just 360 degrees.
    if not any(((leap > _LEAST_LEAP) & (leap < 360)).any() for leap in leaps):
        return shape
    west = 0 if shape.bounds[0] < 0 else -180
    return shapely.transform(shape, lambda at: np.c_[(at[:, 0] - west) % 360 + west, at[:, 1]])
