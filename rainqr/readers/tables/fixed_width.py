"""Text whose fields run together or have no header, written again as an ordinary table."""

import datetime
import re

from rainqr.errors import InputError
from rainqr.readers.tables import delimited

_GSOD_HEADER = re.compile(rb"\s*STN-+ +WBAN +YEARMODA", re.IGNORECASE)
_GSOD_ROW = re.compile(r"(\w{6}) +(\d{5}) +(\d{8}) .* (\d+\.\d\d)([A-I]?) +[\d.]+ +\d{6}", re.I)
_SWAT = re.compile(rb"[^\r\n]*[\r\n]+Lati[^\r\n]*[\r\n]+Long[^\r\n]*[\r\n]+Elev[^,;\t]{40}", re.I)
_SWAT_PLUS = re.compile(rb"[^\r\n]*[\r\n]+ *nbyr\s+tstep\s+lat\s+lon", re.IGNORECASE)
_SWAT_COLUMN = re.compile(rb"\s*(1[89]|20)\d\d[01]\d[0-3]\d *[\r\n]+ *-?[\d.]{1,7}\d* *[\r\n]")
_SWAT_DATE, _SWAT_FIELD = 7, 5
_SWAT_OTHERS = (".tmp", ".tem", ".slr", ".hmd", ".wnd", ".pet")


def as_table(data: bytes, name: str) -> bytes:
    """Rewrite GSOD's .op and SWAT's files, and leave any other text as it is."""
    head = data[:20_000]
    if _GSOD_HEADER.match(head):
        return _joined(_gsod(_lines(data)))
    for pattern, rewritten in ((_SWAT, _swat), (_SWAT_PLUS, _swat_plus), (_SWAT_COLUMN, _column)):
        if pattern.match(head):
            if name.lower().endswith(_SWAT_OTHERS):
                raise InputError(
                    "the ending of the file name shows that this SWAT file does not hold rain. Use "
                    "the .pcp files"
                )
            return _joined(rewritten(_lines(data)))
    return data


def _lines(data: bytes) -> list[str]:
    return [line.rstrip() for line in delimited.decoded(data).rstrip("\x1a \t\r\n").splitlines()]


def _joined(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()


def _damaged(number: int, kind: str) -> InputError:
    return InputError(
        f"line {number} is not a daily row of a {kind} file. Check whether the file is cut short "
        "or was edited"
    )


def _gsod(lines: list[str]) -> list[str]:
    """Give the columns of GSOD's CSV files."""
    rows = ["STATION,DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT"]
    for number, line in enumerate(lines, 1):
        if match := _GSOD_ROW.fullmatch(line[:200].strip()):
            rows.append(f"{match[1]}{match[2]},{match[3]},{match[4]},{match[5]},")
        elif line and not _GSOD_HEADER.match(line.encode()):
            raise _damaged(number, "GSOD")
    return rows


def _swat(lines: list[str]) -> list[str]:
    """Read SWAT 2012's .pcp: four lines on the gauges, then a day and five characters for each."""
    title, lats, lons, _, *days = (line for line in lines if line)
    width = max(map(len, days), default=0)
    starts = range(_SWAT_DATE, width, _SWAT_FIELD)
    names = [name.strip() for name in re.sub(r"(?i)^station\s*", "", title).split(",")]
    names = [name.replace('"', "") for name in names if name]
    if len(set(names)) != len(starts) or "," not in title:
        names = [str(number + 1) for number in range(len(starts))]
    places = [_swat_numbers(line, len(starts)) for line in (lons, lats)]
    rows = ["station,lon,lat,year,doy,prcp (mm)"]
    for number, line in enumerate(days, 5):
        if len(line) != width or (width - _SWAT_DATE) % _SWAT_FIELD or "," in line or ":" in line:
            raise _damaged(number, "SWAT")
        day = f"{line[:4].strip()},{line[4:_SWAT_DATE].strip()}"
        for name, lon, lat, start in zip(names, *places, starts, strict=True):
            rows.append(f"{name},{lon},{lat},{day},{line[start : start + _SWAT_FIELD].strip()}")
    return rows


def _swat_numbers(line: str, count: int) -> list[str]:
    """Read the gauges' longitudes or latitudes, which may run together."""
    numbers = re.findall(r"-?\d+(?:\.\d+)?", line)
    if len(numbers) != count or "." in re.sub(r"\d+\.\d+", "", line):
        numbers = [line[_SWAT_DATE + _SWAT_FIELD * n :][:_SWAT_FIELD].strip() for n in range(count)]
    return numbers if all(map(delimited.is_number, numbers)) else [""] * count


def _swat_plus(lines: list[str]) -> list[str]:
    """Read SWAT+'s .pcp: a title, the gauge's description, then a year, a day and a value."""
    _, names, *rest = lines
    description, *days = rest or [""]
    if description.split()[1:2] != ["0"]:
        raise InputError(
            "this SWAT+ file is not daily, because its tstep is not 0. Use the daily file"
        )
    return [names, description, "year doy prcp(mm)", *days]


def _column(lines: list[str]) -> list[str]:
    """Read SWAT's input of one gauge: the first day, then one value in each line."""
    first, *values = (line.strip() for line in "\n".join(lines).strip().splitlines())
    try:
        start = datetime.date.fromisoformat(first)
        days = [start + datetime.timedelta(n) for n in range(len(values))]
    except (ValueError, OverflowError):
        raise InputError(
            f"the first line of this SWAT file must be its first day, but {first!r} is not a date. "
            "Write the date like 20060815"
        ) from None
    return ["date;prcp", *(f"{day};{value}" for day, value in zip(days, values, strict=True))]
