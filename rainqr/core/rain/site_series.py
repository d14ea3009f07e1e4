"""One file's account of one site: what readers give, as they give a `DayMap` of a grid."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import Calendar, Days
from rainqr.core.files import encoded, fingerprint, fingerprints
from rainqr.core.rain.day_maps import Depths
from rainqr.errors import InputError

LONGEST_LABEL = 200


class Site(NamedTuple):
    """An identifier, and whatever else is known of the site."""

    id: str
    lon: float | None = None
    lat: float | None = None
    name: str = ""

    @classmethod
    def checked(cls, id: str, lon: float = np.nan, lat: float = np.nan, name: str = "") -> "Site":
        """Take a site as a file gives it, with NaN for no place."""
        if not id:
            raise InputError("a site has no identifier. Give it one, or remove its values")
        if len(id) > LONGEST_LABEL or "\0" in id:
            raise InputError(
                f"the identifier {id[:30]!r} is longer than {LONGEST_LABEL} characters, or is not "
                "text. Is a quotation mark left open?"
            )
        if math.isnan(lon) or math.isnan(lat):
            return cls(id, None, None, name[:LONGEST_LABEL])
        if abs(lon) > 360 or abs(lat) > 90:
            raise InputError(
                f"the site {id} is at longitude {lon:g}, latitude {lat:g}, which is not a place "
                "on Earth. Are the two swapped, or not in degrees?"
            )
        east = round(float(lon) - 360, 10) if lon > 180 else float(lon)
        return cls(id, east, float(lat), name[:LONGEST_LABEL])


@dataclass(frozen=True)
class SiteSeries:
    """Depths in mm on increasing `days`, with NaN where the file says that one is missing."""

    site: Site
    days: Days
    depths: Depths
    calendar: Calendar = "standard"
    notes: tuple[str, ...] = ()  # What the reader had to assume.
    counts: Mapping[str, int] = field(default_factory=dict)  # The same, with how often.
    rounding: float = 0.0  # How far, in mm, its units may have moved a depth.

    def only(self, chosen: NDArray[np.bool_]) -> "SiteSeries":
        """Keep some of the days."""
        return replace(self, days=self.days[chosen], depths=self.depths[chosen])

    def measured(self) -> "SiteSeries":
        """Keep the days that have a value."""
        return self.only(~np.isnan(self.depths))

    def content(self) -> str:
        """Give a fingerprint of the values, and of where and when they fell."""
        measured = self.measured()
        return fingerprint(self.site.id, measured.days.view(np.int64), measured.depths)


@dataclass(frozen=True)
class SiteDay:
    """One day's depths in mm at many sites. It stands for a `SiteSeries` of that day at each.

    A network may deliver a file a day, and an object for every site and day would be slow.
    """

    sites: list[Site]
    days: Days  # The one day.
    depths: Depths
    calendar: Calendar = "standard"
    notes: tuple[str, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict)  # A site with any has its own series.
    rounding: float = 0.0

    def series(self, at: int) -> SiteSeries:
        """Give the series of one of the sites."""
        described = self.calendar, self.notes, self.counts, self.rounding
        return SiteSeries(self.sites[at], self.days, self.depths[at : at + 1], *described)

    def contents(self) -> list[str]:
        """Give the `SiteSeries.content` of each site that has a value."""
        distinct, codes = np.unique(self.depths, return_inverse=True)
        values = [encoded(self.days.view(np.int64), depth) for depth in distinct[:, None]]
        ids = (_encoded_id(site.id) for site in self.sites)
        return fingerprints(ids, (values[code] for code in codes.tolist()))


_encoded_id = functools.lru_cache(maxsize=2**16)(encoded)


def disagreements(first: SiteSeries, second: SiteSeries) -> Days:
    """List the days on which two accounts of a site have different values."""
    days, i, j = np.intersect1d(first.days, second.days, assume_unique=True, return_indices=True)
    allowed = first.rounding + second.rounding if first.rounding != second.rounding else 0
    return days[differ(first.depths[i], second.depths[j], allowed)]


def differ(first: Depths, second: Depths, allowed: float = 0) -> NDArray[np.bool_]:
    """Tell where both have a value, and not the same one."""
    return np.asarray(np.abs(first - second) > allowed + 1e-6 * first)
