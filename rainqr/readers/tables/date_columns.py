"""Which columns date a table's rows: by their values, whatever they are called."""

import re
from collections.abc import Iterator

import numpy as np

from rainqr.readers.options import ReadOptions
from rainqr.readers.tables import dates, vocabulary
from rainqr.readers.tables.table import Table

Dating = dict[str, int]  # The positions of "date"; or of "year", and "doy" or "month" and "day".

_BY_COUNT = {1: ("date",), 2: ("year", "doy"), 3: ("year", "month", "day")}
_SEARCHED_COLUMNS, _SAMPLE = 40, 20
_PENTADS = 73  # A count that goes no higher may be of months, weeks or pentads.
# The places of the month and the day, from the year's.
_ORDERS = ((1, 2), (-1, -2), (-2, -1))


def find(table: Table, options: ReadOptions) -> Dating | None:
    """Find the dates, or give None if the rows have none."""
    if options.date_column:
        given = table.positions(options.date_column, "--date-column")
        if len(given) not in _BY_COUNT or len(set(given)) < len(given):
            raise table.unclear("--date-column takes one, two or three different columns")
        return dict(zip(_BY_COUNT[len(given)], given, strict=True))
    return next(_possible(table), None)


def named_parts(table: Table) -> Dating:
    """Find the first columns that are named for a year, a month, a day or a day of the year."""
    roles = ("year", "month", "day", "doy")
    parts = {role: table.roles.index(role) for role in roles if role in table.roles}
    for role, words in vocabulary.SHORT_DATE_PARTS.items():
        short = (at for at, name in enumerate(table.plain_names) if re.fullmatch(words, name))
        at = next((at for at in short if _holds(table, at, role)), None)
        if at is not None:
            parts.setdefault(role, at)
    return parts


def years_column(table: Table) -> int | None:
    """Find the first column whose values are all years."""
    return next((at for at in _searched(table) if table.head and _holds(table, at, "year")), None)


def renamed(names: tuple[str, ...], dating: Dating) -> tuple[str, ...]:
    """Call the dating columns by their roles, and no others by such a name."""
    roles = {at: role for role, at in dating.items()}
    taken = ("date", "time", "year", "month", "day", "doy")
    return tuple(
        roles.get(at, "" if vocabulary.role_of(name) in taken else name)
        for at, name in enumerate(names)
    )


def _possible(table: Table) -> Iterator[Dating]:
    """Give each way to date the rows, with the surest first."""
    named = [at for role in ("date", "time") for at, own in enumerate(table.roles) if own == role]
    parts = named_parts(table)
    if set(parts) == {"day"}:
        named.append(parts["day"])
    yield from ({"date": at} for at in named if _holds_dates(table, at, is_named=True))
    for roles in (_BY_COUNT[3], _BY_COUNT[2]):
        if set(roles) <= set(parts):
            yield {role: parts[role] for role in roles}
    yield from _by_values(table)
    # Days that go no higher than 31 may be those of any month.
    if set(parts) == {"year", "day"} and (table.numbers(parts["day"]) > 31).any():
        yield {"year": parts["year"], "doy": parts["day"]}
    # These hold no dates, and reading them will say which value is at fault.
    yield from ({"date": at} for at in named if vocabulary.surely_dates(table.names[at]))
    if len(table.names) > 1 and not table.names[0] and not table.counts_rows(0):
        yield {"date": 0}  # As pandas and R write an index of dates.


def _by_values(table: Table) -> Iterator[Dating]:
    # A site's number can look like a date, but it does not change from row to row.
    variety = {at: len(set(table.texts(at))) for at in _searched(table) if _holds_dates(table, at)}
    best = [at for at in variety if variety[at] == max(variety.values())]
    if best and (variety[best[0]] > 1 or not table.texts(best[0])[0].isdecimal()):
        if len({re.sub(r"\D", "", table.texts(at)[0])[:8] for at in best}) > 1:
            listed = " and ".join(repr(table.names[at]) for at in best)
            raise table.unclear(
                f"the columns {listed} both hold dates. Choose one with --date-column"
            )
        yield {"date": best[0]}
    if len(table.head) < 2:
        return
    for year in (at for at in _searched(table) if _holds(table, at, "year")):
        for month, day in ((year + a, year + b) for a, b in _ORDERS):
            are_parts = _holds(table, month, "month") and _holds(table, day, "day")
            if are_parts and _mostly_steps_by_one(table, day):
                yield {"year": year, "month": month, "day": day}
        is_count = _holds(table, year + 1, "doy") and _mostly_steps_by_one(table, year + 1)
        if is_count and np.nanmax(table.numbers(year + 1)) > _PENTADS:
            yield {"year": year, "doy": year + 1}


def _searched(table: Table) -> range:
    return range(min(len(table.names), _SEARCHED_COLUMNS))


def _holds_dates(table: Table, at: int, *, is_named: bool = False) -> bool:
    """Tell whether most of a column's first fields are dates. A plain count needs a name too."""
    texts = table.texts(at)[:_SAMPLE]
    if not texts:
        return is_named and not table.head
    dated = sum(dates.is_date(text) or (is_named and dates.is_count(text)) for text in texts)
    return 2 * dated > len(texts)


def _holds(table: Table, at: int, role: str) -> bool:
    if not 0 <= at < len(table.names):
        return False
    if role == "month" and table.head and all(map(vocabulary.month_number, table.texts(at))):
        return bool(table.texts(at))
    low, high = {"year": (1700, 2300), "month": (1, 12), "day": (1, 31), "doy": (1, 366)}[role]
    values = table.numbers(at)
    with np.errstate(invalid="ignore"):
        sound = (values >= low) & (values <= high) & (values % 1 == 0)
    return bool(np.count_nonzero(sound) >= 0.9 * len(values))  # A last row may be of totals.


def _mostly_steps_by_one(table: Table, at: int) -> bool:
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(table.numbers(at)))
    return bool(2 * np.count_nonzero(steps == 1) > np.count_nonzero(steps))
