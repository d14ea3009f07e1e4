"""Read the files that are new or changed. A bad one is refused whole, and stops no other."""

import datetime
import functools
import hashlib
import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from rainqr.core.files import fingerprint
from rainqr.core.rain.accounts import Account
from rainqr.core.rain.day_maps import DayMap
from rainqr.core.rain.site_series import Site, SiteDay, SiteSeries
from rainqr.errors import InputError
from rainqr.ingest.scratch import MapOnDisk, ScratchFile, WaitingSeries, values_in_memory
from rainqr.readers import formats
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.archives import Unreadable, unpack
from rainqr.readers.sources.discover import Found, parts_of
from rainqr.readers.sources.source import Source
from rainqr.runner.execution import in_threads
from rainqr.workspace.ledger import ON_TRIAL, Entry, varied

log = logging.getLogger(__name__)

_READ_WHOLE = 2**27  # A file up to this size is read once, for its checksum and its content.
_WORTH_A_THREAD = 2**22
_VALUES_IN_A_LOT = 2**20


class IncomingDay(NamedTuple):
    """A day that has been read but not yet accepted."""

    entry: Entry
    day_map: MapOnDisk

    def refusal(self, cause: str) -> "Refusal":
        """Turn it down."""
        return Refusal(self.entry.path, self.entry.member, cause)


class IncomingSeries(NamedTuple):
    """A site that has been read but not yet accepted."""

    entry: Entry
    series: WaitingSeries

    def refusal(self, cause: str) -> "Refusal":
        """Turn it down."""
        return Refusal(self.entry.path, self.entry.member, cause)


class Refusal(NamedTuple):
    """A file that was left out, and why."""

    path: str
    member: str
    cause: str

    def __str__(self) -> str:
        origin = f"{self.path}::{self.member}" if self.member else self.path
        return f"{origin}: {self.cause}"


@dataclass
class Reading:
    """What came of one file."""

    found: Found
    sha256: str = ""
    unchanged: bool = False
    incoming: list[IncomingDay] = field(default_factory=list)
    sites: list[IncomingSeries] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        """The entries of its days and its sites."""
        return [item.entry for item in self.incoming] + [item.entry for item in self.sites]


def text_of(path: str | os.PathLike[str]) -> str:
    """Write a path as valid text, even if its bytes are not."""
    return os.fsencode(path).decode(errors="backslashreplace")


def content_of(day_map: DayMap) -> str:
    """Give a fingerprint of a map's depths and their place."""
    corner = day_map.grid.x.centres[:1].tolist(), day_map.grid.y.centres[:1].tolist()
    return fingerprint(day_map.depths, (corner, day_map.reach))


def entry_of(series: SiteSeries, of_file: Entry) -> Entry:
    """Describe a series for the ledger. One with no value has no content."""
    (site, lon, lat, name), days = series.site, series.days[~np.isnan(series.depths)]
    if not len(days):
        return _without_values(series.site, of_file)
    return of_file._replace(
        site=site,
        lon=lon,
        lat=lat,
        name=name,
        date=days[0].item(),
        last=days[-1].item(),
        content=series.content(),
        assumed=_phrases((*series.notes, *series.counts)),
    )


def read_file(
    found: Found, checksums: set[str], options: ReadOptions, scratch: ScratchFile, threads: int = 1
) -> Reading:
    """Read a file or archive, unless it has one of the `checksums` that it had before."""
    path = text_of(found.path)
    try:
        source, sha256 = _checksummed(found)
    except OSError as error:
        return Reading(found, refusals=[Refusal(path, "", f"cannot be read ({error.strerror})")])
    if sha256 in checksums:
        return Reading(found, sha256, unchanged=True)
    reading, given = Reading(found, sha256), options.answers and ON_TRIAL + options.answers

    def take(part: Source | Unreadable, member: str) -> None:
        blank = Entry(datetime.date.min, path, member, sha256, found.stamp, given, "", 0, 0)

        def put_away(rains: list[Account]) -> list[IncomingDay | IncomingSeries]:
            return [item for rain in rains for item in _put_away(blank, scratch, rain)]

        # A cube's library works in one thread, so another puts its days away.
        helped, lots = threads > 1 and found.size > _WORTH_A_THREAD, _lots(_rain_in(part, options))
        made = list(
            chain.from_iterable(in_threads(put_away, lots, 1) if helped else map(put_away, lots))
        )
        sites = [each for each in made if isinstance(each, IncomingSeries)]
        if sites and not any(item.entry.content for item in sites):
            raise InputError("every value is missing. Leave this file out, or check --variable")
        reading.incoming += [each for each in made if isinstance(each, IncomingDay)]
        reading.sites += sites

    try:
        for part in unpack(source):
            members = (part.source if isinstance(part, Unreadable) else part).members
            member = text_of("::".join(members))
            try:
                take(part, member)
            except InputError as error:
                reading.refusals.append(Refusal(path, member, str(error)))
    except InputError as error:
        return Reading(found, sha256, refusals=[Refusal(path, "", str(error))])
    if not (reading.incoming or reading.sites or reading.refusals):
        reading.refusals.append(
            Refusal(path, "", "it holds no data file (a shapefile needs its .dbf)")
        )
    return reading


def _lots(rains: Iterator[Account]) -> Iterator[list[Account]]:
    """Gather small maps, since handing each to a thread would cost more than it saves."""
    lot, values = [], 0
    for rain in rains:
        lot.append(rain)
        if (values := values + rain.depths.size) >= _VALUES_IN_A_LOT:
            yield lot
            lot, values = [], 0
    yield lot


def _put_away(
    of_file: Entry, scratch: ScratchFile, rain: Account
) -> Sequence[IncomingDay | IncomingSeries]:
    if isinstance(rain, SiteDay):
        waiting = values_in_memory(scratch, rain)
        return list(map(IncomingSeries, _entries_of_day(rain, of_file), waiting))
    if isinstance(rain, SiteSeries):
        return [IncomingSeries(entry_of(rain, of_file), scratch.add_series(rain))]
    content, assumed = content_of(rain), _phrases(rain.notes)
    entry = of_file._replace(date=rain.day, content=content, reach=rain.reach, assumed=assumed)
    return [IncomingDay(entry, scratch.add(rain))]


def _entries_of_day(rain: SiteDay, of_file: Entry) -> list[Entry]:
    """Give the `entry_of` each site's series, without making those that have a value."""
    day, assumed = rain.days[0].item(), _phrases(rain.notes)
    ids, lons, lats, names = zip(*rain.sites, strict=True)
    entries = varied(
        of_file._replace(date=day, last=day, assumed=assumed),
        site=ids,
        lon=lons,
        lat=lats,
        name=names,
        content=rain.contents(),
    )
    for at in np.flatnonzero(np.isnan(rain.depths)):
        entries[at] = _without_values(rain.sites[at], of_file)
    return entries


def _without_values(site: Site, of_file: Entry) -> Entry:
    return of_file._replace(site=site.id, lon=site.lon, lat=site.lat, name=site.name, content="")


def _checksummed(found: Found) -> tuple[Source, str]:
    parts = parts_of(found.path)
    if found.size <= _READ_WHOLE and parts == [found.path] and found.path.is_file():
        content = found.path.read_bytes()
        return Source(found.path, content=content), hashlib.sha256(content).hexdigest()
    if not (parts and all(part.is_file() for part in parts)):
        raise OSError(
            0, "it is a broken link, a folder that cannot be listed, or not a regular file"
        )
    digest = hashlib.sha256()
    for part in parts:
        with part.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return Source(found.path), digest.hexdigest()


@functools.lru_cache(maxsize=64)
def _phrases(notes: tuple[str, ...]) -> str:
    """Put notes on record, without their advice."""
    return "\n".join(" ".join(re.sub(r" \(--.*|, so check.*", "", note).split()) for note in notes)


def _rain_in(part: Source | Unreadable, options: ReadOptions) -> Iterator[Account]:
    """Read day maps or series, taking whatever a format's library raises as the file's fault."""
    if isinstance(part, Unreadable):
        raise InputError(part.cause)
    try:
        yield from formats.read(part, options)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        log.debug("reading %s failed", part.path, exc_info=True)
        cause = str(error.__cause__ or error).strip().partition("\n")[0][:200]
        raise InputError(
            f"the file is cut short or damaged ({cause}). Download or copy it again"
        ) from error
