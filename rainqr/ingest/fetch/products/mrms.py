"""MRMS: a GRIB file of the last 24 hours for each hour, of which the one at 12:00 UTC is taken."""

import datetime
import gzip
from functools import partial

from rainqr.core.space.area import Area
from rainqr.errors import InputError
from rainqr.ingest.fetch.cropping import window_in
from rainqr.ingest.fetch.netcdf_files import DailyMaps, encoded, status_of
from rainqr.ingest.fetch.periods import Period
from rainqr.ingest.fetch.product import Piece, Product, Request, Version
from rainqr.readers.rasters.raster import grid_of, opened, values_of

_SOURCE = "NOAA MRMS MultiSensor QPE, pass 2. Each day ends at 12:00 UTC on its date."
_NAME = "MultiSensor_QPE_24H_Pass2_00.00"


def _pieces(request: Request) -> list[Piece]:
    return [_piece(request, day) for day in request.period.days()]


def _piece(request: Request, day: datetime.date) -> Piece:
    path, period = request.folder / f"mrms_{day:%Y%m%d}.nc", Period(day, day)
    versions = [Version(path, partial(_download, request, day))]
    up_to_date = status_of(path) == "final" and not request.is_recent(period)
    return Piece(str(day), period, versions, megabytes=3, up_to_date=up_to_date)


def _download(request: Request, day: datetime.date) -> bytes | None:
    address = f"CONUS/{_NAME}/{day:%Y%m%d}/MRMS_{_NAME}_{day:%Y%m%d}-120000.grib2.gz"
    maps = request.server.get(address, "GRIB file", partial(_read, day, request.area))
    return encoded(maps, Period(day, day), _SOURCE) if maps else None


def _read(day: datetime.date, area: Area, content: bytes) -> DailyMaps:
    """Read the box, in mm. Missing is -1, and beyond the radars' reach is -3."""
    with opened(gzip.decompress(content), "GRIB", ".grb") as raster:
        seconds = int(raster.tags(1)["GRIB_VALID_TIME"].split()[0])
        end = datetime.datetime.fromtimestamp(seconds, datetime.UTC)
        if end != datetime.datetime.combine(day, datetime.time(12), datetime.UTC):
            raise InputError(
                f"the file's 24 hours end at {end:%Y-%m-%d %H:%M} UTC, but its name says "
                f"{day} 12:00 UTC"
            )
        grid = grid_of(raster)
        window = window_in(area, grid)
        return DailyMaps(grid[window], {day: values_of(raster, [1], window)[0]})


PRODUCT = Product(
    prefix="mrms",
    base_url="https://noaa-mrms-pds.s3.amazonaws.com/",
    first_day=datetime.date(2020, 10, 14),
    noun="day",
    refresh_days=0,
    pieces=_pieces,
)
