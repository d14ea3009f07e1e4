"""What people and programs add around a table's rows: row names, units and totals."""

import itertools
import re
from collections.abc import Iterator, Sequence

from rainqr.core.rain.units import mm_per_day
from rainqr.readers.tables import delimited, vocabulary
from rainqr.readers.tables.delimited import Header

_TAIL_BYTES = 2000
_LINE = re.compile(rb"((?<![ \t])[ \t]*\S[^\r\n]*)(?:\r\n|\r|\n|$)")
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?:?|sum:?|mean|average|gesamt|summe|totale", re.IGNORECASE
)
_NO_COUNTS = ("date", "time", "year", "lon", "lat")
_RULE = re.compile(r"[-=_+*|\s]*|\d{1,3}[sdn]", re.IGNORECASE)  # Or the USGS's row of widths.
_ABOUT_SITES = re.compile("elev(ation)?|alt(itude?)?|height")
_BRACKETED = re.compile(r"[(\[][^()\[\]]{0,40}[)\]]")
_PLACE_UNITS = re.compile(r"deg|\u00b0|utc$|yyyy", re.IGNORECASE)


def with_row_names(data: bytes, header: Header) -> Header:
    """Give a name to the first column, which R's write.table leaves out of the header."""
    first = first_row(data, header)
    if len(first) != len(header.names) + 1:
        return header
    lines = list(itertools.islice(_lines(data, header), 20))
    rows = [delimited.fields_of(line, header.delimiter) for line in lines]
    if not any(row[-1] for row in rows):
        return header
    # A decimal comma or a stray delimiter also makes a row too long, so the names must be plain.
    quoted = all(line.startswith('"') and line.count('"') < 2 * len(first) for line in lines)
    counts = ([str(start + n) for n in range(len(rows))] for start in (0, 1))
    counted = [row[0] for row in rows] in counts
    is_no_count = vocabulary.role_of(header.names[0]) in _NO_COUNTS and len(rows) > 1
    if quoted or (counted and (header.delimiter != "," or is_no_count)):
        return header._replace(names=("", *header.names))
    return header


def units_row(data: bytes, header: Header, *values_at: int) -> tuple[Header, list[str]]:
    """Step over a row of units below the names, and give those of the values."""
    line = next(_lines(data, header), "")
    fields = [
        field.strip("()[] ") for field in delimited.fields_of(line.lstrip("#"), header.delimiter)
    ]
    if header.delimiter == " " and line and not _BRACKETED.sub("", line).strip():
        # Between spaces, the first columns' lack of units leaves no blank fields.
        fields = [units.strip("()[] ") for units in _BRACKETED.findall(line)]
        fields = [""] * (len(header.names) - len(fields)) + fields
    if any(delimited.is_number(field) for field in fields):
        return header, []
    aligned = len(fields) == len(header.names)
    own = [fields[at] for at in values_at] if aligned else fields
    units = [field for field in own if mm_per_day(field)]
    # A comment is a row of units only if it has one under each name.
    if not (units or any(map(_PLACE_UNITS.match, fields))) or (line[0] == "#" and not aligned):
        return header, []
    rest = _LINE.search(data, header.end)
    below = header._replace(end=rest.end() if rest else len(data), titles=(*header.titles, ""))
    return below, [field.strip("-") for field in own] if aligned else units[:1]


def is_filler(fields: Sequence[str]) -> bool:
    """Tell a line between a header and its rows: blank, ruled, or giving the sites' places."""
    if all(_RULE.fullmatch(field) for field in fields):
        return True
    role = vocabulary.role_of(fields[0])
    if role in ("date", "time") and not any(fields[1:]):  # As pandas names an index.
        return True
    is_place = role in ("lon", "lat")
    is_about_sites = is_place or _ABOUT_SITES.fullmatch(vocabulary.plain(fields[0])) is not None
    return is_about_sites and all(delimited.is_number(field) for field in fields[1:] if field)


def past_fillers(data: bytes, header: Header) -> Header:
    """Step over the fillers below the names."""
    for line in delimited.first_lines(data, 10, header.end):
        if not is_filler(delimited.fields_of(line.text, header.delimiter)):
            break
        header = header._replace(end=line.end, titles=(*header.titles, ""))
    return header


def without_footer(data: bytes, header: Header) -> bytes:
    """Cut off the last lines, if they are only words, such as "end data" or a credit."""
    for _ in range(10):
        tail, line = _tail_and_last_line(data, header)
        is_words = re.fullmatch(rb"\D*[A-Za-z]{3}\D*", line) and len(line) < len(tail) - 2
        # With no line end, it may be the start of a row that was cut short.
        is_whole = data.endswith((b"\n", b"\r")) or line.strip(b'"').lower() == b"end data"
        if not (is_words and is_whole):
            break
        data = data[: len(data) - len(tail) + tail.rindex(line)]
    return data


def without_totals(data: bytes, header: Header) -> bytes:
    """Cut off the last rows, if they are labelled as totals."""
    while True:
        tail, line = _tail_and_last_line(data, header)
        fields = delimited.fields_of(line.decode(errors="replace"), header.delimiter)
        labels = set(filter(_TOTAL.fullmatch, fields))
        # A column may say "total" of every value, and then the first row has it too.
        if not labels or labels & set(first_row(data, header)):
            return data
        data = data[: len(data) - len(tail) + tail.rindex(line)]


def first_row(data: bytes, header: Header) -> list[str]:
    """Split the first line below the header that has more than delimiters and dashes."""
    lines = (line for line in itertools.islice(_lines(data, header), 20) if line.strip(' \t,;|"-'))
    return delimited.fields_of(next(lines, ""), header.delimiter)


def _tail_and_last_line(data: bytes, header: Header) -> tuple[bytes, bytes]:
    """Give the last bytes of the rows, and the last line that has more than delimiters."""
    tail = data[max(header.end, len(data) - _TAIL_BYTES) :]
    return tail, tail.rstrip(b" \t\r\n,;|\x1a").rpartition(b"\n")[2].rpartition(b"\r")[2]


def _lines(data: bytes, header: Header) -> Iterator[str]:
    return (match[1].decode(errors="replace") for match in _LINE.finditer(data, header.end))
