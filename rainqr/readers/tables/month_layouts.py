"""Tables with a month in each row, or in each column."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from rainqr.core.arrays import Array
from rainqr.core.calendar.days import ONE_DAY, ONE_MONTH, Days
from rainqr.core.rain.units import as_typed
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.tables import cell_table, columns, date_columns, dates, site_rows, vocabulary
from rainqr.readers.tables.site_columns import SiteColumns
from rainqr.readers.tables.site_rows import TableRain
from rainqr.readers.tables.table import Table

_NUMBERED = re.compile(r"(\D*)(\d\d?)(\D*)")
_DAYS, _MONTHS = list(range(1, 32)), list(range(1, 13))
_FLAG = re.compile(".*(flag|status|qc)")
_YEAR = re.compile(r"(?<![\d.])(?:1[89]|20)\d\d(?!\.?\d)")


def has_day_columns(found: SiteColumns) -> bool:
    """Tell a table with columns for the days 1 to 31, and a month in each row."""
    return bool(_day_columns(found.table)) and _month_of_rows(found) is not None


def from_day_columns(found: SiteColumns) -> TableRain:
    """Read a month from each row."""
    chosen, dating = _day_columns(found.table), _month_of_rows(found) or {}
    flags = [found.flag_column(at) for at in chosen] if found.producer.flags else []
    flagged = {f"flag {n}": at for n, at in enumerate(flags) if at is not None}
    rows = _read(found, dating | flagged, chosen)
    if "date" in dating:
        months = dates.months_of(rows["date"].to_pylist(), found.options.date_order)
    else:
        firsts = rows.append_column("day", pa.array(np.ones(rows.num_rows)))
        months = dates.days_of_rows(firsts, None)[0].astype("datetime64[M]")
    return _unstacked(found, rows, chosen, months[:, None], np.array(_DAYS)[None, :])


def has_month_columns(found: SiteColumns) -> bool:
    """Tell a table with a column for each month."""
    if not month_columns(found.table.names):
        return False
    if found.options.date_column or not (dating := found.dating):
        return True
    if "date" in dating:  # Beside whole dates, May and Jun are sites.
        return not any(map(dates.is_date, found.table.texts(dating["date"])))
    return "month" not in dating


def from_month_columns(found: SiteColumns) -> TableRain:
    """Read a month from each column, with the day of the month in each row."""
    table, chosen = found.table, month_columns(found.table.names)
    numbers = np.array([vocabulary.month_number(table.names[at]) for at in chosen])
    dating = _year_and_day(found, chosen)
    if (np.diff(numbers) < 0).any():
        raise table.unclear(
            "the month columns are not in calendar order, so rainqr cannot tell the year of each "
            "month. Give each row the months of one calendar year, in order"
        )
    rows = _read(found, dating, chosen)
    day = rows["day"].to_numpy()
    year = rows["year"].to_numpy() if "year" in dating else np.full(len(day), _only_year(found))
    if not (np.isin(day, _DAYS) & np.isin(year, np.arange(1, 10_000))).all():
        raise table.unclear("each row needs its year, and a day of the month from 1 to 31")
    januaries = (12 * (year.astype(int) - 1970)).astype("datetime64[M]")
    months = januaries[:, None] + (numbers - 1) * ONE_MONTH
    rain = _unstacked(found, rows, chosen, months, day.astype(int)[:, None])
    if "year" in dating:
        return rain
    return rain._replace(notes=(f"the year was taken to be {year[0]}",))


def month_columns(names: Sequence[str]) -> list[int]:
    """Find the columns that are named for months: all twelve, or those of a season."""
    if len(names) > 40:
        return []
    numbers = {at: n for at, name in enumerate(names) if (n := vocabulary.month_number(name))}
    are_distinct = len(set(numbers.values())) == len(numbers)
    are_many = len(numbers) >= 3 and (len(numbers) == 12 or 2 * len(numbers) >= len(names))
    return list(numbers) if are_distinct and are_many else []


def _day_columns(table: Table) -> list[int]:
    if not table.has_names:
        width = len(table.names)
        return list(range(width - 31, width)) if width in (33, 34) else []
    groups: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for at, name in enumerate(table.plain_names):
        if match := _NUMBERED.fullmatch(name):
            groups[match[1], match[3]][int(match[2])] = at
    whole = [
        [of_day[day] for day in _DAYS]
        for words, of_day in groups.items()
        if sorted(of_day) == _DAYS and not _FLAG.fullmatch("".join(words))
    ]
    return whole[0] if len(whole) == 1 else []


def _month_of_rows(found: SiteColumns) -> dict[str, int] | None:
    """Find the columns that give each row's month. With days, the 31 columns are sites."""
    table, values = found.table, set(_day_columns(found.table))
    if given := table.positions(found.options.date_column, "--date-column"):
        if len(given) == 2:
            return {"year": given[0], "month": given[1]}
        return {"date": given[0]} if dates.are_months(table.texts(given[0])) else None
    others = [at for at in range(len(table.names)) if at not in values]
    parts = date_columns.named_parts(table)
    if {"day", "doy"} & set(parts):
        return None
    if {"year", "month"} <= set(parts):
        has_days = any(dates.is_date(text) for at in others for text in table.texts(at)[:1])
        return None if has_days else parts
    if (at := next((at for at in others if dates.are_months(table.texts(at))), None)) is not None:
        return {"date": at}
    year = date_columns.years_column(table)
    if year is not None and year + 2 == min(values):
        is_month = np.isin(table.numbers(year + 1), _MONTHS).all()
        return {"year": year, "month": year + 1} if is_month else None
    return None


def _year_and_day(found: SiteColumns, chosen: list[int]) -> dict[str, int]:
    table = found.table
    if given := table.positions(found.options.date_column, "--date-column"):
        return dict(zip(("day", "year"), reversed(given), strict=False))
    parts = date_columns.named_parts(table)
    year = parts.get("year", date_columns.years_column(table))
    counting = (
        at
        for at in range(min(chosen))
        if at != year and table.numbers(at)[:28].tolist() == _DAYS[:28]
    )
    day = parts.get("day", next(counting, None))
    if day is None:
        raise table.unclear(
            "the table has a column for each month but no column of days, so it is not daily. Use "
            "daily values. If the table does have days, name the columns of the year and the day "
            "with --date-column A,B"
        )
    if year is None or year in chosen:
        return {"day": day}
    return {"year": year, "day": day}


def _only_year(found: SiteColumns) -> int:
    table = found.table
    years = set(_YEAR.findall(" ".join([*table.titles, found.file_stem])))
    if len(years) != 1:
        raise table.unclear(
            "rainqr cannot tell which year this table is for. Add a column named 'year'"
        )
    return int(years.pop())


def _read(found: SiteColumns, positions: dict[str, int], chosen: list[int]) -> pa.Table:
    taken = {*positions.values(), *chosen}
    describing = {role: at for role, at in _describing(found).items() if at not in taken}
    rows = found.read(describing | positions | {str(at): at for at in chosen})
    return site_rows.of_rain(site_rows.without_blanks(rows))


def _describing(found: SiteColumns) -> dict[str, int]:
    if found.table.has_names or found.options.site_column:
        return found.describing
    return {"site": 0} if len(found.table.names) == 34 else {}


def _unstacked(
    found: SiteColumns, rows: pa.Table, chosen: list[int], months: Days, day_numbers: Array
) -> TableRain:
    """Make a row of each value. `months` and `day_numbers` broadcast to (row, chosen column)."""
    values = np.column_stack([rows[str(at)].to_numpy() for at in chosen])
    days = months.astype("datetime64[D]") + (day_numbers - 1) * ONE_DAY
    exists = days < months + ONE_MONTH
    stray = ~exists & (gauges.without_marks(values, found.options.missing) > 0)
    if stray.any():
        month = np.broadcast_to(months, values.shape)[stray][0]
        raise InputError(
            f"the table has a value for a day that does not exist in the month {month}. Check "
            "whether the values are shifted. If the value only marks that there is no such day, "
            f"give --missing {as_typed(values[stray][0])}"
        )
    of_row, of_column = np.nonzero(exists)
    described = [role for role in _describing(found) if role in rows.column_names]
    long = {role: rows[role].take(of_row) for role in described} | {"value": values[exists]}
    if all(f"flag {n}" in rows.column_names for n in range(len(chosen))):
        flags = np.column_stack([rows[f"flag {n}"].to_numpy() for n in range(len(chosen))])
        long["flag"] = pa.array(flags[of_row, of_column], pa.string())
    table = found.table
    units = [columns.units_in(table.names[at]) or table.units.get(at) for at in chosen]
    of_sites = site_rows.split(pa.table(long), days[exists], found, "")
    return TableRain(of_sites, cell_table.stated_units(rows, units), ())
