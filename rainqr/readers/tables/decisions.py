"""A user's table of stretches to keep or to mask, in any of the ways that tables are saved."""

import datetime
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from rainqr.errors import InputError
from rainqr.readers.tables import delimited

_NEEDED = ("first", "last", "action")
_ALWAYS = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[ T]0?0:00(?::00)?)?")


class Decision(NamedTuple):
    """Keep or mask the days from `first` to `last`, at a `site` or else a `place`."""

    row: int
    site: str
    place: tuple[float, float] | None
    first: np.datetime64
    last: np.datetime64
    keeps: bool


def read(path: Path) -> list[Decision]:
    """Read the rows that have an action. A list of findings with that column added will do."""
    try:
        rows = _rows(delimited.to_utf8(path.read_bytes()))
        is_day_first = _is_day_first([row[end] for row in rows for end in ("first", "last")])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    decisions = []
    for number, row in enumerate(rows, 1):
        try:
            decisions += [_decision(number, row, is_day_first)] if row["action"] else []
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
    return decisions


def _is_header(names: tuple[str, ...]) -> bool:
    held = {name.lower() for name in names}
    return held >= set(_NEEDED) and ("site" in held or held >= {"lon", "lat"})


def _rows(data: bytes) -> list[dict[str, str]]:
    header = delimited.find_header(data, _is_header)
    if not _is_header(header.names):
        raise InputError(
            "the header must name the columns site (or lon and lat), first, last and action. This "
            f"header has {', '.join(map(repr, header.names[:12])) or 'nothing'}"
        )
    names = [name.lower() for name in header.names]
    wanted = [*_NEEDED, *(["site"] if "site" in names else ["lon", "lat"])]
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise InputError(f"two columns are named {twice[0]}. Remove one of them")
    kinds = {position: pa.string() for position in sorted(map(names.index, wanted))}
    table = delimited.read_columns(data, header, kinds).rename_columns([names[i] for i in kinds])
    return [
        {name: (text or "").strip().removeprefix("'") for name, text in row.items()}
        for row in table.to_pylist()
    ]


def _decision(number: int, row: dict[str, str], is_day_first: bool | None) -> Decision:
    if (action := row["action"].lower()) not in ("keep", "mask"):
        raise InputError(f"the action must be keep or mask, not {row['action']!r}")
    place = None
    if "site" not in row:
        if not (delimited.is_number(row["lon"]) and delimited.is_number(row["lat"])):
            raise InputError(f"lon and lat must be numbers, not {row['lon']!r} and {row['lat']!r}")
        place = float(row["lon"].replace(",", ".")), float(row["lat"].replace(",", "."))
    elif not row["site"]:
        raise InputError("the site is blank. Give the site that the row is for")
    if bool(row["first"]) != bool(row["last"]):
        raise InputError(
            "only one of the two dates is filled in. Either give both first and last, or leave "
            "both blank for the whole record"
        )
    first, last = _ALWAYS
    if row["first"]:
        first, last = _date(row["first"], is_day_first), _date(row["last"], is_day_first)
    if last < first:
        raise InputError(f"the last day, {last}, comes before the first, {first}")
    return Decision(number, row.get("site", ""), place, first, last, action == "keep")


def _is_day_first(texts: list[str]) -> bool | None:
    """Tell how a spreadsheet has written dates that end in the year, if any date shows it."""
    dates = [match for text in texts if (match := _DATE.fullmatch(text)) and len(match[4]) == 4]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    if day_first and month_first:
        raise InputError(
            "some dates have the day first and some the month. Write dates as YYYY-MM-DD"
        )
    return day_first if day_first or month_first else None


def _date(text: str, is_day_first: bool | None) -> np.datetime64:
    match = _DATE.fullmatch(text)
    if not match or 4 not in (len(match[1]), len(match[4])):
        raise InputError(f"{text!r} is not a date like 2002-04-25")
    year, month, day = map(int, match.group(1, 3, 4))
    if len(match[4]) == 4:
        one, other, year = year, month, day
        if is_day_first is None and one != other:
            raise InputError(
                f"the date {text!r} could have the day or the month first. Write dates as "
                "YYYY-MM-DD"
            )
        day, month = (one, other) if is_day_first else (other, one)
    try:
        return np.datetime64(datetime.date(year, month, day))
    except ValueError:
        raise InputError(f"there is no day {text!r}") from None
