"""AORC: a Zarr store of hours for each year, of which the box is summed to days, month by month."""

import datetime
import math
import threading
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from rainqr.errors import InputError, SettingError
from rainqr.ingest.fetch.hourly_store import HourlyStore, daily_totals, open_store
from rainqr.ingest.fetch.netcdf_files import encoded, status_of
from rainqr.ingest.fetch.periods import Period
from rainqr.ingest.fetch.product import Piece, Product, Request, Version
from rainqr.ingest.fetch.reposts import OLD_FILE_KEPT

_SOURCE = "NOAA AORC 1.1, summed from hours. Each day ends at 12:00 UTC on its date."
_FIRST_DAY = datetime.date(1979, 2, 2)  # Its hours begin in the middle of the day before.
_MOST_SQUARE_DEGREES = 200  # A month of that takes about 1 GB of memory.
_CHUNK_WIDTH, _CHUNK_HEIGHT = 256 / 120, 128 / 120  # In degrees. A month of one is about 1 MB.

_StoreOf = Callable[[int], HourlyStore | None]


def _pieces(request: Request) -> list[Piece]:
    if request.area.box is None:
        raise SettingError(
            "--product aorc needs --bbox, because its whole grid is too large to download"
        )
    west, south, east, north = request.area.box
    if (square_degrees := (east - west) * (north - south)) > _MOST_SQUARE_DEGREES:
        raise SettingError(
            f"--bbox covers {square_degrees:,g} square degrees, but aorc allows at most "
            f"{_MOST_SQUARE_DEGREES} square degrees. Fetch the area in parts, each into its own "
            "folder"
        )
    chunks = math.prod([(east - west) / _CHUNK_WIDTH + 1, (north - south) / _CHUNK_HEIGHT + 1])
    store_of = _opener(request)
    return [_piece(request, month, store_of, chunks) for month in request.period.months()]


def _opener(request: Request) -> _StoreOf:
    """Open each year once, whichever thread asks first: its axes take over 100 requests."""
    lock, opened = threading.Lock(), cache(open_store)

    def store_of(year: int) -> HourlyStore | None:
        with lock:
            return opened(request.server, f"{year}.zarr", "APCP_surface", request.area)

    return store_of


def _piece(request: Request, month: Period, store_of: _StoreOf, megabytes: float) -> Piece:
    month = month._replace(first=max(month.first, _FIRST_DAY))
    path = request.folder / f"aorc_{month.first:%Y%m}.nc"
    is_final = status_of(path) == "final"
    versions = [Version(path, partial(_download, month, store_of, is_final))]
    up_to_date = is_final and not request.is_recent(month)
    return Piece(f"{month.first:%Y-%m}", month, versions, megabytes, up_to_date)


def _download(month: Period, store_of: _StoreOf, was_final: bool) -> bytes | None:
    eve = month.first - datetime.timedelta(1)  # 1 January begins in the store of the year before.
    stores = [store for year in sorted({eve.year, month.first.year}) if (store := store_of(year))]
    if not stores or not (maps := daily_totals(stores, month)).depths:
        return None
    # Sea cells are missing on every day. If the number of missing cells differs between days,
    # there are real gaps, which a later fetch may fill.
    gaps = {int(np.isnan(depths).sum()) for depths in maps.depths.values()}
    if was_final and len(gaps) > 1:
        raise InputError(f"the server's new version has new gaps. {OLD_FILE_KEPT}")
    return encoded(maps, month, _SOURCE, "final" if len(gaps) == 1 else "incomplete")


PRODUCT = Product(
    prefix="aorc",
    base_url="https://noaa-nws-aorc-v1-1-1km.s3.amazonaws.com/",
    first_day=_FIRST_DAY,
    noun="month",
    refresh_days=0,
    pieces=_pieces,
)
