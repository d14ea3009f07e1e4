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

from rainqr.core.space import hrap
from rainqr.core.space.grid import Grid
from rainqr.errors import RainqrError

# GeoTIFF has no keys for a rotated pole, and GDAL would put it in a second file. But GDAL keeps
# any other projection that lacks keys as WKT inside the file, and reads back whatever is there.
# So a stand-in with a long name makes room, and the rotated pole is written over it.
_LONG_NAME = "x" * 450
_STAND_IN = pyproj.CRS("+proj=moll").to_wkt().replace("unknown", _LONG_NAME)
_STAND_IN_TEXT = re.compile(rb"(?<=ESRI PE String = )PROJCS\[\"xxx[^|]+")
_TILE, _TILE_STEP = 512, 16  # The largest side of a tile; a side must be a multiple of 16.


def write(path: Path, layer: xr.DataArray, grid: Grid, tags: Mapping[str, Any]) -> None:
    """Write a layer with north up: float32 with NaN for no data, flags, or (band, y, x) colours.

    A year dimension becomes the bands.
    """
    years = layer["year"].values.tolist() if "year" in layer.dims else []
    is_flag, is_colour = layer.dtype.kind != "f", layer.ndim == 3 and not years
    dtype = np.int16 if is_flag else np.float32
    values = layer.values.reshape(-1, *grid.shape)[:, ::-1].astype(np.uint8 if is_colour else dtype)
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
    path.write_bytes(_with_rotated_pole(content, system) if is_rotated else content)


@functools.lru_cache(maxsize=8)
def _as_wkt(crs: str) -> str:
    return pyproj.CRS(crs).to_wkt()


def _encoded(raster: Any, is_whole: bool, is_class: bool) -> bytes:
    """Copy into memory, since GDAL does not always report a full disk. A copy frees the GIL."""
    options: dict[str, Any] = {"compress": "deflate"}
    if max(raster.shape) <= _TILE:
        # One tile needs no overviews, and then this driver makes the same layout in half the time.
        side = _TILE_STEP * math.ceil(max(raster.shape) / _TILE_STEP)
        options |= {"driver": "GTiff", "copy_src_overviews": True, "zlevel": 1}
        options |= {"tiled": True, "blockxsize": side, "blockysize": side}
    else:
        options |= {"driver": "COG", "level": 1, "blocksize": _TILE}
        options["overview_resampling"] = "nearest" if is_class else "average"
    if is_whole:  # Storing differences would cost floats time, and save no space.
        options["predictor"] = 2 if options["driver"] == "GTiff" else "yes"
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
        raise RainqrError("this GDAL cannot put a rotated pole in a GeoTIFF; export to netCDF")
    named = content.replace(room[0], text.ljust(len(room[0])))
    return named.replace(_LONG_NAME.encode(), b"rotated pole".ljust(len(_LONG_NAME)))
