"""GHCN-Daily's .dly: a line of fixed width for each month of each element, in tenths of mm."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import ONE_DAY, ONE_MONTH, Days
from rainqr.core.rain.site_series import Site, SiteSeries
from rainqr.core.time_steps.periods import DAY
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.options import ReadOptions

UNITS = "0.1mm"
RAIN, TOTAL, TOTAL_DAYS = "PRCP", "MDPR", "DAPR"

_START = re.compile(rb"\s*[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z\d*]{3}[ \d-]{4}\d")
_STATION, _YEAR, _MONTH, _ELEMENT = slice(0, 11), slice(11, 15), slice(15, 17), slice(17, 21)
_WIDTH, _FLAGS, _NO_VALUE = 269, 3, -9999
_BLANK, _MINUS, _ZERO = b" -0"


class _Element(NamedTuple):
    days: Days
    values: NDArray[np.float64]
    measurement: NDArray[np.uint8]
    quality: NDArray[np.uint8]


def is_dly(data: bytes) -> bool:
    """Tell the format by its first line."""
    return _START.match(data) is not None


def series(data: bytes, options: ReadOptions) -> Iterator[SiteSeries]:
    """Read the rain of each station; files may have been joined."""
    scale = options.units_of(UNITS, None)[0].over(DAY)
    stations: dict[bytes, dict[bytes, list[bytes]]] = defaultdict(lambda: defaultdict(list))
    for number, line in enumerate(data.rstrip(b"\x1a").splitlines(), 1):
        # Editors trim the last day's blank flags.
        if (
            _WIDTH - _FLAGS <= len(line) <= _WIDTH
            or _WIDTH - _FLAGS <= len(line.rstrip()) <= _WIDTH
        ):
            stations[line[_STATION]][line[_ELEMENT]].append(line[:_WIDTH].ljust(_WIDTH))
        elif line.strip():
            raise InputError(
                f"line {number} has {len(line)} characters, but a line of a .dly file has "
                f"{_WIDTH}. The file is cut short or was edited. Get the file again"
            )
    if not any(RAIN.encode() in lines for lines in stations.values()):
        raise InputError(
            f"the file has no rain (the element {RAIN}), only other elements. Leave this file out"
        )
    for station, lines in stations.items():
        rain, amounts, lengths = (_element(lines[e.encode()]) for e in (RAIN, TOTAL, TOTAL_DAYS))
        rows = gauges.Rows(
            Site.checked(station.decode(errors="replace")),
            rain.days,
            rain.values,
            gauges.Flags(failed=rain.quality != _BLANK, presumed=rain.measurement == ord("P")),
            totals=gauges.Totals.joined(lengths[:2], amounts[:2]),
        )
        yield gauges.series_of(rows, scale, options)


def _element(lines: list[bytes]) -> _Element:
    characters = np.frombuffer(b"".join(lines), np.uint8).reshape(-1, _WIDTH)
    fields = characters[:, _ELEMENT.stop :].reshape(-1, 31, 5 + _FLAGS)
    year, month = _integers(characters[:, _YEAR]), _integers(characters[:, _MONTH])
    values = _integers(fields[..., :5])
    sound = (year >= 1) & (month >= 1) & (month <= 12) & ~np.isnan(values).any(axis=1)
    months = np.where(sound, 12 * (year - 1970) + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]")[:, None] + np.arange(31) * ONE_DAY
    exists = days < (months + ONE_MONTH)[:, None]
    if not (sound := sound & (exists | (values == _NO_VALUE)).all(axis=1)).all():
        start = lines[sound.argmin()][: _ELEMENT.stop].decode(errors="replace")
        raise InputError(
            f"the line that begins {start} has a date that does not exist, or a value that is not "
            "a number. Get the file again"
        )
    values[values == _NO_VALUE] = np.nan
    return _Element(days[exists], values[exists], fields[..., 5][exists], fields[..., 6][exists])


def _integers(fields: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Read whole numbers that are flush right along the last axis, with NaN for anything else."""
    number = np.zeros(fields.shape[:-1])
    begun, negative, wrong = np.zeros((3, *number.shape), bool)
    for character in np.moveaxis(fields, -1, 0):
        digit, blank, minus = character - np.uint8(_ZERO), character == _BLANK, character == _MINUS
        is_digit = digit < 10
        wrong |= ~is_digit & (begun | ~(blank | minus))
        begun |= ~blank
        negative |= minus
        number = 10 * number + digit * is_digit
    return np.where(wrong | ~is_digit, np.nan, np.where(negative, -number, number))
