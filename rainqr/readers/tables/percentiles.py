"""A table of percentiles: columns p and x, in any of the ways that tables are saved."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rainqr.errors import InputError
from rainqr.readers.tables import delimited

_NAMES = {"p": "p|prob|probability|percent|percentile|pct", "x": "x|xp|value|quantile"}


def read(path: Path) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Give p as increasing fractions, and x."""
    try:
        return _parse(delimited.to_utf8(path.read_bytes()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _positions(header: tuple[str, ...]) -> list[list[int]]:
    plain = [re.sub(r"[(\[].*|[^a-z]", "", name.lower()) for name in header]
    return [[i for i, name in enumerate(plain) if re.fullmatch(w, name)] for w in _NAMES.values()]


def _parse(data: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    header = delimited.find_header(data, lambda names: all(_positions(names)))
    positions = _positions(header.names)
    if any(len(found) != 1 for found in positions):
        names = ", ".join(map(repr, header.names[:12])) or "nothing"
        raise InputError(
            f"the header must name one column p and one column x. This header has {names}"
        )
    rows, signs = re.subn(rb"(?<=\d) ?%", b"", data[header.end :])
    kinds = {found[0]: pa.float64() for found in positions}
    table = delimited.read_columns(data[: header.end] + rows, header, kinds)
    p, x = (column.to_numpy() for column in table.columns)
    p, x = (column[~(np.isnan(p) & np.isnan(x))] for column in (p, x))
    if not len(p):
        raise InputError("the table has no rows")
    if not (whole := np.isfinite(p) & np.isfinite(x)).all():
        row = whole.argmin()
        raise InputError(
            f"row {row + 1} (p {p[row]:g}, x {x[row]:g}) lacks a value. Fill in the value, or "
            "remove the row"
        )

    in_percent = p.max() > 1 or signs >= len(p) or "%" in header.names[positions[0][0]]
    fractions = p / 100 if in_percent else p
    if (outside := (fractions <= 0) | (fractions >= 1)).any():
        raise InputError(
            f"p = {p[outside][0]:g} is not strictly between 0 and {100 if in_percent else 1}. "
            "Leave out the rows for the minimum and the maximum"
        )
    order = np.argsort(p)
    if (repeated := np.diff(p[order]) == 0).any():
        raise InputError(
            f"p = {p[order][1:][repeated][0]:g} appears twice. Remove one of the two rows"
        )
    return fractions[order], x[order]
