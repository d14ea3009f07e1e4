"""Dates as people write them in a table's column."""

import datetime
import re
from collections.abc import Sequence

import dateutil.parser
import numpy as np
import pyarrow as pa
import pyarrow.compute

from rainqr.core.arrays import Floats
from rainqr.core.calendar.days import ONE_DAY, Days
from rainqr.core.calendar.year_start import MONTH_NAMES
from rainqr.errors import InputError
from rainqr.readers.tables import vocabulary

_TIME = r"(?:[T ]+(\d\d?(?::\d\d){0,2})(?:\.\d+)? ?([AP]M)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/._](\d\d?)[-/._](\d\d?)|(\d\d)(\d\d)(?:\.0)?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/._] ?(\d\d?)[-/._] ?(\d{{4}}){_TIME}")
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
_WITH_HOUR = re.compile(r"(\d{8})([0-2]\d)([0-5]\d)?")
_WITH_DAY_OF_YEAR = re.compile(r"((?:1[789]|2[0-2])\d\d)-?([0-3]\d\d)")
_MILLISECONDS = re.compile(r"\d{13}|\d{11,12}(?<=000)|1(?:\.\d+)?E\+?12|\d\.\d+E\+?11")
_COMPACT = re.compile(r"(1[789]|2[0-2])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\.0|\d\d|\d{4})?")
_SHORT_YEAR = re.compile(r"\d\d?([-/.])(\d\d?|[^\W\d]{3})\1\d\d")
_MONTH = re.compile(r"(\d{4})(?:[-/](\d\d?)|(\d\d))|(\d\d?)[-/](\d{4})")
_WORD = re.compile(r"[^\W\d_]{3,}\.?")
_LONGEST_DATE = 50
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def is_date(text: str) -> bool:
    """Tell whether a field is written as a date, whether or not that date exists.

    Examples
    --------
    >>> [is_date(text) for text in ("2006-08-15", "15 août 2006", "20060815", "20069999", "4.2")]
    [True, True, True, False, False]
    """
    if not 6 <= len(text) <= _LONGEST_DATE:
        return False
    if text.lstrip("-").replace(".", "", 1).isdecimal():
        return _COMPACT.fullmatch(text) is not None
    text = _cleaned(text)
    if any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _SHORT_YEAR)):
        return True
    has_month = sum(bool(vocabulary.month_number(word)) for word in _WORD.findall(text)) == 1
    numbers = re.findall(r"\d+", re.sub(r"\d\d?(:\d\d)+", "", text))
    is_one_field = not re.search(r"[;|\t]|,\S*\d,|\d,\d", text)
    return has_month and is_one_field and sorted(map(len, numbers)) in ([1, 4], [2, 4])


def is_count(text: str) -> bool:
    """Tell a number that may be a date, if its column is named for one."""
    return any(form.fullmatch(text) for form in (_SERIAL, _WITH_DAY_OF_YEAR, _MILLISECONDS))


def are_months(texts: Sequence[str]) -> bool:
    """Tell whether fields name months, as 2006-08 or by their first days."""
    try:
        return len(texts) > 0 and len(months_of(texts, None)) > 0
    except InputError:
        return False


def months_of(texts: Sequence[str], date_order: str | None) -> Days:
    """Read months that are written as 2006-08, or as their first days."""
    firsts = []
    for text in texts:
        if match := _MONTH.fullmatch(text.strip()):
            text = f"{match[1] or match[5]}-{match[2] or match[3] or match[4]}-01"
        firsts.append(text)
    for order in [date_order] if date_order else ["dmy", "mdy"]:
        days = parse_days(firsts, order)
        if all(day.day == 1 for day in days):
            return np.array(days, "datetime64[M]")
    raise InputError(
        "each row holds the values of one month, so its date must be the first day of that month"
    )


def days_of_rows(
    rows: pa.Table, date_order: str | None, usual_order: str | None = None
) -> tuple[Days, tuple[str, ...]]:
    """Date each row by its `date`, or its `year` and the rest; and say what was assumed.

    The producer's `usual_order` settles dates like 01/02/2006 if nothing else does.
    """
    if "date" in rows.column_names:
        encoded = rows["date"].fill_null("").combine_chunks().dictionary_encode()
        texts, codes = encoded.dictionary, encoded.indices.to_numpy()
    elif "doy" in rows.column_names:
        return _from_days_of_year(rows["year"].to_numpy(), rows["doy"].to_numpy()), ()
    else:
        months = _month_numbers(rows["month"])
        parts = np.column_stack([rows["year"].to_numpy(), months, rows["day"].to_numpy()])
        distinct, codes = np.unique(parts, axis=0, return_inverse=True)
        texts = pa.array([f"{y:g}-{m:02g}-{d:02g}" for y, m, d in distinct.tolist()])
    try:  # A gauge's file has thousands of dates, and nearly always in one of these two forms.
        iso = pyarrow.compute.replace_substring_regex(texts, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
        days = iso.cast(pa.date32()).to_numpy(zero_copy_only=False)
        if days.min() >= np.datetime64(datetime.date.min):
            return days[codes], ()
    except pa.ArrowInvalid:
        pass
    days = np.array(parse_days(texts.tolist(), date_order, usual_order), "datetime64[D]")
    are_serial = any(_SERIAL.fullmatch(text.strip()) for text in texts.tolist())
    return days[codes], ("the dates were taken for Excel's serial numbers",) if are_serial else ()


def _month_numbers(months: pa.ChunkedArray) -> Floats:
    if months.type != pa.string():
        return np.asarray(months.to_numpy())
    numbers = {name: vocabulary.month_number(name or "") for name in months.unique().tolist()}
    return np.array([numbers[name] for name in months.to_pylist()], float)


def _from_days_of_year(years: Floats, numbers: Floats) -> Days:
    sound = np.isin(years, np.arange(1000, 10_000)) & np.isin(numbers, np.arange(1, 367))
    starts = (np.where(sound, years, 1970).astype(int) - 1970).astype("datetime64[Y]")
    days = starts + (np.where(sound, numbers, 1).astype(int) - 1) * ONE_DAY
    if not (sound := sound & (days.astype("datetime64[Y]") == starts)).all():
        row = sound.argmin()
        raise InputError(
            f"day {numbers[row]:g} of the year {years[row]:g} is not a date. Count the days from "
            "1, and write the year with four digits"
        )
    return np.asarray(days)


def refuse_longer_steps(days: Days) -> None:
    """Refuse dates that are spaced like yearly, monthly, 10-day or 5-day totals.

    Other gaps are allowed, because a table may hold just a few days.
    """
    months = days.astype("datetime64[M]")
    gaps, apart = np.diff(days).astype(int), set(np.diff(months).astype(int).tolist())
    of_month = set(((days - months).astype(int) + 1).tolist())
    if len(days) > 2 and (apart == {1} or (apart == {12} and len(of_month) == 1)):
        interval = "a month" if apart == {1} else "a year"
    elif len(days) > 2 and gaps.max() <= 11 and of_month <= {1, 6, 11, 16, 21, 26}:
        interval = "every five or ten days"
    else:
        return
    raise InputError(
        f"the table has only one date {interval}, so it is not daily. Use a table with a row for "
        "each day"
    )


def parse_days(
    texts: Sequence[str], date_order: str | None, usual_order: str | None = None
) -> list[datetime.date]:
    """Read the distinct values of a date column, which may carry one time of day."""
    cleaned = [_cleaned(text) for text in texts]
    year_last = {text: match for text in cleaned if (match := _YEAR_LAST.fullmatch(text))}
    pairs = [(int(match[1]), int(match[2])) for match in year_last.values()]
    if date_order is None and max(map(max, pairs), default=0) <= 12:
        date_order = usual_order
    ordered = dict(zip(year_last, day_and_month(pairs, date_order), strict=True))
    days, times = [], set[object]()
    for text in cleaned:
        if match := _SERIAL.fullmatch(text):
            days.append(_from_serial(int(match[1])))
            times.add(float(f"0.{match[2] or 0}"))
            continue
        try:
            if counted := _WITH_DAY_OF_YEAR.fullmatch(text):
                days += _from_days_of_year(*np.array([counted.groups()], float).T).tolist()
            elif _MILLISECONDS.fullmatch(text) and not _COMPACT.fullmatch(text):
                moment = _UNIX_EPOCH + datetime.timedelta(milliseconds=float(text))
                days.append(moment.date())
                times.add(moment.time())
            elif match := year_last.get(text):
                day, month = ordered[text]
                days.append(datetime.date(int(match[3]), month, day))
            elif match := _YEAR_FIRST.fullmatch(text):
                days.append(datetime.date(*(int(part) for part in match.groups()[:5] if part)))
            else:
                days.append(_with_month_name(text))
        except (ValueError, OverflowError):
            raise InputError(f"{text!r} is not a date. Write dates like 2006-08-15") from None
        if match and match.groups()[-2]:
            times.add(match.groups()[-2:])
    if len(times) > 1:
        raise InputError(
            "the dates have several times of day, so the table seems to be sub-daily. Sum the rows "
            "to days first, because --sum-to-days works only on grids, not on tables"
        )
    return days


def _cleaned(text: str) -> str:
    """Write 2006年8月15日 and 2006081509 in forms that are more usual."""
    text = text.strip().upper()
    if not text.isascii():
        text = re.sub(r"[年月년월] ?(?=\d)", "-", text).rstrip("日일")
    if (match := _WITH_HOUR.fullmatch(text)) and _COMPACT.fullmatch(text):
        return f"{match[1]} {match[2]}:{match[3] or '00'}"
    return text


def _from_serial(serial: int) -> datetime.date:
    """Read an Excel serial date from 1970 to today. Others could be R's dates or Julian days."""
    day = _EXCEL_EPOCH + datetime.timedelta(serial)
    if not datetime.date(1970, 1, 1) <= day <= datetime.date.today() + datetime.timedelta(1):
        raise InputError(
            f"the date {serial} would be {day} in Excel, but that is before 1970 or in the future. "
            "The number may count days from another start. Write dates like 2006-08-15"
        )
    return day


def day_and_month(pairs: list[tuple[int, int]], order: str | None) -> list[tuple[int, int]]:
    """Put the first two numbers of dates like 01/02/2006 in the order (day, month)."""
    if order is None:
        day_first, month_first = (any(pair[i] > 12 for pair in pairs) for i in (0, 1))
        unclear = next((pair for pair in pairs if pair[0] != pair[1]), None)
        if day_first and month_first:
            raise InputError(
                "some dates put the day first and some put the month first. Write dates like "
                "2006-08-15"
            )
        if unclear and not (day_first or month_first):
            raise InputError(
                f"a date that begins {unclear[0]:02}/{unclear[1]:02} could have the day or the "
                "month first. Say which with --date-order dmy or --date-order mdy"
            )
        order = "dmy" if day_first else "mdy"
    return pairs if order == "dmy" else [(day, month) for month, day in pairs]


def _with_month_name(text: str) -> datetime.date:
    def in_english(word: re.Match[str]) -> str:
        number = vocabulary.month_number(word[0])
        return MONTH_NAMES[number - 1].upper() if number else word[0]

    text = _WORD.sub(in_english, re.sub(r" DEL? |(?<=\d)\. ", " ", text))
    if not (re.search("[A-Z]{3}", text) and re.search(r"\b\d{4}\b", text)):
        raise ValueError(text)
    # dateutil fills in what is lacking, so two different defaults show whether anything is.
    first, second = (
        dateutil.parser.parse(text, default=datetime.datetime(2000, n, n), ignoretz=True).date()
        for n in (1, 3)
    )
    if first != second:
        raise ValueError(text)
    return first
