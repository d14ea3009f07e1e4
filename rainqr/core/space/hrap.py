"""The National Weather Service's HRAP grid: polar stereographic, on a sphere.

A cell is named by the whole coordinates of its south-west corner, so its centre is at +0.5.
Longitudes and latitudes are taken as they are, with no datum shift.
"""

import math

import numpy as np

from rainqr.core.arrays import Array

CELL_METRES = 4762.5
EARTH_RADIUS = 6371200.0
CENTRAL_LONGITUDE = -105.0
TRUE_LATITUDE = 60.0
POLE_X, POLE_Y = 401, 1601
PROJ = (
    f"+proj=stere +lat_0=90 +lat_ts={TRUE_LATITUDE} +lon_0={CENTRAL_LONGITUDE} "
    f"+R={EARTH_RADIUS} +units=m"
)
# The same with names, for files that a GIS will open.
WKT = (
    'PROJCS["NWS HRAP polar stereographic",GEOGCS["HRAP sphere",DATUM["HRAP_sphere",'
    f'SPHEROID["HRAP sphere",{EARTH_RADIUS},0]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433]],PROJECTION["Polar_Stereographic"],'
    f'PARAMETER["latitude_of_origin",{TRUE_LATITUDE}],'
    f'PARAMETER["central_meridian",{CENTRAL_LONGITUDE}],'
    'PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]'
)

CONUS_X, CONUS_Y = range(1, 1122), range(1, 882)
EXTENT = range(-1500, 2500)  # Either coordinate: holds Hawaii, Alaska and Puerto Rico.
SNAP = 0.25  # How far, in cells, a point may lie from a centre and still name that cell.

_CELLS_TO_EQUATOR = EARTH_RADIUS * (1 + math.sin(math.radians(TRUE_LATITUDE))) / CELL_METRES
_RADIAN = math.pi / 180


def holds_window(west: int, south: int, columns: int, rows: int) -> bool:
    """Tell whether the window with this south-west cell and size lies within `EXTENT`."""
    return all(edge in EXTENT for edge in (west, south, west + columns, south + rows))


def from_lonlat(lon: Array, lat: Array) -> tuple[Array, Array]:
    """Give fractional HRAP coordinates; their floor is the cell."""
    half_colatitude = (90 - lat) * (_RADIAN / 2)
    # NumPy's sine and cosine are vectorised, and together beat its tangent.
    radius = _CELLS_TO_EQUATOR * np.sin(half_colatitude) / np.cos(half_colatitude)
    bearing = (lon - CENTRAL_LONGITUDE) * _RADIAN
    return POLE_X + radius * np.sin(bearing), POLE_Y - radius * np.cos(bearing)


def centres(hrapx: Array, hrapy: Array) -> tuple[Array, Array]:
    """Give the longitude and latitude of the centres of cells.

    Examples
    --------
    >>> np.round(centres(958, 571), 4).tolist()
    [-76.5633, 39.7478]
    """
    east, south = hrapx + 0.5 - POLE_X, POLE_Y - (hrapy + 0.5)
    lon = CENTRAL_LONGITUDE + np.arctan2(east, south) / _RADIAN
    lat = 90 - 2 * np.arctan(np.hypot(east, south) / _CELLS_TO_EQUATOR) / _RADIAN
    return (lon + 180) % 360 - 180, lat
