"""The .dbf of an NWS shapefile, which is enough without the .shp."""

import io
import struct
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute
import shapefile

from rainqr.core.rain.day_maps import DayMap
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import cell_table, columns


def read(source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read the attribute table of one day's points."""
    data = source.read_bytes()
    try:
        deleted, *fields = shapefile.Reader(dbf=io.BytesIO(data)).fields
    except (struct.error, shapefile.ShapefileException):
        raise InputError(
            "the header of the .dbf file is cut short or damaged. Get the file again"
        ) from None
    count, start, width = struct.unpack_from("<IHH", data, 4)
    if len(data) < start + count * width:
        whole = max(0, len(data) - start) // width
        raise InputError(f"the file is cut short: it holds {whole:,} of its {count:,} rows")

    # Slicing whole columns is far quicker than pyshp's records for half a million rows.
    records = np.frombuffer(data, np.uint8, count * width, start).reshape(count, width)
    records = records[records[:, 0] != ord("*")]
    edges = np.cumsum([deleted.size, *(field.size for field in fields)])
    positions, units = columns.identify([field.name for field in fields], options.variable)
    rows = {}
    for role, at in positions.items():
        packed = np.ascontiguousarray(records[:, edges[at] : edges[at + 1]])
        texts = pa.array(packed.view(f"S{fields[at].size}").ravel()).cast(pa.string())
        texts = pyarrow.compute.utf8_trim(texts, " *\0")  # Asterisks stand for no value.
        if role not in columns.TEXT_ROLES:
            blank = pyarrow.compute.equal(texts, "")
            texts = pyarrow.compute.if_else(blank, None, texts).cast(pa.float64())
        rows[role] = texts
    return cell_table.day_maps(pa.table(rows), units, source, options)
