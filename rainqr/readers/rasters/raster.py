"""Opening a raster with GDAL, and placing it by its own georeferencing."""

import contextlib
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import rasterio
import rasterio.windows
from numpy.typing import NDArray

from rainqr.core.space.grid import Axis, Grid, Window
from rainqr.errors import InputError
from rainqr.readers.sources.source import check_size

# `grid_of` refuses such a file with a better message.
warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)


@contextlib.contextmanager
def opened(
    content: bytes, driver: str, suffix: str = ".tif", companions: Mapping[str, bytes] | None = None
) -> Iterator[Any]:
    """Open from memory with one driver, so that GDAL sees no file but these, by their suffixes."""
    folder = uuid.uuid4().hex
    with contextlib.ExitStack() as stack:
        for ending, part in {**(companions or {}), suffix: content}.items():
            name = "rain" + (suffix + ending if ending == ".aux.xml" else ending)
            memory = stack.enter_context(rasterio.MemoryFile(part, dirname=folder, filename=name))
        yield stack.enter_context(memory.open(driver=driver))


def grid_of(raster: Any) -> Grid:
    """Give the grid, with its rows from south to north."""
    step_x, shear_x, left, shear_y, step_y, top = tuple(raster.transform)[:6]
    if raster.crs is None or raster.transform.is_identity:
        lacking = "coordinate system (.prj)" if raster.crs is None else "position (.tfw or .hdr)"
        raise InputError(
            f"the raster has no georeferencing: its {lacking} is missing. Put that file in the "
            "same folder, with the same name as the raster"
        )
    if shear_x or shear_y or step_x <= 0:
        raise InputError("the raster is rotated or mirrored. Warp it so that north is up")
    check_size(8 * raster.width * raster.height)
    x = left + step_x * (np.arange(raster.width) + 0.5)
    y = np.sort(top + step_y * (np.arange(raster.height) + 0.5))
    return Grid(raster.crs.to_wkt(), Axis(x, step_x), Axis(y, abs(step_y))).snapped()


def values_of(raster: Any, bands: Sequence[int], window: Window) -> NDArray[np.float64]:
    """Read a window of `grid_of` as (band, row, column), unpacked, with NaN for no data."""
    rows, columns = window
    if north_first := raster.transform.e < 0:
        rows = slice(raster.height - rows.stop, raster.height - rows.start)
    part = rasterio.windows.Window.from_slices(rows, columns)
    masked = raster.read(list(bands), window=part, masked=not hides_dry_cells(raster))
    values = np.ma.filled(masked.astype(np.float64), np.nan)
    scales, offsets = (np.array(of)[np.array(bands) - 1] for of in (raster.scales, raster.offsets))
    values = values * scales[:, None, None] + offsets[:, None, None]
    return np.asarray(values[:, ::-1] if north_first else values)


def hides_dry_cells(raster: Any) -> bool:
    """Tell whether the mark for no data is a depth of 0."""
    return bool(raster.nodata == 0 and not raster.offsets[0])
