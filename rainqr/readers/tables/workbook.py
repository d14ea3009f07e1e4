"""Excel and OpenDocument workbooks, whose sheets are read as text tables are."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator

import python_calamine

from rainqr.core.phrases import first_few
from rainqr.core.rain.accounts import Account
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.decompression import zip_member
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import headers, text

MAX_UNPACKED_BYTES = 2**28
MAX_CELLS = 20_000_000  # The library holds every cell from the first to the last, blank or not.

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Z]{1,7})(\d{1,12})[\"'][^<>]*(?<!/)>")
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?/?>")
_REPEATED = re.compile(rb"number-(?:rows|columns)-repeated=[\"'](\d{1,12})")
_SAVE_AS_CSV = "Save the table as CSV"


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read the sheet that --sheet names, or the only one that has a table."""
    data, notes = sheet_as_text(source.read_bytes(), options.sheet)
    return text.read_text(data, source, options, notes)


def sheet_as_text(content: bytes, name: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Give a sheet with tabs between its cells, and say which it is if there was a choice."""
    sheets = _sheets(content, name)
    filled = {title: data for title, data in sheets.items() if data.strip()}
    if not filled:
        raise InputError("the workbook's sheet is empty. Leave this file out, or check --sheet")
    if len(filled) == 1:
        return filled.popitem()[1], ()
    dated = [title for title, data in filled.items() if headers.above_dated_rows(data)]
    if len(dated) != 1:
        raise InputError(
            "rainqr cannot tell which sheet has the rain. The workbook has the sheets "
            f"{_listed(list(filled))}. Choose one with --sheet"
        )
    return filled[dated[0]], (f"the sheet {dated[0]!r} was read",)


def _sheets(content: bytes, name: str | None) -> dict[str, bytes]:
    try:
        if content.startswith(b"PK"):
            _check_size(content)
        with python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            titles = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            ]
            chosen = [title for title in titles if name is None or title.lower() == name.lower()]
            if name is not None and not chosen:
                raise InputError(
                    f"the workbook has no sheet {name!r}. Give --sheet one of these: "
                    f"{_listed(titles)}"
                )
            return {title: _as_text(book.get_sheet_by_name(title)) for title in chosen}
    except InputError:
        raise
    except BaseException as error:
        # A Rust panic in the library is not an Exception, and its class cannot be imported.
        known = python_calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError
        others = ValueError, OverflowError, RuntimeError, OSError
        if not isinstance(error, known + others) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"the workbook is damaged, or locked by a password ({error}). {_SAVE_AS_CSV}"
        ) from None


def _as_text(sheet: python_calamine.CalamineSheet) -> bytes:
    if not sheet.height:
        return b""
    lines = io.StringIO()
    writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
    # Blank first rows are kept, so that --skip-rows counts as the spreadsheet does.
    for row in sheet.to_python(skip_empty_area=False):
        writer.writerow(map(_field, row))
        if lines.tell() > MAX_UNPACKED_BYTES:  # One long text may be shared by every cell.
            raise _too_large()
    return lines.getvalue().encode(errors="replace")


def _field(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time.min:
        return str(cell.date())
    return " ".join(str(cell).split())


def _check_size(content: bytes) -> None:
    """Refuse a workbook that would fill the memory, before the library opens it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
            raise _too_large()
        for entry in entries:
            if entry.filename == "xl/workbook.bin":
                raise InputError(f"rainqr cannot read binary workbooks (.xlsb). {_SAVE_AS_CSV}")
            part = b"".join(zip_member(archive, entry))  # This also checks its stated size.
            cells = _ods_cells(part) if entry.filename == "content.xml" else _excel_cells(part)
            if cells > MAX_CELLS:
                raise InputError(
                    f"a sheet spans more than the limit of {MAX_CELLS:,} cells. Clear any stray "
                    "cells far from the table, or save the table as CSV"
                )


def _excel_cells(sheet: bytes) -> int:
    rows, letters = 0, set[bytes]()
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = 0
    for letter in max(letters, key=lambda name: (len(name), name), default=b""):
        columns = 26 * columns + letter - ord("A") + 1
    return rows * columns


def _ods_cells(content: bytes) -> int:
    """Add up the sheets' spans. One element may stand for a million rows."""
    cells = row = column = rows = columns = 0
    for part in _ODS_PART.finditer(content):
        attributes = part[2] or b""
        count = int(repeated[1]) if (repeated := _REPEATED.search(attributes)) else 1
        if part[1] == b"table":
            cells, row, rows, columns = cells + rows * columns, 0, 0, 0
        elif part[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"office:" in attributes:
                rows, columns = row, max(columns, column)
    return cells + rows * columns


def _too_large() -> InputError:
    return InputError(
        f"the workbook unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB. "
        f"{_SAVE_AS_CSV}"
    )


def _listed(titles: list[str]) -> str:
    return first_few([repr(title) for title in titles], 12)
