"""Read any file of precipitation as day maps or series. To add a format, list its reader here."""

import importlib
from collections.abc import Iterator

from rainqr.core.rain.accounts import Account
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources import companions
from rainqr.readers.sources.names import is_nws, refuse_other_products
from rainqr.readers.sources.source import Source

# Formats are told by their first bytes, since names mislead. Anything else is tried as text.
# A reader is imported when it is first needed: most archives need only one.
_READERS = {
    "cubes.netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "rasters.geotiff": (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+"),
    "rasters.grib": (b"GRIB",),
    "tables.parquet": (b"PAR1",),
    "tables.workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),  # Other zips are unpacked first.
    "rasters.xmrg": (b"\0\0\0\x10", b"\x10\0\0\0"),
    "tables.dbase": (b"\x03", b"\x04", b"\x30", b"\x83"),
}


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Give a map for each step or a series for each site, or raise an `InputError`."""
    for name in source.names:
        if is_nws([name]):
            refuse_other_products(name)
    reader = importlib.import_module(f"rainqr.readers.{_format_of(source)}")
    yield from reader.read(source, options)


def _format_of(source: Source) -> str:
    if source.is_folder:
        return "cubes.zarr_store"
    head = source.head()
    if not head:
        raise InputError("the file is empty. Even the table of a dry day needs a header line")
    # Bare numbers can begin with any bytes, so only their name or their .hdr tells them.
    if companions.split(source.names[0])[1] in companions.BARE_RASTERS:
        return "rasters.bare_raster"
    name = next((name for name, magic in _READERS.items() if head.startswith(magic)), "tables.text")
    binary = name in ("tables.text", "tables.dbase", "rasters.xmrg") and companions.is_binary(head)
    if companions.is_ascii_grid(head) or (binary and ".hdr" in source.companions()):
        return "rasters.bare_raster"
    # A text file can begin as dBASE does, but its header holds no zero byte.
    return "tables.text" if name == "tables.dbase" and b"\0" not in head else name
