"""Cloud-optimised GeoTIFFs."""

import functools
import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import rasterio.shutil
import xarray as xr
from rasterio.enums import ColorInterp

from rainqr.core.arrays import Array
from rainqr.core.space import hrap
from rainqr.core.space.grid import Grid
from rainqr.errors import RainqrError

# GeoTIFF has no keys for a rotated pole, and GDAL would put it in a second file. But GDAL keeps
# any other projection that lacks keys as WKT inside the file, and reads back whatever is there.
# So a stand-in with a long name makes room, and the rotated pole is written over it.
_LONG_NAME = "x" * 450
_STAND_IN = pyproj.CRS("+proj=moll").to_wkt().replace("unknown", _LONG_NAME)
_STAND_IN_TEXT = re.compile(rb"(?<=ESRI PE String = )PROJCS\[\"xxx[^|]+")
_LARGEST_SMALL_SIDE = 64  # A raster up to this size is one tile, and is not worth compressing.
_TILE_STEP = 16  # TIFF allows only multiples of this as the side of a tile.


def write(path: Path, layer: xr.DataArray, grid: Grid, tags: Mapping[str, Any]) -> None:
    """Write a layer with north up: float32 with NaN for no data, flags, or (band, y, x) colours.

    A year dimension becomes the bands.
    """
    path.write_bytes(_content(layer, grid, tags))


def is_small(grid: Grid) -> bool:
    """Tell whether the rasters of a grid can be made with a `Template`."""
    return max(grid.shape) <= _LARGEST_SMALL_SIDE


class Template:
    """A small raster of one band, from which others with new values and `labels` are copied.

    GDAL takes milliseconds over each file, however small, and a long record has thousands of them.
    The copies are, byte for byte, what `write` would make. A new label must be as long as the old.
    """

    def __init__(
        self, layer: xr.DataArray, grid: Grid, tags: Mapping[str, Any], labels: Mapping[str, str]
    ) -> None:
        self._labels, self._side = labels, _small_tile_side(grid.shape)
        content = _content(layer, grid, {**tags, **labels})
        pixels = self._pixels(layer.values)
        self._head = content.removesuffix(pixels)
        has_labels = all(self._head.count(_item(*label)) == 1 for label in labels.items())
        self.is_usable = has_labels and content.endswith(pixels)  # Another GDAL might differ.

    def write(self, path: Path, values: Array, labels: Mapping[str, str]) -> None:
        """Write a copy with other values, as (y, x)."""
        head = self._head
        for name, text in labels.items():
            head = head.replace(_item(name, self._labels[name]), _item(name, text))
        path.write_bytes(head + self._pixels(values))

    def _pixels(self, values: Array) -> bytes:
        """Give the end of a file: its one tile, and then the tile's last four bytes again."""
        tile = np.zeros((self._side, self._side), _stored_type(values))
        tile[: values.shape[0], : values.shape[1]] = values[::-1]
        return tile.tobytes() + tile.tobytes()[-4:]


def _item(name: str, text: str) -> bytes:
    return f'<Item name="{name}">{text}</Item>'.encode()


def _stored_type(values: Array) -> type[np.number[Any]]:
    return np.float32 if values.dtype.kind == "f" else np.int16


def _small_tile_side(shape: tuple[int, ...]) -> int:
    return _TILE_STEP * math.ceil(max(shape) / _TILE_STEP)


def _content(layer: xr.DataArray, grid: Grid, tags: Mapping[str, Any]) -> bytes:
    years = layer["year"].values.tolist() if "year" in layer.dims else []
    is_flag, is_colour = layer.dtype.kind != "f", layer.ndim == 3 and not years
    dtype = np.uint8 if is_colour else _stored_type(layer.values)
    values = layer.values.reshape(-1, *grid.shape)[:, ::-1].astype(dtype)
    no_flag = 0 if is_colour or layer.attrs.get("valid_min") == 1 else None
    no_flag = next((n for n, word in classes(layer.attrs).items() if word == "no_data"), no_flag)
    system = grid.projection
    is_rotated = system.is_geographic and system.is_derived
    wkt = hrap.WKT if grid.is_hrap else _as_wkt(grid.crs)
    profile = {
        "height": grid.shape[0],
        "width": grid.shape[1],
        "count": len(values),
        "dtype": values.dtype,
        "nodata": no_flag if is_flag else np.nan,
        "crs": _STAND_IN if is_rotated else wkt,
        "transform": rasterio.Affine.from_gdal(*grid.geotransform),
    }
    described = {name: value for name, value in layer.attrs.items() if name != "grid_mapping"}
    environment = rasterio.Env(COG_TMP_COMPRESSION="NONE")
    with environment, rasterio.open("", "w+", driver="MEM", **profile) as raster:
        raster.write(values)
        if is_colour:
            raster.colorinterp = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
        raster.update_tags(**tags)
        for band, year in enumerate(years or [None], 1):
            raster.set_band_description(band, f"{layer.name} {year or ''}".strip())
            raster.set_band_unit(band, layer.attrs.get("units", ""))
            raster.update_tags(band, **described, **{"year": year} if year else {})
        content = _encoded(raster, is_flag, is_flag or "flag_values" in layer.attrs)
    return _with_rotated_pole(content, system) if is_rotated else content


@functools.lru_cache(maxsize=8)
def _as_wkt(crs: str) -> str:
    return pyproj.CRS(crs).to_wkt()


def _encoded(raster: Any, is_whole: bool, is_class: bool) -> bytes:
    """Copy into memory, since GDAL does not always report a full disk. A copy frees the GIL."""
    options: dict[str, Any]
    if max(raster.shape) <= _LARGEST_SMALL_SIDE:
        # This gives the COG driver's layout, without its least tile of 128 by 128.
        side = _small_tile_side(raster.shape)
        options = {"driver": "GTiff", "copy_src_overviews": True}
        options |= {"tiled": True, "blockxsize": side, "blockysize": side}
    else:
        options = {
            "driver": "COG",
            "compress": "deflate",
            "level": 1,
            # Padding a map to 512 by 512 would make it take as long as a large one.
            "blocksize": next((side for side in (128, 256) if max(raster.shape) <= side), 512),
            "predictor": "yes" if is_whole else "no",  # It costs floats time, and saves no space.
            "overview_resampling": "nearest" if is_class else "average",
        }
    with rasterio.MemoryFile() as memory:
        rasterio.shutil.copy(raster, memory.name, **options)
        return bytes(memory.read())


def classes(attributes: Mapping[Any, Any]) -> dict[int, str]:
    """Give the meaning of each value of a flag, or nothing for another kind of variable."""
    if "flag_values" not in attributes:
        return {}
    values = map(int, attributes["flag_values"])
    return dict(zip(values, attributes["flag_meanings"].split(), strict=True))


def class_names(attributes: Mapping[Any, Any], bands: int) -> str | None:
    """Give the `.aux.xml` file from which GDAL takes a flag's names, since a TIFF holds none."""
    if not (named := classes(attributes)):
        return None
    listed = "".join(f"<Category>{named.get(n, '')}</Category>" for n in range(max(named) + 1))
    described = (
        f'<PAMRasterBand band="{band}"><CategoryNames>{listed}</CategoryNames></PAMRasterBand>\n'
        for band in range(1, bands + 1)
    )
    return f"<PAMDataset>\n{''.join(described)}</PAMDataset>\n"


def _with_rotated_pole(content: bytes, system: pyproj.CRS) -> bytes:
    with warnings.catch_warnings(action="ignore"):  # Only names are lost, which keeps it short.
        plain = system.to_proj4().replace("+datum=WGS84", "+ellps=WGS84")
    text, room = pyproj.CRS(plain).to_wkt().encode(), _STAND_IN_TEXT.search(content)
    if room is None or len(text) > len(room[0]):
        raise RainqrError(
            "this version of GDAL cannot put a rotated pole in a GeoTIFF. Export to netCDF instead"
        )
    named = content.replace(room[0], text.ljust(len(room[0])))
    return named.replace(_LONG_NAME.encode(), b"rotated pole".ljust(len(_LONG_NAME)))
