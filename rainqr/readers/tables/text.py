"""Text tables, of a grid's cells or of sites, and GHCN-Daily's two layouts."""

import functools
import re
from collections.abc import Iterator, Mapping

import pyarrow as pa

from rainqr.core.rain.accounts import Account
from rainqr.core.rain.day_maps import DayMap
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.names import has_date
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import (
    cell_table,
    columns,
    date_columns,
    dates,
    delimited,
    dly,
    extra_rows,
    fixed_width,
    headers,
    month_layouts,
    site_columns,
    site_table,
    vocabulary,
)
from rainqr.readers.tables.delimited import Header, Words
from rainqr.readers.tables.site_columns import SiteColumns
from rainqr.readers.tables.table import HEAD_ROWS, Table

# An archive repeats one header thousands of times.
_names_cells = functools.lru_cache(maxsize=64)(columns.names_cells)
_identify = functools.lru_cache(maxsize=64)(columns.identify)
_TITLE_UNITS = re.compile(r"(?<![a-z/-])(mm|cm|millimet(?:er|re)s?|inch(?:es)?)(?![a-z-]|/dd)")
_GHCN_ROW = re.compile(rb'"?[A-Z]{2}[\w-]{9}"?,"?\d{8}"?,"?[A-Z][A-Z\d*]{3}"?,')
_CELL_WORD, _TITLES_BYTES = re.compile(rb"(?i)lat|hrap|\by\b"), 2**14
_MOST_BLANKED = 50  # More would hide the header from the search for it.
_NO_LINE_END = "the last line has no line end, so check that it is not cut short"


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read a table of one day or many."""
    return read_text(delimited.to_utf8(source.read_bytes()), source, options)


def read_text(
    data: bytes, source: Source, options: ReadOptions, notes: tuple[str, ...] = ()
) -> Iterator[Account]:
    """Read the text of a file, or of a workbook's sheet."""
    data = _without_first_lines(data, options.skip_rows) if options.skip_rows else data
    if dly.is_dly(data):
        return dly.series(data, options)
    data = fixed_width.as_table(data, source.names[0])
    of_cells = _header_of_cells(data)
    if of_cells and _is_of_one_day(data, of_cells, source, options):
        return _of_cells(data, of_cells, source, options)
    header = _header(data, of_cells)
    if not header.names:
        raise InputError("the file is blank. Even the table of a dry day needs a header line")
    found = SiteColumns(_table(data, header, notes), options, source.stem)
    if site_table.holds_sites(found):
        return site_table.series(found)
    if found.dating:
        header = header._replace(names=date_columns.renamed(header.names, found.dating))
    return _of_cells(data, header, source, options)


def _without_first_lines(data: bytes, count: int) -> bytes:
    """Replace the first lines by blank ones, so that the other lines keep their numbers."""
    *skipped, rest = re.split(rb"\r\n|\r|\n", data, maxsplit=count)
    if len(skipped) < count or not rest.strip():
        raise InputError(f"--skip-rows {count} skips the whole file. Give a smaller number")
    return b"\n" * count + rest if count <= _MOST_BLANKED else rest


def _header_of_cells(data: bytes) -> Header | None:
    # Most tables of sites have no such word, and are spared the search.
    if not _CELL_WORD.search(data, 0, _TITLES_BYTES):
        return None
    for header in delimited.possible_headers(data):
        if _names_cells(header.names) and not any(map(delimited.is_number, header.names)):
            return extra_rows.with_row_names(data, header)
    return None


def _is_of_one_day(data: bytes, header: Header, source: Source, options: ReadOptions) -> bool:
    """Tell quickly the usual table of a grid, which has a value for each cell and no dates."""
    if options.date_column or not _names_undated_rain(header.names, options.variable):
        return False
    first = extra_rows.first_row(data, header)
    return has_date(source.names) or not any(map(dates.is_date, first))


@functools.lru_cache(maxsize=64)
def _names_undated_rain(names: tuple[str, ...], variable: str | None) -> bool:
    roles = {vocabulary.role_of(name) for name in names}
    has_rain = bool(variable or columns.value_columns(names))
    return has_rain and not roles & {"date", "time", "year", "day"}


def _header(data: bytes, of_cells: Header | None) -> Header:
    """Find the header by the rows below it, or else by its names."""
    if _GHCN_ROW.match(data):
        return Header(site_columns.GHCN, ",", (), 0)
    header = headers.above_dated_rows(data)
    if header and header.has_names:
        return header
    named = next((h for h in delimited.possible_headers(data) if _names_dates(h.names)), None)
    if named and (header is None or month_layouts.month_columns(named.names)):
        has_rain = of_cells is not None and bool(columns.value_columns(of_cells.names))
        return of_cells if of_cells and has_rain else extra_rows.with_row_names(data, named)
    if of_cells and (header is None or len(of_cells.names) == len(header.names)):
        return of_cells
    return header or delimited.find_header(data, _names_cells)


def _names_dates(names: tuple[str, ...]) -> bool:
    is_title = any(dates.is_date(name) or name.endswith(":") for name in names[:4])
    is_dated = any(vocabulary.role_of(name) in ("date", "time", "year") for name in names[:40])
    return (is_dated and not is_title) or bool(month_layouts.month_columns(names))


def _table(data: bytes, header: Header, notes: tuple[str, ...]) -> Table:
    width, body, units = len(header.names), header, list[str]()
    if header.has_names:
        body = extra_rows.past_fillers(data, header)
        body, units = extra_rows.units_row(data, body, *range(width))
        body = extra_rows.past_fillers(data, body)
    rows = extra_rows.without_totals(extra_rows.without_footer(data, body), body)

    def columns_at(kinds: Mapping[int, pa.DataType], words: Words) -> pa.Table:
        return delimited.read_columns(rows, body, kinds, words)

    lines = (line.text for line in delimited.first_lines(rows, HEAD_ROWS, body.end))
    split = (delimited.fields_of(line, header.delimiter) for line in lines if line[:1] != "#")
    head = [[*fields, *[""] * width][:width] for fields in split if any(fields)]
    of_columns = (
        dict(enumerate(units)) if len(units) != 1 else dict.fromkeys(range(width), units[0])
    )
    notes += _notes(rows) + (() if delimited.is_utf8(data) else (delimited.NOT_UTF8,))
    return Table(header.names, head, columns_at, of_columns, header.titles, header.has_names, notes)


def _of_cells(
    data: bytes, header: Header, source: Source, options: ReadOptions
) -> Iterator[DayMap]:
    positions, units = _identify(header.names, options.variable)
    if header.end == len(data) and not data.endswith((b"\n", b"\r")):
        raise InputError("the file is cut short: it ends inside its header line")
    header, below = extra_rows.units_row(data, header, positions["value"])
    units = cell_table.one_unit([units, *below])
    data = extra_rows.without_totals(data, header)
    kinds = {at: _kind(role) for role, at in positions.items()}
    rows = delimited.read_columns(data, header, kinds).rename_columns(list(positions))
    if not (units or options.units or "units" in positions):
        units = _units_in_titles(header.titles)
    return cell_table.day_maps(rows, units, source, options, _notes(data))


def _notes(data: bytes) -> tuple[str, ...]:
    return () if data.endswith((b"\n", b"\r")) else (_NO_LINE_END,)


def _kind(role: str) -> pa.DataType:
    if role in columns.TEXT_ROLES:
        return pa.string()
    return pa.float64() if role == "value" else pa.float32()


def _units_in_titles(titles: tuple[str, ...]) -> str | None:
    """Accept a title that mentions inches. Refuse one with other units, which may mean anything."""
    words = _TITLE_UNITS.findall(" ".join(titles).lower())
    if other := next((word for word in words if not word.startswith("inch")), None):
        raise InputError(
            f"a title row mentions {other}, which may or may not be the units of the rain. Confirm "
            "the units with --units"
        )
    return "inches" if words else None
