"""Tables with a day in each row: long, with one column of rain, or wide, with one for each site."""

import re

import numpy as np

from rainqr.core.phrases import first_few
from rainqr.core.rain.site_series import Site
from rainqr.core.rain.units import mm_per_day
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.tables import (
    cell_table,
    columns,
    dates,
    delimited,
    quantities,
    site_rows,
    vocabulary,
)
from rainqr.readers.tables.site_columns import GHCN, SiteColumns
from rainqr.readers.tables.site_rows import TableRain
from rainqr.readers.tables.table import Table

_AFTER_THE_VALUE = {"measurementflag": "measurement", "qualityflag": "quality"}
_HOW_TO_NAME_COLUMNS = (
    "If one column has the rain, name it with --variable. If each site has its own column, list "
    "those with --columns A,B (or --columns '*' for all)"
)
_MARKS = {*delimited.NO_VALUE, *vocabulary.MISSING_WORDS, *vocabulary.TRACE_WORDS}
_RCLIMDEX = {"year": 0, "month": 1, "day": 2}


def has_dates(found: SiteColumns) -> bool:
    """Tell whether each row is of one day."""
    return found.dating is not None


def has_rain_column(found: SiteColumns) -> bool:
    """Tell whether one column has the rain of all the sites."""
    if not has_dates(found) or found.options.columns:
        return False
    return bool(found.options.variable) or "site" in found.describing or _rain(found) is not None


def from_rain_column(found: SiteColumns) -> TableRain:
    """Read a long table, or a bare one of dates and values."""
    table, variable = found.table, found.options.variable
    at = table.position(variable, "--variable") if variable else _rain(found)
    if at is None:
        raise table.unclear(
            "no column has a usual name for rain, such as prcp or value. Name the rain column with "
            "--variable"
        )
    describing = {role: own for role, own in found.describing.items() if own != at}
    positions = describing | (found.dating or {}) | {"value": at}
    for later in range(at + 1, min(at + 3, len(table.names))):
        if role := _AFTER_THE_VALUE.get(table.plain_names[later]):
            positions[role] = later
    notes: tuple[str, ...] = ()
    flag = found.flag_column(at)
    if flag is not None and found.producer.flags:
        positions = {role: own for role, own in positions.items() if own != flag} | {"flag": flag}
    elif flag is not None and flag not in positions.values() and table.texts(flag):
        notes += (f"the flags in the column {table.names[flag]!r} are unknown, and were not used",)
    name = vocabulary.rain_name(table.names[at])
    if not (variable or found.producer.rain or found.is_ghcn or (name and name.is_plain)):
        notes += (f"the column {table.names[at]!r} was taken for the rain",)

    rows = site_rows.of_rain(site_rows.without_blanks(found.read(positions)))
    if "gauge" in positions and "site" in positions:
        gauge_count, site_count = (len(rows[role].unique()) for role in ("gauge", "site"))
        if gauge_count > site_count:
            each = f"--site-column {table.names[positions['gauge']]} reads each"
            notes += (f"of a station's gauges, the first with a value was taken each day ({each})",)
    days, dated = dates.days_of_rows(rows, found.options.date_order, found.producer.date_order)
    of_sites = site_rows.split(rows, days, found, table.names[at])
    units = ["0.1mm" if found.is_ghcn else columns.units_in(table.names[at]), table.units.get(at)]
    usual = "millimetres" if _is_rclimdex(found) else None
    return TableRain(of_sites, cell_table.stated_units(rows, units), notes + dated, usual)


def from_site_columns(found: SiteColumns) -> TableRain:
    """Read a wide table, unless its columns look like different quantities."""
    table = found.table
    chosen, is_stated = _site_columns(found)
    sites = _sites(found, chosen)
    positions = (found.dating or {}) | {str(at): at for at in chosen}
    if "units" in found.describing:
        positions["units"] = found.describing["units"]
    rows = site_rows.without_blanks(found.read(positions, of_many_sites=True))
    days, dated = dates.days_of_rows(rows, found.options.date_order, found.producer.date_order)
    of_sites = [
        gauges.Rows(Site.checked(site), days, rows[str(at)].to_numpy(), label=table.names[at])
        for site, at in sites.items()
    ]
    if not (is_stated or found.options.accumulated):
        _refuse_mixed_values(table, of_sites)
    if len(of_sites) == 1:
        of_sites = [site_rows.described_by_titles(of_sites[0], found)]
    units = _units_of_sites(found, chosen) + [table.units.get(at) for at in chosen]
    notes = (*dated, "each column was taken for a site")
    return TableRain(of_sites, cell_table.stated_units(rows, units), notes)


def _rain(found: SiteColumns) -> int | None:
    """Find the one column of rain, or give None if each column may be a site."""
    table, others = found.table, found.unexplained()
    if found.is_ghcn:
        return GHCN.index("DATA_VALUE")
    if declared := found.first_matching(found.producer.rain):
        if len(declared) > 1 and not found.producer.site_in_column:
            raise _several_rain_columns(table, declared)
        return declared[0] if len(declared) == 1 else None
    if not table.has_names:
        # What stands before the date describes the site.
        values = [at for at in others if at > max((found.dating or {}).values())] or others
        return values[0] if len(values) == 1 or _is_rclimdex(found) else None
    taken = {*(found.dating or {}).values(), *found.describing.values()}
    named = [at for at in columns.value_columns(table.names) if at not in taken]
    if not named:
        return _mean_among_statistics(found)
    is_sure = all(_is_plainly_rain(table, at) for at in named)
    is_sure &= not quantities.are_codes(table, others)
    if not (is_sure or "site" in found.describing):
        # RR, Regen and Rain Hill are also places.
        rest = [at for at in others if at not in named and at != found.flag_column(named[0])]
        rivals = _possible_sites(table, rest, others)
        if len(rivals) == len(rest) and len(others) > 2:
            return None
        if rivals:
            raise _several_rain_columns(table, sorted(named + rivals))
    if len(named) > 1:
        raise _several_rain_columns(table, named)
    return named[0]


def _is_plainly_rain(table: Table, at: int) -> bool:
    name = vocabulary.rain_name(table.names[at])
    return name is not None and name.is_plain


def _possible_sites(table: Table, some: list[int], others: list[int]) -> list[int]:
    otherwise = set(quantities.named_otherwise(table, others))
    return [
        at
        for at in some
        if at not in otherwise
        and not quantities.is_unlike_rain(table.numbers(at))
        and not _holds_text(table, at)
    ]


def _holds_text(table: Table, at: int) -> bool:
    texts = table.texts(at)
    if any(map(delimited.is_number, texts)):
        return False
    return any(text.lower() not in _MARKS and not delimited.is_error(text) for text in texts)


def _mean_among_statistics(found: SiteColumns) -> int | None:
    """Find the mean of an area's rain, as Earth Engine and zonal statistics give it."""
    table, others = found.table, found.unexplained()
    if "mean" not in table.plain_names:
        return None
    are_statistics = set(others) <= set(quantities.named_otherwise(table, others))
    return table.plain_names.index("mean") if are_statistics else None


def _is_rclimdex(found: SiteColumns) -> bool:
    """Tell a year, a month, a day, rain, and the day's highest and lowest temperature."""
    table = found.table
    if table.has_names or len(table.names) != 6 or found.dating != _RCLIMDEX:
        return False
    highest, lowest = (gauges.without_marks(table.numbers(at), ()) for at in (4, 5))
    known = np.isfinite(highest) & np.isfinite(lowest)
    return not known.any() or bool(np.mean(highest[known] > lowest[known]) > 0.9)


def _site_columns(found: SiteColumns) -> tuple[list[int], bool]:
    """Give the sites' columns, and tell whether the user or the producer stated them."""
    table, given = found.table, found.options.columns
    if given and given != ("*",):
        return list(dict.fromkeys(table.positions(given, "--columns"))), True
    if not given and (declared := found.first_matching(found.producer.rain)):
        return declared, True
    if not (others := found.unexplained()):
        raise table.unclear(f"rainqr found no column that could hold rain. {_HOW_TO_NAME_COLUMNS}")
    if given:
        return others, True
    if not table.has_names:
        raise table.unclear(
            f"nothing says which columns of this table are rain. {_HOW_TO_NAME_COLUMNS}"
        )
    texts = [at for at in others[:100] if _holds_text(table, at)]
    if texts:
        raise table.unclear(
            f"the column {table.names[texts[0]]!r} holds text, not rain. If that column names the "
            f"sites, give it with --site-column. {_HOW_TO_NAME_COLUMNS}"
        )
    if otherwise := quantities.named_otherwise(table, others):
        raise table.unclear(
            f"the name or the units of the column {table.names[otherwise[0]]!r} suggest that it is "
            f"not a rain gauge. {_HOW_TO_NAME_COLUMNS}"
        )
    return others, False


def _refuse_mixed_values(table: Table, of_sites: list[gauges.Rows]) -> None:
    odd = next((rows for rows in of_sites if quantities.is_unlike_rain(rows.values)), None)
    if odd and any(quantities.is_like_rain(rows.values) for rows in of_sites):
        raise table.unclear(
            f"the columns look like different quantities. Some look like rain, but {odd.label!r} "
            f"has almost no dry days, or has negative values. {_HOW_TO_NAME_COLUMNS}"
        )
    if odd and all(quantities.is_never_near_dry(rows.values) for rows in of_sites):
        raise table.unclear(
            f"the column {odd.label!r} has almost no dry days, so it may not be rain. "
            f"{_HOW_TO_NAME_COLUMNS}"
        )


def _sites(found: SiteColumns, chosen: list[int]) -> dict[str, int]:
    sites: dict[str, int] = {}
    for at in chosen:
        name = found.table.names[at]
        if found.table.has_names:
            site = site_rows.site_in_column(found, name) or _site_and_units(name)[0]
        else:
            site = f"{found.file_stem} {name}"
        if sites.setdefault(site_rows.as_label(site), at) != at:
            raise InputError(f"two columns are named {site!r}. Rename or remove one of them")
    return sites


def _units_of_sites(found: SiteColumns, chosen: list[int]) -> list[str | None]:
    names = [found.table.names[at] for at in chosen]
    if found.producer.site_in_column:
        return [columns.units_in(name) for name in names]
    units = [_site_and_units(name)[1] for name in names]
    if any(units) and not all(units):
        raise InputError(
            "only some of the site columns have units in their names. Put the units in the name of "
            "every site column"
        )
    return units


def _site_and_units(name: str) -> tuple[str, str | None]:
    """Split 'Kew (mm)' and 'Kew_mm', but not 'Kew (old)' or 'Gary_IN'."""
    match = re.fullmatch(r"(.+?)(?: ?[(\[](.+)[)\]]|_(mm|cm|inches))", name[:300])
    units = match and (match[2] or match[3])
    if match and units and mm_per_day(units) and units not in ("IN", "M"):
        return match[1], units
    return name, None


def _several_rain_columns(table: Table, candidates: list[int]) -> InputError:
    listed = first_few([repr(table.names[at][:40]) for at in candidates], 12)
    return table.unclear(f"several columns could be the rain ({listed}). {_HOW_TO_NAME_COLUMNS}")
