"""Stage IV in GRIB1 and GRIB2, and MRMS."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import ONE_SECOND
from rainqr.core.rain.day_maps import DayMap
from rainqr.core.space.grid import Grid, Window
from rainqr.core.time_steps.dating import DailySteps, Steps
from rainqr.core.time_steps.evidence import Bounds, TimeEvidence
from rainqr.core.time_steps.periods import DAY, HOUR, period_in
from rainqr.errors import InputError
from rainqr.readers import gridded
from rainqr.readers.options import ReadOptions
from rainqr.readers.rasters.raster import grid_of, opened, values_of
from rainqr.readers.sources.source import Source

_MRMS = "209"  # Its local discipline.
_STAGE_IV_MISSING = 9999


def read(source: Source, options: ReadOptions) -> Iterator[DayMap]:
    """Read each message of total precipitation, dated by its end."""
    content = source.read_bytes()
    if not content.rstrip(b"\0\r\n").endswith(b"7777"):
        raise InputError(
            "the file is cut short: the last GRIB message has no end mark. Get the file again"
        )
    with opened(content, "GRIB", ".grb") as raster:
        bands = [band for band in raster.indexes if _is_rain(raster.tags(band), source)]
        if not bands:
            elements = sorted({raster.tags(band)["GRIB_ELEMENT"] for band in raster.indexes})
            raise InputError(
                f"the file has no total precipitation, only {', '.join(elements)}. Use Stage IV "
                "files, or the QPE files of MRMS"
            )
        grid = grid_of(raster)
        for band in bands:
            yield from gridded.day_maps(_stack(raster, band, grid, source, options), (), options)


def _is_mrms(tags: dict[str, str]) -> bool:
    return tags.get("GRIB_DISCIPLINE", "").startswith(_MRMS)


def _label(tags: dict[str, str], source: Source) -> str:
    """Name the product. GDAL knows only some of MRMS's local table."""
    element = tags["GRIB_ELEMENT"]
    return source.names[0] if _is_mrms(tags) and element.startswith(("unknown", "var")) else element


def _is_rain(tags: dict[str, str], source: Source) -> bool:
    label = _label(tags, source)
    return "QPE" in label.upper() if _is_mrms(tags) else label.startswith(("APCP", "TP"))


def _stack(
    raster: Any, band: int, grid: Grid, source: Source, options: ReadOptions
) -> gridded.Stack:
    tags = raster.tags(band)
    if not (grid.is_hrap or _is_mrms(tags)):
        raise InputError(
            "this GRIB file is not from MRMS, and it is not on the HRAP grid of Stage IV. It is on "
            f"{grid}. Use the original Stage IV file. For any other product, get the data as netCDF"
        )

    def values(_: slice, window: Window) -> NDArray[np.float64]:
        depths = values_of(raster, [band], window)
        return np.where(
            depths < 0 if _is_mrms(tags) else depths == _STAGE_IV_MISSING, np.nan, depths
        )

    return gridded.Stack(_steps(tags, source, options), grid, gridded.in_slabs(values, 1), "mm")


def _steps(tags: dict[str, str], source: Source, options: ReadOptions) -> Steps:
    start, end = (int(tags[name].split()[0]) for name in ("GRIB_REF_TIME", "GRIB_VALID_TIME"))
    if _is_mrms(tags):
        label = _label(tags, source)  # Older ones run their words together: GaugeCorrQPE24H.
        if not (length := period_in(label.upper().replace("QPE", "_QPE_"))):
            raise InputError(
                f"the product {label} is not a total over a fixed period. Use QPE_24H or QPE_01H"
            )
        start = end - length
    elif tags.get("GRIB_PDS_PDTN") == "8":  # Its sum may start after the reference time.
        start += int(tags["GRIB_FORECAST_SECONDS"].split()[0])
    starts, ends = np.array([[start], [end]], "datetime64[s]")
    steps = options.steps(TimeEvidence(ends, bounds=Bounds(starts, np.array([end - start]))))
    if not isinstance(steps, DailySteps):
        return steps
    if end - start != DAY:
        raise InputError(
            f"the file holds a total over {(end - start) / HOUR:g} hours, not 24. Use the 24-hour "
            "files"
        )
    hour = end % DAY / HOUR
    if not _is_mrms(tags) and hour != 12:
        raise InputError(
            f"the 24 hours of this file end at {hour:02g}:00 UTC, but a Stage IV day ends at 12:00 "
            "UTC. Use the file that ends at 12:00 UTC"
        )
    notes = (f"the 24 hours end at {hour:02g}:00 UTC",) if _is_mrms(tags) else ()
    return DailySteps((ends - ONE_SECOND).astype("datetime64[D]"), notes=notes)
