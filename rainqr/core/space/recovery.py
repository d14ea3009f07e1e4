"""Find the regular grid behind longitudes and latitudes that name no projection."""

import functools
from collections.abc import Iterator

import numpy as np
import pyproj
import pyproj.database
from numpy.typing import NDArray
from pyproj.aoi import AreaOfInterest
from pyproj.enums import PJType
from scipy.optimize import least_squares

from rainqr.core.arrays import Floats
from rainqr.core.space import hrap
from rainqr.core.space.grid import TOLERANCE

_SAMPLE_SIDE = 7
_SPHERE = f"+R={hrap.EARTH_RADIUS}"
# Each PROJ template, with the names of the first guesses at its parameters. Other standard
# parallels would only change the scale.
_FAMILIES = {
    "+proj=stere +lat_0={pole} +lat_ts={true} +lon_0={0}": ("lon",),
    "+proj=lcc +lon_0={0} +lat_0={1} +lat_1={1}": ("lon", "lat"),
    "+proj=merc +lon_0={centre}": (),
    "+proj=tmerc +lon_0={0}": ("lon",),
    "+proj=laea +lon_0={0} +lat_0={1}": ("lon", "lat"),
    "+proj=aea +lon_0={0} +lat_0={1} +lat_1={1} +lat_2={2}": ("lon", "south", "north"),
    "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +lon_0={0} +o_lat_p={1}": ("lon", "colatitude"),
}


def registered_system(lon: Floats, lat: Floats, x: Floats, y: Floats) -> pyproj.CRS | None:
    """Find the EPSG system in which the (row, column) `lon` and `lat` are the axes `x` and `y`."""
    rows, columns = _sample(lon.shape)
    points = np.array([lon[rows, columns], lat[rows, columns], x[columns], y[rows]])
    code = _best_code(points.tobytes(), hrap.SNAP * abs(float(x[1] - x[0])))
    return pyproj.CRS.from_epsg(code) if code else None


def fitted_grid(lon: Floats, lat: Floats) -> tuple[pyproj.CRS, Floats, Floats] | None:
    """Find a projection that makes (row, column) centres even, with their x and y in it."""
    rows, columns = _sample(lon.shape)
    text = _best_fit(np.array([lon[rows, columns], lat[rows, columns], columns, rows]).tobytes())
    if text is None:
        return None
    system = pyproj.CRS(text)
    all_rows, all_columns = np.indices(lon.shape, float).reshape(2, -1)
    forward = pyproj.Transformer.from_crs(system.source_crs, system, always_xy=True)
    projected = np.array(forward.transform(lon.ravel(), lat.ravel()))
    if np.abs(_misses(projected, all_columns, all_rows)).max() > TOLERANCE:
        return None
    lines = [np.polyfit(i, at, 1) for i, at in zip((all_columns, all_rows), projected, strict=True)]
    x, y = (
        np.polyval(line, np.arange(n, dtype=float))
        for line, n in zip(lines, lon.shape[::-1], strict=True)
    )
    return system, x, y


def _sample(shape: tuple[int, ...]) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    some = [np.unique(np.linspace(0, size - 1, _SAMPLE_SIDE).astype(int)) for size in shape]
    rows, columns = np.meshgrid(*some, indexing="ij")
    return rows.ravel(), columns.ravel()


@functools.lru_cache(maxsize=8)  # Every file of a product asks the same.
def _best_code(points: bytes, tolerance: float) -> str | None:
    lon, lat, x, y = np.frombuffer(points).reshape(4, -1)
    east, north = (lon[len(lon) // 2] + 180) % 360 - 180, lat[len(lat) // 2]
    place = AreaOfInterest(east, north, east, north)
    misses = {}
    for found in pyproj.database.query_crs_info("EPSG", PJType.PROJECTED_CRS, place):
        try:
            at_x, at_y = pyproj.Proj(f"EPSG:{found.code}")(lon, lat)
        except pyproj.exceptions.ProjError:
            continue
        misses[found.code] = np.hypot(at_x - x, at_y - y).max()
    return min(
        (code for code in misses if misses[code] <= tolerance), key=misses.__getitem__, default=None
    )


@functools.lru_cache(maxsize=8)
def _best_fit(points: bytes) -> str | None:
    fits = []
    for miss, text in _fits(*np.frombuffer(points).reshape(4, -1)):
        if miss < TOLERANCE / 10:
            return text
        fits.append((miss, text))
    return min(fits)[1] if fits else None


def _fits(lon: Floats, lat: Floats, columns: Floats, rows: Floats) -> Iterator[tuple[float, str]]:
    """Fit each family of projections. Give its largest error in cells, and its PROJ string."""
    centre = round((lon[len(lon) // 2] + 180) % 360 - 180)
    middle = float(lat[len(lat) // 2]) or 1.0
    guesses = {"lon": centre, "lat": middle, "colatitude": 90 - middle}
    guesses |= {"south": middle - 7, "north": middle + 7}
    fixed = {"centre": centre, "pole": np.copysign(90, middle), "true": np.copysign(60, middle)}

    def misses(parameters: Floats, template: str) -> Floats:
        try:
            projection = pyproj.Proj(template.format(*parameters, **fixed))
        except pyproj.exceptions.CRSError:
            return np.full(2 * len(lon), 1e6)
        return _misses(np.array(projection(lon, lat)), columns, rows)

    for earth in (_SPHERE, "+ellps=WGS84"):
        for family, names in _FAMILIES.items():
            template, parameters = f"{family} {earth}", np.array([guesses[n] for n in names], float)
            if names:
                found = least_squares(
                    misses, parameters, args=(template,), diff_step=[1e-6], max_nfev=30
                )
                parameters = found.x.round(3)  # So that the fit is the same on any machine.
            yield np.abs(misses(parameters, template)).max(), template.format(*parameters, **fixed)


def _misses(projected: Floats, columns: Floats, rows: Floats) -> Floats:
    """Count the cells by which each x and y lies off an even spacing."""
    if not np.isfinite(projected).all():
        return np.full(projected.size, 1e6)
    misses = []
    for index, at in zip((columns, rows), projected, strict=True):
        step, first = np.polyfit(index, at, 1)
        misses.append((at - first - step * index) / (abs(step) or 1e-12))
    return np.concatenate(misses)
