"""Rasters that need companions: Esri's .bil, .flt and .asc, and ENVI's."""

from collections.abc import Iterator

import numpy as np

from rainqr.core.rain.day_maps import DayMap
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.rasters import bands
from rainqr.readers.rasters.raster import opened
from rainqr.readers.sources.companions import is_ascii_grid, split
from rainqr.readers.sources.source import Source


def read(source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read a raster with the .hdr and .prj of the same name."""
    content, companions = source.read_bytes(), source.companions()
    if is_ascii_grid(content):
        with opened(content, "AAIGrid", ".asc", companions) as raster:
            yield from bands.day_maps(raster, source, options)
        return
    if ".hdr" not in companions:
        raise InputError(
            "the raster's .hdr file is missing. Put that file in the same folder, with the same "
            "name as the raster"
        )
    driver = "ENVI" if companions[".hdr"].startswith(b"ENVI") else "EHdr"
    with opened(content, driver, split(source.names[0])[1] or ".bil", companions) as raster:
        # GDAL reads zeros past the end of such a file.
        size = raster.count * raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize
        if len(content) < size:
            raise InputError(
                "the file is cut short: it is smaller than its .hdr says. Get the file again"
            )
        yield from bands.day_maps(raster, source, options)
