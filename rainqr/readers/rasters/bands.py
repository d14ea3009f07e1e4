"""Which bands of a raster hold the rain, and of which days."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from rainqr.core.rain.cf_rain import names_rain
from rainqr.core.rain.day_maps import DayMap
from rainqr.core.space.grid import Grid, Window
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.errors import InputError
from rainqr.readers import gridded, undated
from rainqr.readers.options import ReadOptions
from rainqr.readers.rasters.raster import grid_of, hides_dry_cells, values_of
from rainqr.readers.sources.names import is_nws, time_in, without_time
from rainqr.readers.sources.source import Source

_NWS_BANDS = 4  # The observation, its normal, the departure and the percentage.


def day_maps(raster: Any, source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read an open raster of one day or many."""
    grid = grid_of(raster)
    bands = _rain_bands(raster, grid, source, options)
    labels = [raster.descriptions[band - 1] or "" for band in bands]
    rain, file = raster.tags(bands[0]), raster.tags()
    rain["units"] = raster.units[bands[0] - 1] or rain.get("units") or file.get("units", "")
    rain.setdefault("description", without_time(labels[0]))

    times = [time_in(label, options.date_order) for label in labels]
    named = len(bands) == 1 and any(time_in(name, options.date_order) for name in source.names)
    if all(times) and not named:
        evidence = TimeEvidence(
            np.array(times, "datetime64[s]"), names=source.names, rain=rain, file=file
        )
    elif len(bands) > 1 and not options.first_day:
        raise InputError(
            f"the raster has {len(bands)} bands, and their descriptions give no dates. If the "
            "bands are consecutive days, give the first day with --first-day. If only one band is "
            "the rain, give its number with --variable"
        )
    else:
        evidence = undated.evidence(source, options, len(bands), rain, file)

    def values(some: slice, window: Window) -> NDArray[np.float64]:
        return values_of(raster, bands[some], window)

    notes = ("the no-data value 0 was taken for no rain",) if hides_dry_cells(raster) else ()
    slabs = gridded.in_slabs(values, len(bands))
    stack = gridded.Stack(options.steps(evidence), grid, slabs, evidence.units or None, notes)
    return gridded.day_maps(stack, source.names, options)


def _rain_bands(raster: Any, grid: Grid, source: Source, options: ReadOptions) -> list[int]:
    described = zip(raster.indexes, raster.descriptions, raster.colorinterp, strict=True)
    labels = {band: text or "" for band, text, kind in described if kind != ColorInterp.alpha}
    if len(labels) == 1 or (is_nws(source.names[:1]) and len(labels) <= _NWS_BANDS):
        return [1]
    # Bands such as 20200101_precipitation and 20200101_error are of two variables.
    variables = {band: without_time(label).lower() for band, label in labels.items()}
    wanted = (options.variable or "").lower()
    if chosen := [band for band, name in variables.items() if wanted in {name, str(band)} - {""}]:
        return chosen
    if wanted.isdecimal():
        raise InputError(f"--variable {wanted} names no band: the raster has {len(labels)} bands")
    dated = any(time_in(label, options.date_order) for label in labels.values())
    if grid.is_hrap and len(labels) == _NWS_BANDS and not (dated or options.first_day):
        return [1]
    rain = [band for band, name in variables.items() if names_rain(name)]
    return rain or list(labels)
