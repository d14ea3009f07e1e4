"""A table of sites, from any kind of file, to one series a site."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from rainqr.core.calendar.days import Days
from rainqr.core.phrases import percent
from rainqr.core.rain.site_series import SiteDay, SiteSeries
from rainqr.core.rain.units import Units, mm_per_day
from rainqr.core.time_steps.periods import DAY
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.options import ReadOptions
from rainqr.readers.tables import columns, dates, layouts, table_cells, titles, vocabulary
from rainqr.readers.tables.site_columns import SiteColumns
from rainqr.readers.tables.site_rows import TableRain

_NOAA_STATION = re.compile(r"(GHCND:)?[A-Z]{2}[\w-]{9}")


def holds_sites(found: SiteColumns) -> bool:
    """Tell a table of sites from one of a grid's cells, which may have names too."""
    table, options = found.table, found.options
    if not columns.names_cells(table.names) or found.is_our_own:
        return True
    if options.site_column or options.columns:
        return True
    if layouts.MONTH_IN_A_ROW.fits(found) or layouts.MONTH_IN_A_COLUMN.fits(found):
        return True
    places, label = columns.place_columns(table.names), found.describing.get("site")
    if found.dating is None or places is None:
        return False
    if label is None:
        return _is_one_point(found, places)
    if found.producer.name:
        return True
    rows = table.read({label: pa.string()} | dict.fromkeys(places, pa.float64()), {})
    labels, lon, lat = rows[0].unique().tolist(), rows[1].to_numpy(), rows[2].to_numpy()
    names_stations = table.roles[label] in ("site_id", "site") or bool(
        re.search(vocabulary.SITE, table.plain_names[label])
    )
    if labels and all(_NOAA_STATION.fullmatch(text or "") for text in labels) and names_stations:
        return True
    placed = np.isfinite(lon) & np.isfinite(lat)
    points = np.unique(lon[placed] + 1j * lat[placed])
    if names_stations:
        return not table_cells.are_surely_hrap(points.real, points.imag)
    # An id may only count the rows of a grid.
    is_grid = table_cells.are_cells(points.real, points.imag)
    return not is_grid and len(points) <= len(labels) <= len(points) + np.isnan(lon).sum()


def series(found: SiteColumns) -> Iterator[SiteSeries | SiteDay]:
    """Read the table, and split it by site."""
    table, options = found.table, found.options
    layout = next((layout for layout in layouts.LAYOUTS if layout.fits(found)), None)
    if layout is None:
        raise table.unclear(
            f"{columns.unknown_columns(table.names)}. Give the dates with --date-column A or "
            "--date-column YEAR,MONTH,DAY. Skip any title lines with --skip-rows N"
        )
    rain = layout.read(found)
    if not isinstance(rain.of_sites, gauges.RowsOfOneDay):
        # The sites of a wide table share their days.
        of_days = {id(rows.days): rows.days for rows in rain.of_sites}
        _refuse_longer_steps(np.unique(np.concatenate(list(of_days.values()))), options)
    gauges.check_running_totals(rain.of_sites, options)
    units, assumed = _units(found, rain)
    notes = table.notes + rain.notes + assumed + _coverage(found)
    if len(rain.of_sites) == 1 and rain.of_sites[0].site.id == found.file_stem:
        notes += ("the site was named for its file",)
    yield from gauges.each_series_of(rain.of_sites, units.over(DAY), options, notes)


def _is_one_point(found: SiteColumns, places: tuple[int, int]) -> bool:
    """Tell a series at one place that is no cell of HRAP."""
    if any(len(set(found.table.texts(at))) != 1 for at in places):
        return False
    rows = found.table.read(dict.fromkeys(places, pa.float64()), {})
    points = np.unique(rows[0].to_numpy() + 1j * rows[1].to_numpy())
    points = points[np.isfinite(points)]
    if len(points) != 1 or len(found.table.head) < 2:
        return False
    return bool(found.producer.name) or not table_cells.are_cells(points.real, points.imag)


def _units(found: SiteColumns, rain: TableRain) -> tuple[Units, tuple[str, ...]]:
    """Take the units that the table states, or the user, or else its producer or its titles."""
    options, producer = found.options, found.producer
    if rain.units:
        return options.units_of(rain.units, None)
    if found.is_our_own and not options.units:  # Any units but mm are in the column's name.
        return options.units_of("mm", None)
    column = rain.of_sites[0].label if len(rain.of_sites) == 1 else ""
    known = producer.units or titles.units_in(found.table.titles, column)
    whose = f"those of {producer.name}" if producer.units else "those in its title lines"
    if known and not options.units:
        return options.units_of(known, None)[0], (f"the units were taken to be {whose}, {known}",)
    if known and options.units and mm_per_day(known) != mm_per_day(options.units):
        note = f"--units {options.units} was followed, although {whose} are {known}"
        return options.units_of(None, None)[0], (note,)
    if not (options.units or rain.usual_units):
        values = np.concatenate([rows.values for rows in rain.of_sites])
        raise gauges.no_units(values, options.missing)
    return options.units_of(None, rain.usual_units)


def _coverage(found: SiteColumns) -> tuple[str, ...]:
    """Say how much of the polygons of our own extract had data, on the days that it has a mean."""
    if not (found.is_our_own and found.table.names[-1] == "covered"):
        return ()
    precip, covered = (
        c.to_numpy() for c in found.table.read({2: pa.float64(), 3: pa.float64()}, {}).columns
    )
    if not len(shares := covered[~np.isnan(precip)]):
        return ()
    span = " to ".join(dict.fromkeys(percent(share) for share in (shares.min(), shares.max())))
    return (f"the data cover {span} of the basin's area",)


def _refuse_longer_steps(days: Days, options: ReadOptions) -> None:
    if options.step_seconds != DAY:
        dates.refuse_longer_steps(days)
        if len(days) > 4 and (gaps := np.diff(days).astype(int)).min() >= 7:
            raise InputError(
                f"its dates are at least {gaps.min()} days apart, but rainqr needs daily values. "
                "If each row really is the rain of one day, add --step 1d"
            )
