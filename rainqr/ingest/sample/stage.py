"""A synthetic archive in the thesis's format, with the flaws of a real one."""

import datetime
import functools
from pathlib import Path

import numpy as np

from rainqr.core.calendar.days import day_range
from rainqr.core.files import sync, write_whole
from rainqr.core.rain.units import MM_PER_INCH
from rainqr.core.space import hrap
from rainqr.errors import RainqrError
from rainqr.ingest.sample import synthetic
from rainqr.runner.execution import Execution

FIRST_YEAR = 2008  # Holds a leap day.
LACKING_DAY = datetime.date(2007, 11, 20)
_PREFIX = "synthetic_precip_"
_README = b"Synthetic rain written by `rainqr sample`. No value here is a measurement.\n"


def sample(folder: Path, years: int, seed: int, execution: Execution) -> int:
    """Write the tables, leaving alone any that are already right; give their number."""
    _reserve_for_sample(folder)
    hrapx, hrapy, inside = synthetic.study_area()
    lon, lat = hrap.centres(hrapx, hrapy)
    places = zip(hrapx[inside], hrapy[inside], lat[inside], lon[inside], strict=True)
    rows = np.array([f"{1121 * y + x} {x} {y} {n:.4f} {e:.4f} " for x, y, n, e in places], object)
    outage = (np.hypot(lon + 122.9, lat - 46.1) < 0.12)[inside]  # A radar that fails at times.

    first, last = f"{FIRST_YEAR - 1}-08-15", f"{FIRST_YEAR + years - 1}-08-14"
    days = day_range(np.datetime64(first), np.datetime64(last), "standard").tolist()
    with execution.progress("sample", len(days)) as advance:
        for day, rain in zip(days, synthetic.daily_rain(days, lon, lat, seed), strict=True):
            advance(1)
            if day == LACKING_DAY:
                continue
            hundredths = np.rint(rain[inside] * (100 / MM_PER_INCH)).astype(int)
            if day.toordinal() % 90 == 0:
                hundredths[outage] = -200
            listed = hundredths != 0
            lines = rows[listed] + list(map(_in_inches, hundredths[listed].tolist()))
            table = ("id hrapx hrapy latitude longitude globvalue\n" + "".join(lines)).encode()
            path = folder / f"{_PREFIX}{day:%Y%m%d}.txt"
            if not (path.exists() and path.read_bytes() == table):
                write_whole(path, table, durably=False)
    sync([*folder.glob(f"{_PREFIX}*"), folder])
    return len(days) - 1


@functools.cache
def _in_inches(hundredths: int) -> str:
    return f"{hundredths / 100:.2f}\n"


def _reserve_for_sample(folder: Path) -> None:
    """Refuse a folder with other files, so that synthetic days never mix with real ones."""
    folder.mkdir(parents=True, exist_ok=True)
    readme = folder / "README.txt"
    if any(folder.glob("[!.]*")) and not (readme.exists() and readme.read_bytes() == _README):
        raise RainqrError(
            f"{folder} holds other files. Choose a new or empty folder for the sample"
        )
    write_whole(readme, _README)
