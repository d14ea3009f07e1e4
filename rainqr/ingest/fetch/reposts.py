"""Telling whether a new download is worse than the file that it would replace."""

import datetime
from pathlib import Path
from typing import NamedTuple

from rainqr.core.calendar.days import as_days, describe_days
from rainqr.core.rain.day_maps import DayMap
from rainqr.errors import InputError
from rainqr.ingest.fetch.netcdf_files import LIBRARY
from rainqr.readers import formats
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

OLD_FILE_KEPT = "The old file is kept. To use the new version, delete the old file and fetch again"


class _Contents(NamedTuple):
    """The days of a file that have values, and the number of its values."""

    days: set[datetime.date]
    values: int


def loss_in(repost: bytes, path: Path) -> str | None:
    """Say what would be lost if `repost` replaced the file, as `ingest` reads them."""
    try:
        old = _contents(Source(path))
    except InputError:
        return None
    try:
        new = _contents(Source(path, content=repost))
    except InputError as error:
        return f"the server's new version cannot be ingested ({error})"
    if new.values < old.values / 2:
        return (
            f"the server's new version has only {new.values:,} values, and the old file has "
            f"{old.values:,}"
        )
    if lost := sorted(old.days - new.days):
        return f"the server's new version lacks {describe_days(as_days(lost))}"
    return None


def _contents(source: Source) -> _Contents:
    days, values = set[datetime.date](), 0
    try:
        with LIBRARY:
            for rain in formats.read(source, ReadOptions()):
                if count := int((rain.depths >= 0).sum()):
                    days.update([rain.day] if isinstance(rain, DayMap) else rain.days.tolist())
                    values += count
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # Each format's library has errors of its own.
        raise InputError("the file is cut short or damaged") from error
    return _Contents(days, values)
