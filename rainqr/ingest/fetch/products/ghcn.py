"""GHCN-Daily: a .dly file for each station, rewritten as a table with its name and place."""

import csv
import datetime
import io
from functools import partial
from pathlib import Path

import numpy as np

from rainqr.core.rain.site_series import Site
from rainqr.errors import InputError, SettingError
from rainqr.ingest.fetch import station_lists
from rainqr.ingest.fetch.periods import Period
from rainqr.ingest.fetch.product import Piece, Product, Request, Version
from rainqr.readers.options import ReadOptions
from rainqr.readers.tables import dly

_MEGABYTES_A_YEAR = 0.03


def _pieces(request: Request) -> list[Piece]:
    if not (request.stations or request.area.box):
        raise SettingError("--product ghcn needs --bbox or --station, to choose the stations")
    sites = station_lists.stations(request.server)
    if unknown := [name for name in request.stations if name not in sites]:
        raise SettingError(
            f"--station {unknown[0]} is not in GHCN-Daily's list of stations. Give an identifier "
            "of 11 characters, such as USW00024233, or find stations with --bbox"
        )
    chosen = dict.fromkeys(request.stations, _until_today(request))
    if request.area.box:
        chosen |= _in_the_box(request, list(sites.values()))
    if not chosen:
        raise SettingError(
            f"no station in --bbox {request.area} has rain data from {request.period.first} to "
            f"{request.period.last}. Make the box larger, or check the signs of its longitudes "
            "and latitudes"
        )
    return [_piece(request, sites[name], chosen[name]) for name in sorted(chosen)]


def _until_today(request: Request) -> Period:
    """Give the period to assume for a station whose years are not known: it may still be open."""
    return Period(request.period.first, request.today)


def _in_the_box(request: Request, sites: list[Site]) -> dict[str, Period]:
    """Choose the stations that measured rain in the period, and give the years of each."""
    inside = request.area.holds_points(*np.array([(site.lon, site.lat) for site in sites]).T)
    names = [sites[at].id for at in np.flatnonzero(inside)]
    if (years := station_lists.years_of_rain(request.server)) is None:
        return dict.fromkeys(names, _until_today(request))
    first, last = request.period
    return {
        n: years[n]
        for n in names
        if n in years and years[n].first <= last and first <= years[n].last
    }


def _piece(request: Request, site: Site, years: Period) -> Piece:
    path = request.folder / f"ghcn_{site.id}.csv"
    download = partial(request.server.get, f"all/{site.id}.dly", ".dly file", partial(_table, site))
    megabytes = _MEGABYTES_A_YEAR * len(years.years())
    up_to_date = _is_up_to_date(path, years, request.refresh_days)
    return Piece(site.id, years, [Version(path, download)], megabytes, up_to_date)


def _is_up_to_date(path: Path, years: Period, refresh_days: int) -> bool:
    """Tell whether a file was written well after its station closed."""
    if not path.exists():
        return False
    written = datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC).date()
    return (written - years.last).days > refresh_days


def _table(site: Site, content: bytes) -> bytes:
    """Write the rain as `ingest` reads it from a .dly, with no value where a check failed."""
    if not (dly.is_dly(content) and content.endswith(b"\n")):
        raise ValueError("not a whole .dly")
    series, *others = dly.series(content, ReadOptions())
    if others or series.site.id != site.id:
        raise InputError(f"the file contains the rain of a station other than {site.id}")
    if not len(measured := series.measured().days):
        raise InputError("every value is missing")
    series = series.only((series.days >= measured[0]) & (series.days <= measured[-1]))

    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["station", "name", "lon", "lat", "date", "precip (mm)"])
    table.writerows(
        [site.id, site.name, site.lon, site.lat, day, f"{depth:.1f}" if depth >= 0 else ""]
        for day, depth in zip(series.days.tolist(), series.depths.tolist(), strict=True)
    )
    return text.getvalue().encode()


PRODUCT = Product(
    prefix="ghcn",
    base_url="https://www.ncei.noaa.gov/pub/data/ghcn/daily/",
    first_day=datetime.date(1750, 1, 1),
    noun="station",
    refresh_days=60,
    pieces=_pieces,
)
