"""Find a text table's header from the dated rows below it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rainqr.core.rain.units import mm_per_day
from rainqr.readers.tables import dates, delimited, extra_rows, vocabulary
from rainqr.readers.tables.delimited import Header, Line

_MOST_LINES, _ENOUGH_ROWS, _MOST_LINES_ABOVE = 2000, 25, 30
_FIRST_CHARACTERS, _FIRST_FIELDS = 2000, 40  # Where a row's date must lie.
_YEAR_OR_MONTH = re.compile(r"(1[789]|2[0-2])\d\d(\.0+|[-/]\d\d?)?")
_MONTH_ROW_WIDTH = 33  # A year, a month and 31 days, of which the last may be blank.
_DATING_ROLES = {"date", "time", "year"}


class _Place(NamedTuple):
    """Where a line has a date. A plain count, such as Excel's, may well be something else."""

    delimiter: str
    position: int
    is_count: bool


def above_dated_rows(data: bytes) -> Header | None:
    """Give the line that names the dated rows; if there is none, number their columns."""
    lines, candidates = _dated_rows(data)
    for delimiter, rows in candidates:
        if header := _names_above(lines, rows, delimiter):
            header = extra_rows.with_row_names(data, header)
            row = delimited.fields_of(lines[_first_row(lines, rows, delimiter)].text, delimiter)
            if _filled_width(row) <= len(header.names) or _names_a_date(header.names):
                return header
    if not candidates:
        return None
    delimiter, rows = candidates[0]
    first = _first_row(lines, rows, delimiter)
    above = [at for at in range(first) if lines[at].text.strip()]
    if above and _names_a_date(delimited.names_in(lines[above[-1]].text, delimiter)):
        # Its names do not fit the rows, and reading them will say how.
        return extra_rows.with_row_names(data, _header_at(lines, above[-1], delimiter))
    while first - 1 in rows:
        first -= 1
    fields = [delimited.fields_of(lines[at].text, delimiter) for at in rows]
    width = max(map(len, fields))
    if width - 1 == max(map(_filled_width, fields)) and width != _MONTH_ROW_WIDTH:
        width -= 1  # Each line ends in a delimiter.
    names = tuple(str(number + 1) for number in range(width))
    start = lines[first - 1].end if first else 0
    return Header(names, delimiter, tuple(line.text for line in lines[:first]), start, False)


def _dated_rows(data: bytes) -> tuple[list[Line], list[tuple[str, list[int]]]]:
    """Give the first lines and, likeliest first, each delimiter with the rows that it dates."""
    lines: list[Line] = []
    dated: dict[_Place, list[int]] = defaultdict(list)
    for line in delimited.first_lines(data, _MOST_LINES):
        for place in _places_of_dates(line.text):
            dated[place].append(len(lines))
        lines.append(line)
        if any(len(rows) >= _ENOUGH_ROWS for rows in dated.values()):
            break
    # A title may hold a date too, but the table's rows are more, and come later.
    ranked = sorted(dated, key=lambda p: (p.is_count, -len(dated[p]), -dated[p][-1]))
    most = max(map(len, dated.values()), default=0)
    return lines, [(p.delimiter, dated[p]) for p in ranked if 2 * len(dated[p]) > most]


def _places_of_dates(text: str) -> Iterator[_Place]:
    """Give each delimiter and position at which a line has a date or a year, beside a value."""
    text = text[:_FIRST_CHARACTERS]
    if text.lstrip().startswith("#"):
        return
    for delimiter in delimited.delimiters_in(text):
        fields = delimited.fields_of(text, delimiter)[:_FIRST_FIELDS]
        for at, field in enumerate(fields):
            if _is_dating(field) and any(map(_is_value, fields[at + 1 :] + fields[:at])):
                yield _Place(delimiter, at, dates.is_count(field))


def _is_value(field: str) -> bool:
    return not field or delimited.is_number(field)


def _is_dating(field: str) -> bool:
    if len(field) < 4:
        return False
    return bool(_YEAR_OR_MONTH.fullmatch(field)) or dates.is_count(field) or dates.is_date(field)


def _first_row(lines: Sequence[Line], rows: list[int], delimiter: str) -> int:
    """Pass over the titles that have a date in the same place, but another width."""
    width = len(delimited.fields_of(lines[rows[len(rows) // 2]].text, delimiter))
    return next(at for at in rows if len(delimited.fields_of(lines[at].text, delimiter)) == width)


def _names_above(lines: Sequence[Line], rows: list[int], delimiter: str) -> Header | None:
    first = _first_row(lines, rows, delimiter)
    row = delimited.fields_of(lines[first].text, delimiter)
    adjoining, is_adjoining = [], True
    for at in reversed(range(max(0, first - _MOST_LINES_ABOVE), first)):
        names = delimited.names_in(lines[at].text, delimiter)
        is_filler = extra_rows.is_filler(names)
        if _fits(names, row) and not (at in rows and _is_dating(names[0])):
            if _names_a_date(names) and not is_filler:
                return _header_at(lines, at, delimiter)
            if is_adjoining and not is_filler and at not in rows and _names_most(names, row):
                adjoining.append(at)
        is_adjoining &= is_filler or _fits(names, row) or any(map(mm_per_day, names))
    if not adjoining:
        return None
    # Of equally likely lines, this takes the nearest.
    likeliest = min(adjoining, key=lambda at: _count_units_and_numbers(lines[at], delimiter))
    return _header_at(lines, likeliest, delimiter)


def _count_units_and_numbers(line: Line, delimiter: str) -> int:
    """Count the fields that are units or numbers. A line with many is unlikely to be the header."""
    fields = delimited.fields_of(line.text, delimiter)
    return sum(bool(mm_per_day(field)) or delimited.is_number(field) for field in fields)


def _fits(names: Sequence[str], row: Sequence[str]) -> bool:
    """Tell whether there is a name for each field, but for R's row names and trailing blanks."""
    named, filled = _filled_width(names), _filled_width(row)
    has_row_names = len(row) == len(names) + 1
    return len(names) > 1 and 0 < named <= len(row) and (filled <= len(names) or has_row_names)


def _names_most(names: Sequence[str], row: Sequence[str]) -> bool:
    """Tell names from a title, which a spreadsheet pads with blanks to the table's width."""
    named = sum(map(bool, names[1:]))
    return 2 * named >= len(row) - 1 and not names[0].endswith(":")


def _filled_width(fields: Sequence[str]) -> int:
    """Count the fields up to the last one that is not blank."""
    return max((at + 1 for at, field in enumerate(fields) if field), default=0)


def _names_a_date(names: Sequence[str]) -> bool:
    first = names[:_FIRST_FIELDS]
    named = any(vocabulary.role_of(name) in _DATING_ROLES for name in first)
    return named and not any(map(dates.is_date, first[:2]))


def _header_at(lines: Sequence[Line], at: int, delimiter: str) -> Header:
    titles = tuple(line.text for line in lines[:at])
    return Header(delimited.names_in(lines[at].text, delimiter), delimiter, titles, lines[at].end)
