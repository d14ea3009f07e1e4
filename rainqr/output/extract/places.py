"""The places that an extract is asked for."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from rainqr.core.phrases import degrees
from rainqr.core.space.places import LINE, Places
from rainqr.errors import InputError, SettingError
from rainqr.readers import vectors


def read_places(
    at: Sequence[list[float]], path: Path | None, id_column: str | None, layer: str | None
) -> Places:
    """Read the places that were asked for."""
    if bool(at) == bool(path) or (at and (id_column or layer)):
        raise SettingError(
            "give either --at LON,LAT or --places FILE. --id and --layer work only with --places"
        )
    if path is None:
        points = {f"{degrees(y, 'NS', '.8g')} {degrees(x, 'EW', '.8g')}": (x, y) for x, y in at}
        return Places(list(points), np.asarray(shapely.points(list(points.values()))))
    places = vectors.read(path, id_column, layer)
    is_line = places.dimensions == LINE
    if (is_odd := is_line | (places.dimensions < places.dimensions.max())).any():
        first = is_odd.argmax()
        raise InputError(
            f"{path}: the place {places.names[first]} is a {'line' if is_line[first] else 'point'}"
            ", but the places must be all points or all polygons"
        )
    return places
