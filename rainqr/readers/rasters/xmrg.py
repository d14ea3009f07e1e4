"""XMRG, the river forecast centres' HRAP grids: Fortran records, in either byte order."""

import datetime
import re
import struct
from collections.abc import Iterator

import numpy as np

from rainqr.core.calendar.days import ONE_SECOND
from rainqr.core.rain.day_maps import DayMap
from rainqr.core.space import hrap
from rainqr.core.space.grid import Grid
from rainqr.core.time_steps.evidence import Bounds, TimeEvidence
from rainqr.core.time_steps.periods import HOUR
from rainqr.errors import InputError
from rainqr.readers import gridded, undated
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

_FIRST_RECORD = 24
# The second record, since 1997: a user and the time of saving, then these.
_PROCESS, _VALID_TIME = slice(30, 38), slice(38, 58)
_SECOND_RECORD_LENGTHS = (0, 37, 38, 66)


def read(source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read one step, in hundredths of a millimetre, with its rows from the south."""
    data = source.read_bytes()
    if len(data) < _FIRST_RECORD:
        raise InputError("the XMRG file is cut short. Get the file again")
    order = ">" if data[0] == 0 else "<"
    west, south, columns, rows = struct.unpack_from(f"{order}4i", data, 4)
    if min(columns, rows) < 1 or not hrap.holds_window(west, south, columns, rows):
        raise InputError(
            f"the XMRG file's grid of {columns} by {rows} cells, with the origin ({west}, "
            f"{south}), is not on the HRAP grid"
        )
    mark = f"{order}i4"
    row = np.dtype([("before", mark), ("values", f"{order}i2", (columns,)), ("after", mark)])
    start = len(data) - rows * row.itemsize
    header = data[_FIRST_RECORD:start][4:-4]
    records = np.frombuffer(data, row, rows, start) if start >= _FIRST_RECORD else None
    if (
        records is None
        or ((records["before"] != 2 * columns) | (records["after"] != 2 * columns)).any()
    ):
        raise InputError(
            "the XMRG file is cut short, or its values are not 16-bit integers. Get the file again"
        )
    if len(header) not in _SECOND_RECORD_LENGTHS:
        raise InputError(
            f"the second record of this XMRG file has {len(header)} bytes, so the file seems to "
            "hold a model's grid and not rain. Use the XMRG files of rain"
        )
    values = np.where(records["values"] < 0, np.nan, records["values"])
    steps = options.steps(_evidence(header, source, options))
    grid = Grid.of_hrap(west, south, (rows, columns))
    return gridded.day_maps(gridded.Stack.of_one(steps, grid, values, "1/100 mm"), (), options)


def _evidence(header: bytes, source: Source, options: ReadOptions) -> TimeEvidence:
    process, valid = (header[part].decode("ascii", "replace") for part in (_PROCESS, _VALID_TIME))
    if re.match("QP(?!E)|RFC?F", process):
        raise InputError(
            f"this XMRG file is a forecast: its process flag is {process.strip()!r}. Use observed "
            "rain"
        )
    if match := re.match(r"(?!19(00|70))\d{4}-\d\d-\d\d[ T]\d\d", valid):
        ends = np.array([datetime.datetime.fromisoformat(match[0])], "datetime64[s]")
    else:
        ends = undated.evidence(source, options, 1, {}, {}).stamps
    if not (hours := re.match(r"[A-Za-z]{3}(?!00)(\d\d)(?!\d)", process)):
        return TimeEvidence(ends, names=source.names)
    length = int(hours[1]) * HOUR
    if length == 24 * HOUR:  # It carries its end date, even if its name gives no hour.
        return TimeEvidence(ends, rain={"frequency": "24h"})
    return TimeEvidence(ends, bounds=Bounds(ends - length * ONE_SECOND, np.array([length])))
