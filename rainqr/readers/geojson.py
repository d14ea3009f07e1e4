"""The polygons and lines of a GeoJSON file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.errors import InputError
from rainqr.readers.delimited import to_utf8

Line = NDArray[np.float64]  # (point, longitude and latitude)

_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


class Shapes(NamedTuple):
    """Polygons, each an outline followed by its holes, and open lines."""

    polygons: list[list[Line]]
    lines: list[Line]


def read(path: Path) -> Shapes:
    """Read every geometry, however it is nested in features and collections."""
    shapes = Shapes([], [])
    try:
        # Only names can be in a code page, and they are not read.
        text = to_utf8(path.read_bytes()).decode(errors="replace")
        for kind, coordinates in _geometries(json.loads(text)):
            for part in coordinates if kind.startswith("Multi") else [coordinates]:
                if kind.endswith("Polygon") and part:
                    shapes.polygons.append([_line(ring) for ring in part])
                elif kind.endswith("LineString"):
                    shapes.lines.append(_line(part))
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path} is not GeoJSON in longitude and latitude ({error})") from None
    return shapes


def _geometries(node: Any) -> Iterator[tuple[str, Any]]:
    if node is None:
        return
    if "coordinates" in node:
        yield node["type"], node["coordinates"]
    elif node["type"] == "Feature":
        yield from _geometries(node["geometry"])
    elif node["type"] in _COLLECTIONS:
        for child in node[_COLLECTIONS[node["type"]]]:
            yield from _geometries(child)
    else:
        raise ValueError(f"the type {node['type']!r} is unknown")


def _line(points: Any) -> Line:
    line = np.array([point[:2] for point in points], float)
    if not (sound := (np.abs(line) <= [360, 90]).all(axis=1)).all():
        raise ValueError(f"{line[~sound][0].tolist()} is no place; swap or reproject the points")
    return line
