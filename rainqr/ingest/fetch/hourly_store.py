"""A Zarr store of hourly rain on a server, and the daily totals of a box in it."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import cftime
import numpy as np

from rainqr.core.calendar.days import Days, as_days, stamps_of
from rainqr.core.rain.units import parse_units
from rainqr.core.space.area import Area
from rainqr.core.space.grid import Axis, Grid, Window
from rainqr.core.time_steps.periods import HOUR
from rainqr.errors import InputError
from rainqr.ingest.fetch.cropping import window_in
from rainqr.ingest.fetch.download import Server
from rainqr.ingest.fetch.netcdf_files import DailyMaps
from rainqr.ingest.fetch.periods import Period
from rainqr.ingest.fetch.remote_zarr import RemoteArray, open_arrays

_DIMENSIONS = ["time", "latitude", "longitude"]
_HOURS_IN_A_DAY = 24
# Each time marks the end of its hour. A day has the hours that end from 13:00 on the day before to
# 12:00 on its own date. Adding 11 hours moves all of those onto that date.
_TO_OWN_DATE = np.timedelta64(11, "h")


class HourlyStore(NamedTuple):
    """The rain, the day that each of its hours belongs to, and the part of it in the box."""

    rain: RemoteArray
    days: Days
    window: Window
    grid: Grid


def open_store(server: Server, address: str, variable: str, area: Area) -> HourlyStore | None:
    """Download and check the axes, or give None if the server has no such store."""
    if (arrays := open_arrays(server, address, variable, *_DIMENSIONS)) is None:
        return None
    rain, time, lat, lon = arrays
    units = parse_units(str(rain.attrs.get("units", "")))
    if rain.attrs.get("_ARRAY_DIMENSIONS") != _DIMENSIONS or not units or units.over(HOUR) != 1:
        raise InputError(
            f"{rain.address}: the rain is not in mm, or its dimensions are not "
            f"{', '.join(_DIMENSIONS)}"
        )
    x, y = (Axis.through(axis.address, axis.coordinate(), 1.0) for axis in (lon, lat))
    grid = Grid("EPSG:4326", x, y)
    window = window_in(area, grid)

    ends, _ = stamps_of(cftime.num2date(time.coordinate(), time.attrs["units"]))
    if (np.diff(ends) != np.timedelta64(1, "h")).any():
        raise InputError(f"{time.address}: the times are not an hour apart")
    return HourlyStore(rain, (ends + _TO_OWN_DATE).astype("datetime64[D]"), window, grid[window])


def daily_totals(stores: Sequence[HourlyStore], period: Period) -> DailyMaps:
    """Sum the days that have all their hours. A cell that lacks an hour is missing that day."""
    grid = stores[0].grid
    for store in stores[1:]:
        if store.window != stores[0].window or not store.grid.aligns_with(grid):
            raise InputError(f"{store.rain.address}: the grid differs from that of the year before")
    hours = Counter[datetime.date](day for store in stores for day in store.days.tolist())
    whole = [day for day in period.days() if hours[day] == _HOURS_IN_A_DAY]
    totals = {day: np.zeros(grid.shape, np.float32) for day in whole}
    if not whole:
        return DailyMaps(grid, totals)

    first, last = as_days([whole[0], whole[-1]])
    for store in stores:
        steps = slice(int((store.days < first).sum()), int((store.days <= last).sum()))
        for (times, *place), depths in store.rain.blocks(steps, *store.window):
            cells = tuple(
                slice(span.start - origin.start, span.stop - origin.start)
                for span, origin in zip(place, store.window, strict=True)
            )
            depths[depths < 0] = np.nan  # A sum would hide an undeclared missing-value code.
            days = store.days[times]
            for day in totals.keys() & days.tolist():
                totals[day][cells] += depths[days == np.datetime64(day)].sum(axis=0)
    return DailyMaps(grid, totals)
