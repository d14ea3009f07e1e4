"""GeoTIFFs of one day or many."""

from collections.abc import Iterator

import rasterio

from rainqr.core.rain.day_maps import DayMap
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.rasters import bands
from rainqr.readers.rasters.raster import opened
from rainqr.readers.sources.source import Source, check_size


def read(source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read a TIFF, and its companion files only if it has no georeferencing of its own."""
    content = source.read_bytes()
    with opened(content, "GTiff") as raster:
        if raster.crs and not raster.transform.is_identity:
            yield from bands.day_maps(raster, source, options)
            return
    companions = source.companions()
    if prj := companions.pop(".prj", None):  # GDAL looks for none beside a TIFF.
        system = rasterio.CRS.from_wkt(prj.decode("utf-8-sig")).to_wkt()
        companions.setdefault(".aux.xml", f"<PAMDataset><SRS>{system}</SRS></PAMDataset>".encode())
    with opened(content, "GTiff", companions=companions) as raster:
        yield from bands.day_maps(raster, source, options)


def is_whole(source: Source) -> bool:
    """Tell whether a download is a GeoTIFF that can be read to its end."""
    if not source.head().startswith((b"II", b"MM")):
        return False
    try:
        with opened(source.read_bytes(), "GTiff") as raster:
            check_size(8 * raster.count * raster.width * raster.height)
            raster.read()
    except (rasterio.errors.RasterioError, InputError):
        return False
    return True
