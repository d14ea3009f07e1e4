"""Places from a shapefile, zipped or not, GeoPackage, GeoJSON, or a table of points."""

import json
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyproj
import shapely
import shapely.geometry

from rainqr.core.phrases import first_few
from rainqr.core.space.places import LONLAT, Places, Shapes
from rainqr.errors import InputError, unknown
from rainqr.readers.sources.archives import is_workbook
from rainqr.readers.sources.source import Source, check_size
from rainqr.readers.tables import delimited, extra_rows, vocabulary

log = logging.getLogger(__name__)

# GDAL is given only these, since some of its other formats can name any file or address.
_FOR_GDAL = (b"\x00\x00\x27\x0a", b"SQLite format 3", b"fgb")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_COLLECTIONS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_NAMING = ("place", "name", "site", "station", "id")
_MOST_NAMED = 12


class _Features(NamedTuple):
    shapes: Shapes
    columns: dict[str, list[Any]]
    crs: pyproj.CRS | None


def read(path: Path, id_column: str | None = None, layer: str | None = None) -> Places:
    """Read every feature. Those that share a value of `id_column` are one place."""
    try:
        features = _features(path, layer)
        names = _names(features, id_column)
        held = ~(shapely.is_missing(features.shapes) | shapely.is_empty(features.shapes))
        if not held.any():
            raise InputError("the file holds no point, line or polygon")
        if not held.all():
            shapeless = first_few(np.array(names)[~held].tolist(), _MOST_NAMED)
            log.warning("%s: features with no shape were left out: %s", path, shapeless)
        crs = _checked_system(features, path)
        return Places.gathered(np.array(names)[held].tolist(), features.shapes[held], crs)
    except (InputError, pyproj.exceptions.CRSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: {error}") from None


def _features(path: Path, layer: str | None) -> _Features:
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError("this file is only one part of a shapefile. Give the .shp file instead")
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(_OLD_EXCEL) or (head.startswith(b"PK") and is_workbook(Source(path))):
        from rainqr.readers.tables import workbook  # It imports every reader of tables.

        return _points(workbook.sheet_as_text(Source(path).read_bytes(), layer)[0])
    if head.startswith(b"PK"):
        return _by_gdal(f"/vsizip/{{{path.resolve()}}}/{_member_of(path, layer)}", layer)
    if head.startswith(_FOR_GDAL):
        return _by_gdal(str(path.resolve()), layer)
    check_size(path.stat().st_size)
    text = delimited.to_utf8(path.read_bytes())
    if not delimited.is_utf8(text):
        log.warning("%s: %s", path, delimited.NOT_UTF8)
    return _geojson(text) if text.lstrip().startswith(b"{") else _points(text)


def _member_of(path: Path, layer: str | None) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [
                n for n in archive.namelist() if re.search(r"(?i)(^|/)[^./][^/]*\.(shp|gpkg)$", n)
            ]
            names = [name for name in names if archive.open(name).read(16).startswith(_FOR_GDAL)]
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise InputError(f"the zip file cannot be read ({error}). Unpack it first") from None
    chosen = [name for name in names if len(names) == 1 or Path(name).stem == layer]
    if len(chosen) != 1:
        raise InputError(_why_no_single_layer([Path(name).stem for name in names]))
    return chosen[0]


def _why_no_single_layer(layers: list[str]) -> str:
    if not layers:
        return "the file holds no shapefile and no layer of shapes"
    return (
        f"the file has the layers {', '.join(layers)}, and rainqr needs one. Save one layer as a "
        "file of its own. With `rainqr extract`, you can choose one with --layer instead"
    )


def _by_gdal(source: str, layer: str | None) -> _Features:
    import pyogrio.raw

    try:
        layers = [name for name, kind in pyogrio.list_layers(source) if kind]
        if layer not in layers and (layer or len(layers) != 1):
            raise (
                unknown("layer", layer, layers)
                if layer
                else InputError(_why_no_single_layer(layers))
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL warns of invalid rings, which we repair.
            about, _, shapes, values = pyogrio.raw.read(source, layer or layers[0], force_2d=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            "the file is damaged, or a file that belongs with it, such as its .shx, is missing "
            f"({error})"
        ) from None
    columns = {name: column.tolist() for name, column in zip(about["fields"], values, strict=True)}
    crs = pyproj.CRS(about["crs"]) if about["crs"] else None
    return _Features(shapely.from_wkb(shapes, on_invalid="fix"), columns, crs)


def _geojson(text: bytes) -> _Features:
    try:
        document = json.loads(delimited.decoded(text))
        with np.errstate(invalid="ignore"):  # Points that are no numbers are refused later.
            features = list(_geojson_features(document, {}))
        crs = document["crs"]["properties"]["name"] if document.get("crs") else LONLAT
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise InputError(
            f"the file is not valid GeoJSON ({type(error).__name__}: {error})"
        ) from None
    keys = dict.fromkeys(key for _, properties in features for key in properties)
    columns = {key: [properties.get(key) for _, properties in features] for key in keys}
    return _Features(np.array([shape for shape, _ in features], object), columns, pyproj.CRS(crs))


def _geojson_features(
    node: Any, properties: dict[str, Any]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Give every geometry with its properties, however it is nested."""
    if node is None or "coordinates" in node:
        yield node and shapely.geometry.shape(node), properties
    elif node["type"] == "Feature":
        identifier = {"id": node["id"]} if "id" in node else {}
        own = identifier | (node.get("properties") or {})
        parts = list(_geojson_features(node["geometry"], own))
        whole = shapely.GeometryCollection([shape for shape, _ in parts])
        yield parts[0] if len(parts) == 1 else (whole, own)
    else:
        for child in node[_COLLECTIONS[node["type"]]]:
            yield from _geojson_features(child, properties)


def _points(text: bytes) -> _Features:
    def axes_in(names: tuple[str, ...]) -> list[list[int]]:
        # Ignore units in brackets and the year of a datum, as in "lon (deg)" and "lat83".
        roles = [vocabulary.role_of(re.sub(r"[(\[].*|\d", "", name)) for name in names]
        axes = ("lon", "lat") if {"lon", "lat"} <= set(roles) else ("x", "y")
        return [[i for i, role in enumerate(roles) if role == axis] for axis in axes]

    header = delimited.find_header(text, lambda names: all(axes_in(names)))
    if [len(found) for found in axes_in(header.names)] != [1, 1]:
        raise InputError(
            "rainqr found no shapefile, GeoPackage or GeoJSON in this file, and no table with one "
            "column of longitudes and one of latitudes"
        )
    [east], [north] = axes_in(header.names)
    kinds = {
        i: pa.float64() if i in (east, north) else pa.string() for i in range(len(header.names))
    }
    table = delimited.read_columns(extra_rows.without_totals(text, header), header, kinds)
    lon, lat = table[east].to_numpy(), table[north].to_numpy()
    columns = {name: table[i].to_pylist() for i, name in enumerate(header.names)}
    blank = ~np.any(
        [[field not in (None, "") for field in column] for column in columns.values()], axis=0
    )
    points = np.where(np.isnan(lon + lat), None, shapely.points(lon, lat))
    columns = {name: np.array(values, object)[~blank].tolist() for name, values in columns.items()}
    return _Features(points[~blank], columns, LONLAT)


def _names(features: _Features, id_column: str | None) -> list[str]:
    """Name the features by a column, or by one that plainly names them, or else by number."""

    def texts(values: list[Any]) -> list[str]:
        # Only NaN differs from itself.
        known = ("" if value is None or value != value else value for value in values)
        return [
            f"{v:.0f}" if isinstance(v, float) and v % 1 == 0 else str(v).strip() for v in known
        ]

    columns = {name.lower(): texts(values) for name, values in features.columns.items()}
    if id_column is not None:
        if (names := columns.get(id_column.lower())) is None:
            raise unknown("column", id_column, features.columns)
        if "" in names:
            raise InputError(
                f"feature {names.index('') + 1} has no value in the column {id_column!r}. Give "
                "every feature a value there"
            )
        return names
    for names in (columns[name] for name in _NAMING if name in columns):
        if len(set(names) - {""}) == len(names):
            return names
    return [str(number + 1) for number in range(len(features.shapes))]


def _checked_system(features: _Features, path: Path) -> pyproj.CRS:
    crs, points = features.crs or LONLAT, shapely.get_coordinates(features.shapes)
    limits = (360, 90) if crs.is_geographic else (1e9, 1e9)
    if not (sound := (np.abs(points) <= limits).all(axis=1)).all():
        if features.crs is None:
            advice = "The file has no coordinate system, so add one (for a shapefile, its .prj)"
        else:
            advice = "Swap the two coordinates, or reproject the points"
        raise InputError(
            f"the point {points[~sound][0].tolist()} is not a longitude and a latitude. {advice}"
        )
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"the file's coordinate system, {crs.name}, is not tied to the Earth. Give the file a "
            "geographic or a projected system"
        )
    if features.crs is None:
        log.warning("%s has no coordinate system, so rainqr assumed longitudes and latitudes", path)
    return crs
