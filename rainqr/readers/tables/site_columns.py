"""Which columns of a table of sites mean what, whatever its layout."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from rainqr.readers.options import ReadOptions
from rainqr.readers.tables import date_columns, dates, vocabulary
from rainqr.readers.tables.date_columns import Dating
from rainqr.readers.tables.delimited import Words, is_number
from rainqr.readers.tables.producers import Producer, producer_of
from rainqr.readers.tables.table import Table

# GHCN-Daily's files by station and by year, which may come without this header.
GHCN = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
CARRIED = -1e300  # Stands in for a producer's word for rain that was left in the gauge.

_NUMBER_ROLES = ("value", "lon", "lat", "year", "month", "day", "doy", "total", "total_days")
_DESCRIBING = ("name", "units", "element", "quality", "measurement", "flags", "total", "total_days")
_OUR_OWN = re.compile(
    "place,time,precip(_in)?(,covered)?|site(,lon,lat)?(,name)?,time,precip(_in)?"
)
_FLAG = "(flag|qc|q|quality|status|attributes|indicateur)"


@dataclass(frozen=True)
class SiteColumns:
    """A table, with what its names, its first rows and the user say of its columns."""

    table: Table
    options: ReadOptions
    file_stem: str

    @functools.cached_property
    def producer(self) -> Producer:
        """Whose table it is."""
        return producer_of(self.table)

    @functools.cached_property
    def dating(self) -> Dating | None:
        """The columns that give each row its day."""
        return date_columns.find(self.table, self.options)

    @functools.cached_property
    def describing(self) -> dict[str, int]:
        """The columns that say which site a row is of, and what is known of its value."""
        roles = self.table.roles
        positions = {role: roles.index(role) for role in _DESCRIBING if role in roles}
        if {"lon", "lat"} <= set(roles):
            positions |= {"lon": roles.index("lon"), "lat": roles.index("lat")}
        if {"site_id", "site"} <= set(roles):  # Beside a station's number, the station is its name.
            positions["name"] = roles.index("site")
        if (label := self._label()) is not None:
            positions["site"] = label
        for role, choices in self.producer.columns.items():
            if found := self.first_matching(choices):
                positions[role] = found[0]
        if self.options.site_column:
            positions["site"] = self.table.position(self.options.site_column, "--site-column")
        site = positions.get("site")
        return {role: at for role, at in positions.items() if role == "site" or at != site}

    @property
    def is_our_own(self) -> bool:
        """Whether this is an extract of `daily`, or its export from a workspace of sites."""
        return _OUR_OWN.fullmatch(",".join(self.table.names)) is not None

    @property
    def is_ghcn(self) -> bool:
        """Whether this is GHCN-Daily's file of a station or a year."""
        return tuple(name.upper() for name in self.table.names) == GHCN

    def matching(self, words: str) -> list[int]:
        """Find the columns whose plain names fit a pattern."""
        return [at for at, name in enumerate(self.table.plain_names) if re.fullmatch(words, name)]

    def first_matching(self, choices: tuple[str, ...]) -> list[int]:
        """Find the columns that fit the first of some patterns that any fits."""
        return next(filter(None, map(self.matching, choices)), [])

    def flag_column(self, value_at: int) -> int | None:
        """Find the column that is named for the flags of a column of values."""
        own = re.escape(vocabulary.plain(vocabulary.split_units(self.table.names[value_at])[0]))
        return next(iter(self.matching(f"{own}{_FLAG}|{_FLAG}{own}")), None)

    def unexplained(self) -> list[int]:
        """List the columns that could hold values: all but dates, labels and remarks."""
        table, taken = self.table, {*(self.dating or {}).values(), *self.describing.values()}
        return [
            at
            for at, name in enumerate(table.plain_names)
            if at not in taken
            and (table.roles[at] in (None, "x", "y") or self._is_gauge_named_like_a_date(at))
            and not (vocabulary.REMARK.fullmatch(name) or self._holds_row_numbers(at))
        ]

    def read(self, positions: Mapping[str, int], *, of_many_sites: bool = False) -> pa.Table:
        """Read columns, and name them for their roles. A role that is a number holds values."""
        if len(set(positions.values())) < len(positions):
            raise self.table.unclear(
                "one column would be used for two things, such as the date and the site. Check the "
                "options that name columns"
            )
        kinds = {at: self._kind(role, at) for role, at in positions.items()}
        return self.table.read(kinds, self._words(of_many_sites)).rename_columns(list(positions))

    def _is_gauge_named_like_a_date(self, at: int) -> bool:
        """Tell a gauge that is called Dia or Mes by its zeros, since no day or month is 0."""
        is_named_so = self.table.roles[at] in ("year", "month", "day")
        return is_named_so and bool((self.table.numbers(at) == 0).any())

    def _kind(self, role: str, at: int) -> pa.DataType:
        if role == "month" and any(map(vocabulary.month_number, self.table.texts(at)[:1])):
            return pa.string()
        return (
            pa.float64() if role in (*_NUMBER_ROLES, "level") or role.isdecimal() else pa.string()
        )

    def _words(self, of_many_sites: bool) -> Words:
        traces = [word.lower() for word in self.options.trace if not is_number(word)]
        words: dict[str, float | None] = dict.fromkeys(vocabulary.MISSING_WORDS)
        words |= dict.fromkeys([*vocabulary.TRACE_WORDS, *traces], 0.0)
        if self.producer.carried and not of_many_sites:
            words[self.producer.carried] = CARRIED
        return words

    def _label(self) -> int | None:
        """Find the column that tells sites apart."""
        table = self.table
        if not table.has_names:
            is_before_dates = self.dating is not None and 0 not in self.dating.values()
            are_labels = not any(re.fullmatch(r"0|-?\d*[.,]\d+", text) for text in table.texts(0))
            return 0 if is_before_dates and are_labels and not table.counts_rows(0) else None
        for role in ("site_id", "site", "id", "name"):
            at = table.roles.index(role) if role in table.roles else None
            # Above a column of dates, "Station" says what the other names are.
            if at is not None and not (self.dating == {"date": at} or self._holds_row_numbers(at)):
                return at
        return None

    def _holds_row_numbers(self, at: int) -> bool:
        table, name = self.table, self.table.plain_names[at]
        if vocabulary.ROW_NUMBER.fullmatch(name):
            return True
        if table.roles[at] == "id":  # It may also count the sites of one day.
            days = {tuple(row[i] for i in (self.dating or {}).values()) for row in table.head}
            is_of_rows = table.counts_rows(at) or all(map(dates.is_date, table.texts(at)))
            return len(days) == len(table.head) > 2 and is_of_rows and len(set(table.texts(at))) > 1
        may_count = name == "x" or vocabulary.MAYBE_ROW_NUMBER.fullmatch(name) is not None
        return (may_count or (at == 0 and not table.has_names)) and table.counts_rows(at)
