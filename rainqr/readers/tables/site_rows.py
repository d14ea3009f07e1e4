"""A table's rows, with their columns named for their roles, divided among their sites."""

import functools
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rainqr.core.arrays import Array
from rainqr.core.calendar.days import Days
from rainqr.core.rain.site_series import Site
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.tables import columns, dly, titles
from rainqr.readers.tables.producers import Producer
from rainqr.readers.tables.site_columns import CARRIED, SiteColumns

_DEFUSED = re.compile(r"^'(?=[=+\-@\t\r])")


class TableRain(NamedTuple):
    """What a layout makes of a table."""

    of_sites: Sequence[gauges.Rows]
    units: str | None  # What its names, or a row or a column of units, state.
    notes: tuple[str, ...]
    usual_units: str | None = None


def without_blanks(rows: pa.Table) -> pa.Table:
    """Drop the rows that are blank."""
    filled = np.zeros(rows.num_rows, bool)
    for column in rows.columns:
        if not filled.all():
            is_text = column.type == pa.string()
            filled |= _each(column, bool) if is_text else column.is_valid().to_numpy()
    if not filled.any():
        raise InputError(
            "the table has no rows. For a site that means no data, not a dry day, so leave this "
            "file out"
        )
    return rows if filled.all() else rows.filter(filled)


def of_rain(rows: pa.Table) -> pa.Table:
    """Keep the rain, and the totals of several days, of a table with a row for each element."""
    if "element" not in rows.column_names:
        return rows
    elements, codes = _distinct(rows["element"], str)
    rains = [name for name in elements if columns.value_columns([name])]
    if len(rains) != 1:
        listed = ", ".join(elements[:12])
        raise InputError(
            f"{'several' if rains else 'none'} of its elements ({listed}) could be the rain. Keep "
            f"only the rows of the rain, and call their element {dly.RAIN}"
        )
    return rows.filter(np.isin(elements, [*rains, dly.TOTAL, dly.TOTAL_DAYS])[codes])


def split(rows: pa.Table, days: Days, found: SiteColumns, label: str) -> Sequence[gauges.Rows]:
    """Divide the rows by site. `label` is the name of the rain's column."""
    producer, own_site = found.producer, site_in_column(found, label)
    own_site = own_site or titles.stated_in(found.table.titles, producer.id_in_title)
    values = rows["value"].to_numpy()
    if producer.traces or producer.missing:
        values = np.where(np.isin(values, producer.traces), 0, values)
        values = gauges.without_marks(values, producer.missing)
    ids, codes = _labels(rows, "site", own_site or found.file_stem)
    names, name_codes = _labels(rows, "name")
    gauge_codes = _labels(rows, "gauge")[1]
    flags = _flags(rows, producer)
    is_rain, lengths, amounts = _totals(rows, values)
    lon, lat, levels = (_numbers(rows, role) for role in ("lon", "lat", "level"))

    # The sites are worked on together, since a table of one day has only a row for each.
    order = np.lexsort((days, codes))
    if "level" in rows.column_names:
        order = _of_highest_level(order, codes, days, levels)
    if "gauge" in rows.column_names:
        ranks = np.where(np.isnan(values), -np.inf, -gauge_codes)
        order = _of_highest_level(order, codes, days, ranks)
    # A gauge may have been moved or renamed, so its latest row describes it.
    placed = _last_of_each_site(order, codes, ~np.isnan(lon + lat))
    named = _last_of_each_site(order, codes, (names != "")[name_codes])
    described = ids, lon[placed], lat[placed], names[name_codes[named]]
    sites = map(Site.checked, *(column.tolist() for column in described))
    may_be_total = ~(np.isnan(lengths) & np.isnan(amounts))
    is_plain = is_rain.all() and not may_be_total.any() and not producer.carried
    if is_plain and len(order) == len(ids) > 1 and (days == days[0]).all():
        return gauges.RowsOfOneDay(
            list(sites), days[:1], values[order], flags.of_rows(order), label
        )
    rains = _by_site(order[is_rain[order]], codes, len(ids))
    long_readings = _by_site(order[may_be_total[order]], codes, len(ids))

    of_sites = []
    for site, rain, own in zip(sites, rains, long_readings, strict=True):
        totals = None
        if len(own):
            totals = gauges.Totals.joined((days[own], lengths[own]), (days[own], amounts[own]))
        one = gauges.Rows(site, days[rain], values[rain], flags.of_rows(rain), totals, label)
        of_sites.append(_without_carried(one) if producer.carried else one)
    return [described_by_titles(of_sites[0], found)] if len(of_sites) == 1 else of_sites


def described_by_titles(rows: gauges.Rows, found: SiteColumns) -> gauges.Rows:
    """Give a table's only site the name and the place that its columns lack."""
    site, lines, producer = rows.site, found.table.titles, found.producer
    name = site.name or titles.stated_in(lines, producer.name_in_title) or titles.name_in(lines)
    declared = re.findall(r"-?\d+\.?\d*", titles.stated_in(lines, producer.place_in_title))
    if site.lon is not None and site.lat is not None:
        lon, lat = site.lon, site.lat
    elif len(declared) == 2:
        lat, lon = map(float, declared)
    else:
        lon, lat = titles.place_in(lines)
    return rows._replace(site=Site.checked(site.id, lon, lat, "" if name == site.id else name))


def site_in_column(found: SiteColumns, name: str) -> str:
    """Give the site that a producer puts in the name of the rain's column, if it does."""
    return titles.stated_in([name], found.producer.site_in_column)


@functools.lru_cache(maxsize=2**16)  # A network's files repeat its labels, and can share them.
def as_label(text: str) -> str:
    """Undo what was done to a label for spreadsheets, and by web pages."""
    return _DEFUSED.sub("", text).replace("\xa0", " ")


def _of_highest_level(order: Array, codes: Array, days: Days, levels: Array) -> Array:
    """Keep the rows, in `order` of site and day, that no other of that site and day outranks."""
    codes, days, levels = codes[order], days[order], levels[order]
    is_first = np.append(True, (codes[1:] != codes[:-1]) | (days[1:] != days[:-1]))
    highest = np.fmax.reduceat(levels, np.flatnonzero(is_first))
    return np.asarray(order[~(levels < highest[np.cumsum(is_first) - 1])])


def _last_of_each_site(order: Array, codes: Array, preferred: Array) -> Array:
    """Give each site's last row in `order` that is `preferred`, or else its very last."""
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    ranks = np.arange(len(order)) + len(order) * preferred[order]
    return np.asarray(order[np.maximum.reduceat(ranks, starts) % len(order)])


def _by_site(order: Array, codes: Array, sites: int) -> list[Array]:
    """Divide rows that are in `order` of their sites. A site may get none."""
    edges = np.searchsorted(codes[order], np.arange(sites + 1)).tolist()
    return [order[first:stop] for first, stop in itertools.pairwise(edges)]


def _without_carried(rows: gauges.Rows) -> gauges.Rows:
    """Flag the days whose rain stayed in the gauge, and the reading that then held it all."""
    carried = rows.values == CARRIED
    flags = rows.flags._replace(several_days=carried | np.append(False, carried[:-1]))
    return rows._replace(values=np.where(carried, 0, rows.values), flags=flags)


def _labels(rows: pa.Table, role: str, default: str = "") -> tuple[Array, Array]:
    if role not in rows.column_names:
        return np.array([default], object), np.zeros(rows.num_rows, int)
    return _distinct(rows[role], as_label)


def _numbers(rows: pa.Table, role: str) -> Array:
    stated = role in rows.column_names
    return np.asarray(rows[role].to_numpy() if stated else np.broadcast_to(np.nan, rows.num_rows))


def _flags(rows: pa.Table, producer: Producer) -> gauges.Flags:
    """Read the flags as their producer means them, or else as GHCN does."""

    def flagged(role: str, pattern: str, place: int | None = None) -> Array | None:
        def matches(flag: str) -> bool:
            return re.fullmatch(pattern, flag.strip(), re.IGNORECASE) is not None

        if role in rows.column_names:
            return _each(rows[role], matches)
        if place is not None and "flags" in rows.column_names:
            # Measurement, quality and source, between commas.
            return _each(rows["flags"], lambda text: matches(f"{text},".split(",")[place]))
        return None

    if producer.flags:
        return gauges.Flags(**{kind: flagged("flag", of) for kind, of in producer.flags.items()})
    return gauges.Flags(flagged("quality", "[a-z]", 1), flagged("measurement", "P", 0))


def _totals(rows: pa.Table, values: Array) -> tuple[Array, Array, Array]:
    """Tell which rows are a day's rain, and give the lengths and amounts of longer totals."""
    if "element" in rows.column_names:
        are = [_each(rows["element"], e.__eq__) for e in (dly.TOTAL_DAYS, dly.TOTAL)]
        return (
            ~(are[0] | are[1]),
            np.where(are[0], values, np.nan),
            np.where(are[1], values, np.nan),
        )
    return np.ones(len(values), bool), _numbers(rows, "total_days"), _numbers(rows, "total")


def _distinct(texts: pa.ChunkedArray, convert: Callable[[str], Any]) -> tuple[Array, Array]:
    """Convert each different text once. Give the results, and which of them each row has."""
    encoded = texts.fill_null("").combine_chunks().dictionary_encode()
    converted = [convert(text.strip()) for text in encoded.dictionary.tolist()]
    numbers = {result: number for number, result in enumerate(sorted(dict.fromkeys(converted)))}
    codes = np.array([numbers[result] for result in converted], int)
    return np.array(list(numbers), object), codes[encoded.indices.to_numpy()]


def _each(texts: pa.ChunkedArray, test: Callable[[str], bool]) -> NDArray[np.bool_]:
    results, codes = _distinct(texts, test)
    return np.asarray(results.astype(bool)[codes])
