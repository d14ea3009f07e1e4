"""Cloud-optimised GeoTIFFs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr

from rainqr.grid.regular import Grid


def write(path: Path, layer: xr.DataArray, grid: Grid, tags: Mapping[str, Any]) -> None:
    """Write one (y, x) layer with north up, as float32 with NaN for no data, or as flags."""
    is_flag = layer.dtype.kind != "f"
    values = layer.values[::-1].astype(np.int16 if is_flag else np.float32)
    profile = {
        "driver": "COG",
        "height": values.shape[0],
        "width": values.shape[1],
        "count": 1,
        "dtype": values.dtype,
        "nodata": None if is_flag else np.nan,
        "crs": grid.projection.to_wkt(),
        "transform": rasterio.Affine.from_gdal(*grid.geotransform),
        "compress": "deflate",
        "level": 1,
        "predictor": "yes",
        "overview_resampling": "nearest" if is_flag else "average",
    }
    described = {name: value for name, value in layer.attrs.items() if name != "grid_mapping"}
    # GDAL does not always report a full disk, so it writes to memory and Python to the file.
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile) as raster:
            raster.write(values, 1)
            raster.set_band_description(1, str(layer.name))
            raster.set_band_unit(1, layer.attrs.get("units", ""))
            raster.update_tags(**tags)
            raster.update_tags(1, **described)
        path.write_bytes(memory.read())
