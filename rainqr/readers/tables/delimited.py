"""Delimited text as it gets saved and typed, whatever its columns mean.

Tidy files go straight through pyarrow. Anything that it rejects is read again row by row,
which forgives more and can say on which line the fault lies.
"""

import codecs
import csv
import io
import math
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from rainqr.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_TITLE_ROWS = 100
_LONGEST_LINE = 2**19  # Enough for the names of 30,000 sites.
_LINE = re.compile(rb"([^\r\n]{0,%d}+)(?:\r\n|\r|\n|$)" % _LONGEST_LINE)
NO_VALUE = ("", "na", "n/a", "nan", "null", "none", "-", "--")
# A spreadsheet's error in any language: #N/A, #DIV/0!, #NAME?, #WERT!, #NV, ####, Err:502.
_ERROR = re.compile(r"#+|#[\u00a1\u00bf]?[^\W\d_a-z][^\sa-z]*|#n/a|#N/A .+|#\w+(/0)?[!?]|Err:\d+")
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d++)(e[-+]?\d+)?")

NOT_UTF8 = "text that is not UTF-8 was read as Windows-1252, so check the names"

Words = Mapping[str, float | None]  # What may stand for a number, in lower case.


class Header(NamedTuple):
    """A table's column names, and where they stand in the file."""

    names: tuple[str, ...]
    delimiter: str
    titles: tuple[str, ...]  # The lines above the names.
    end: int  # The offset of the first row.
    has_names: bool = True  # If not, the names are the columns' numbers.


class Line(NamedTuple):
    """A line, and the offset of the next."""

    text: str
    end: int


def to_utf8(data: bytes) -> bytes:
    """Undo UTF-16 and byte-order marks.

    Code pages are left alone: numbers and known column names are the same in all of them.
    """
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding is None and min(even, odd) == 0 and max(even, odd) > min(len(data), 200) / 4:
        encoding = "utf-16-be" if even else "utf-16-le"
    try:
        data = data.decode(encoding).encode() if encoding else data
    except UnicodeError:
        raise InputError(f"the {encoding} text is cut short or damaged") from None
    if 0 in data[:1000]:
        raise InputError(
            "the file is not text, and it is not in any other format that rainqr reads. If it is a "
            "spreadsheet, save it as CSV. If it is a raw binary raster, put its .hdr and .prj "
            "files in the same folder"
        )
    return data.removeprefix(codecs.BOM_UTF8)


def find_header(data: bytes, is_header: Callable[[tuple[str, ...]], bool]) -> Header:
    """Find the first line that `is_header`; failing that, give the first line that has text."""
    first = None
    for header in possible_headers(data):
        if is_header(header.names):
            return header
        first = first or header
    lone = _LINE.match(data.lstrip())
    return first or Header(
        tuple(filter(None, [decoded(lone[1]) if lone else ""])), " ", (), len(data)
    )


def possible_headers(data: bytes) -> Iterator[Header]:
    """Split each of the first lines by each delimiter that it has."""
    titles: list[str] = []
    for line in first_lines(data, _MAX_TITLE_ROWS):
        for delimiter in delimiters_in(line.text):
            yield Header(names_in(line.text, delimiter), delimiter, tuple(titles), line.end)
        titles.append(line.text)


def first_lines(data: bytes, most: int, start: int = 0) -> Iterator[Line]:
    """Give up to `most` lines from an offset on; fewer if they are very long."""
    offset = start
    for _ in range(most):
        if offset >= min(len(data), start + _LONGEST_LINE):
            return
        if not (match := _LINE.match(data, offset)):
            raise InputError(
                f"a line is over the limit of {_LONGEST_LINE:,} bytes. Split the table into tables "
                "with fewer columns"
            )
        offset = match.end()
        yield Line(decoded(match[1]), offset)


def delimiters_in(line: str) -> list[str]:
    """List what could part a line's fields. Any white space counts as a space."""
    return [mark for mark in _DELIMITERS if mark in line or (mark == " " and "\t" in line)]


def read_columns(
    data: bytes, header: Header, kinds: Mapping[int, pa.DataType], words: Words | None = None
) -> pa.Table:
    """Read the columns at the positions in `kinds`, in that order; blanks and NA are null."""
    _check_last_row(data, header)
    names = [str(position) for position in range(len(header.names))]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[header.end :]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=header.delimiter),
            pyarrow.csv.ConvertOptions(
                column_types={names[position]: kind for position, kind in kinds.items()},
                include_columns=[names[position] for position in kinds],
                # If spaces are the delimiter, an empty field is padding, not a missing value.
                null_values=["NA", "NaN", "nan"] + ([] if header.delimiter == " " else [""]),
            ),
        )
    except pa.ArrowInvalid:
        return _read_untidy(data, header, kinds, dict.fromkeys(NO_VALUE) | dict(words or {}))


def numbers_in(fields: Sequence[str], name: str, words: Words) -> list[float | None]:
    """Convert a column that a format has stored as text."""
    rows = range(1, len(fields) + 1)
    return _numbers(fields, rows, name, set(), dict.fromkeys(NO_VALUE) | dict(words))


def fields_of(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed fields."""
    if line.isprintable() and '"' not in line:  # Most lines need no parser.
        fields = line.split(None if delimiter == " " else delimiter)
        return [field.strip().strip("'") for field in fields] or [""]
    return next(_rows(line, delimiter), (0, [""]))[1] or [""]


def is_number(field: str) -> bool:
    """Tell whether a field is a number, with either decimal mark."""
    return _NUMBER.fullmatch(field.lower()) is not None


def is_error(field: str) -> bool:
    """Tell whether a field is what a spreadsheet writes in place of a value."""
    return _ERROR.fullmatch(field) is not None


def decoded(raw: bytes) -> str:
    """Read UTF-8, or for the lines that are not, the code page of Western Windows."""
    if is_utf8(raw):
        return raw.decode()
    lines = raw.splitlines(keepends=True)
    return "".join(line.decode("utf-8" if is_utf8(line) else "cp1252", "replace") for line in lines)


def is_utf8(raw: bytes) -> bool:
    """Tell whether text needs no guess at its code page."""
    try:
        return raw.isascii() or bool(raw.decode())
    except UnicodeDecodeError:
        return False


def names_in(line: str, delimiter: str) -> tuple[str, ...]:
    """Split a line that may be a header."""
    line = line.lstrip("#\ufeff")
    if delimiter == " " and '"' not in line:
        return tuple(re.findall(r"\S+(?: ?[(\[][^)\]]{0,80}[)\]])?", line))  # "rain (mm)" is one.
    return tuple(fields_of(line, delimiter))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Split text into trimmed fields, with the number of the line on which each row ends."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, [field.strip().strip("'") for field in row]
    except csv.Error as error:
        raise InputError(f"the rows cannot be split into fields ({error})") from None


def _read_untidy(
    data: bytes, header: Header, kinds: Mapping[int, pa.DataType], words: Words
) -> pa.Table:
    lines, rows = [], []
    width = len(header.names)
    while width and not header.names[width - 1]:
        width -= 1
    text = decoded(data[header.end :]).rstrip("\x1a")
    for number, row in _rows(text, header.delimiter):
        line = number + len(header.titles) + header.has_names
        if not any(row) or _is_comment(row, width) or tuple(row) == header.names:
            continue
        if len(row) < width or any(row[len(header.names) :]):
            if len(row) < width:
                hint = "The file is cut short, or a value is left out"
            else:
                hint = "Look for an extra delimiter, or a decimal comma that is not in quotes"
            raise InputError(
                f"line {line} has {len(row)} fields but the header has {width}. {hint}"
            )
        lines.append(line)
        rows.append([row[position] for position in kinds])

    columns, marks = {}, set[str]()
    for i, (position, kind) in enumerate(kinds.items()):
        fields = [row[i] for row in rows]
        numeric = kind != pa.string()
        values = (
            _numbers(fields, lines, header.names[position], marks, words) if numeric else fields
        )
        columns[str(position)] = pa.array(values, kind)
    return pa.table(columns)


def _is_comment(row: list[str], width: int) -> bool:
    if not row[0].startswith("#"):
        return False
    # "# a note" and "#NOTE on this" can have as many words as the table has columns.
    marked = any(mark in row[0] for mark in "/!?")
    like_a_row = row[0] != "#" and len(row) >= width and any(map(is_number, row))
    if is_error(row[0]):
        return not (marked or like_a_row)
    # An error that we do not know is better refused than dropped, which would make its cell dry.
    return not (like_a_row and row[0][1].isalpha() and sum(map(is_number, row)) >= 2)


def _numbers(
    fields: Sequence[str], lines: Sequence[int], name: str, marks: set[str], words: Words
) -> list[float | None]:
    """Convert one column. `marks` gathers the decimal marks that the table has used."""
    values: dict[str, float | None] = {}
    for field in dict.fromkeys(fields):
        text = field.lower().replace("\u2212", "-")
        if is_error(field):
            values[field] = math.nan  # Not None, or a row of errors would pass for a blank one.
            continue
        if text in words:
            values[field] = words[text]
            continue
        marks.update(mark for mark in ".," if mark in text)
        if len(marks) < 2 and _NUMBER.fullmatch(text):
            values[field] = float(text.replace(",", "."))
        else:
            mixed = len(marks) > 1 and _NUMBER.fullmatch(text)
            cause = "mixes decimal commas and points" if mixed else "is not a number"
            if not mixed and "trace" in words and not any(map(str.isdigit, text)):
                cause += f". If it marks a trace of rain, give --trace {shlex.quote(field[:40])}"
            line = lines[fields.index(field)]
            raise InputError(f"line {line}: {field[:40]!r} in the column {name!r} {cause}")
    return [values[field] for field in fields]


def _check_last_row(data: bytes, header: Header) -> None:
    """Catch a file that stops inside its last number, where the rows above show the format."""
    if data.endswith((b"\n", b"\r")):
        return
    lines = decoded(data[max(header.end, len(data) - 4000) :]).splitlines()
    *above, last = [line.rsplit(header.delimiter, 1)[-1].strip() for line in lines or [""]]
    decimals = {len(match[1]) if (match := re.search(r"[.,](\d+)$", f)) else 0 for f in above[1:]}
    # Trailing zeros show that every value was written with the same number of decimals.
    padded = len(decimals) == 1 and any(re.search(r"[.,]\d+0$", field) for field in above)
    stub = re.fullmatch(r"-?\d*[.,]?(\d*)", last)
    shortened = stub and padded and len(stub[1]) < min(decimals)
    if lines and lines[-1].strip() and (shortened or (stub and last.endswith("."))):
        raise InputError(
            f"the file seems to be cut short: it ends in {lines[-1][-60:]!r}. If that row is "
            "complete, add a line break after it"
        )
