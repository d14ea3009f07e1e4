"""The netCDF files that `fetch` writes for a grid, and those that it cuts them from."""

import datetime
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.rain.day_maps import DayMap
from rainqr.core.space.area import Area
from rainqr.core.space.grid import Grid
from rainqr.errors import InputError
from rainqr.ingest.fetch.cropping import window_in
from rainqr.ingest.fetch.periods import Period
from rainqr.readers import formats
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

LIBRARY = threading.Lock()  # The netCDF library is not safe in threads.

# An incomplete file lacks some days of its period, which the server may yet add.
Status = Literal["final", "incomplete", "preliminary"]


class DailyMaps(NamedTuple):
    """Depths in mm for each day, on a grid of longitudes and latitudes. Negative is missing."""

    grid: Grid
    depths: Mapping[datetime.date, NDArray[Any]]


def read_maps(variable: str, area: Area, content: bytes) -> DailyMaps:
    """Read the box from a download, by the rules of `ingest` for dates, units and fill values."""
    if not content.startswith((b"\x89HDF", b"CDF")):
        raise ValueError("not netCDF")
    source, options = Source(Path("download.nc"), content=content), ReadOptions(variable=variable)
    depths, window = {}, None
    with LIBRARY:
        for rain in formats.read(source, options):
            if not (isinstance(rain, DayMap) and rain.grid.projection.is_geographic):
                raise InputError(f"{variable} is not on a grid of longitudes and latitudes")
            window = window or window_in(area, rain.grid)
            grid, depths[rain.day] = rain.grid[window], rain.depths[window].copy()
    if not depths:
        raise InputError("the file contains no days")
    return DailyMaps(grid, depths)


def encoded(maps: DailyMaps, period: Period, source: str, status: Status = "final") -> bytes:
    """Make a CF file. Days with no value are left out, so that `ingest` names them as missing."""
    if strays := [day for day in maps.depths if not period.first <= day <= period.last]:
        raise InputError(
            f"the server's file contains the day {strays[0]}, but it should cover only "
            f"{period.first} to {period.last}"
        )
    filled = sorted(day for day, depths in maps.depths.items() if (depths >= 0).any())
    if not filled:
        raise InputError(
            "every value is missing. Check that --bbox is not over the sea or outside the "
            "contiguous United States"
        )
    if status == "final" and filled != period.days():
        status = "incomplete"

    rain = np.array([maps.depths[day] for day in filled], np.float32)
    rain[rain < 0] = np.nan
    dataset = _dataset(rain, filled, maps.grid).assign_attrs(source=source, status=status)
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.coords}
    encoding["precip"] = {"zlib": True, "complevel": 1, "chunksizes": (1, *maps.grid.shape)}
    # A file made in memory records the time of writing, so equal downloads would differ.
    with LIBRARY, tempfile.TemporaryDirectory() as scratch:
        dataset.to_netcdf(path := Path(scratch, "rain.nc"), engine="netcdf4", encoding=encoding)
        return path.read_bytes()


def status_of(path: Path) -> str | None:
    """Give the `Status` of a file that `fetch` wrote, or None if it is absent or damaged."""
    if not path.exists():
        return None
    try:
        with LIBRARY, xr.open_dataset(path, engine="netcdf4", decode_cf=False) as dataset:
            return str(dataset.attrs["status"])
    except (OSError, KeyError):
        return None


def _dataset(rain: NDArray[np.float32], days: list[datetime.date], grid: Grid) -> xr.Dataset:
    described = {
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "long_name": "daily precipitation",
        "units": "mm",
        "cell_methods": "time: sum",
        "time_step": "1d",  # Days with gaps between them could be taken for longer steps.
    }
    time = {"standard_name": "time", "units": f"days since {days[0]}", "calendar": "standard"}
    # A box of one row or column has no spacing to tell its step by.
    lat = {"standard_name": "latitude", "units": "degrees_north", "step": grid.y.step}
    lon = {"standard_name": "longitude", "units": "degrees_east", "step": grid.x.step}
    return xr.Dataset(
        {"precip": (("time", "lat", "lon"), rain, described)},
        {
            "time": ("time", np.array([(day - days[0]).days for day in days], np.int32), time),
            "lat": ("lat", grid.y.centres, lat),
            "lon": ("lon", grid.x.centres, lon),
        },
        {"Conventions": "CF-1.8"},
    )
