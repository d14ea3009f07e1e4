"""Gauges and other sites: cells that have names instead of neighbours."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.space.longitudes import extent_in_words
from rainqr.errors import SettingError, unknown

SITE = "site"
MOST_KM_AWAY = 25  # How far from a site a place may be and still mean it.

_ATTRIBUTES = {
    SITE: {"long_name": "identifier of the site", "cf_role": "timeseries_id"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "name": {"long_name": "name of the site"},
}


@dataclass(frozen=True, eq=False)
class Sites:
    """Sites in a fixed order. What is not known of one is NaN, or an empty name."""

    ids: NDArray[np.str_]
    lon: NDArray[np.float64]
    lat: NDArray[np.float64]
    names: NDArray[np.str_]

    dims: ClassVar[tuple[str, ...]] = (SITE,)

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        """Recover the sites of a result that has their `coordinates`."""
        count = result.sizes[SITE]
        lon, lat, names = (
            result[name].values if name in result.coords else np.full(count, blank)
            for name, blank in (("lon", np.nan), ("lat", np.nan), ("name", ""))
        )
        return cls(result[SITE].values.astype(str), lon, lat, names.astype(str))

    def coordinates(self) -> dict[str, Any]:
        """Label the sites, with their places and names if any has one."""
        columns: dict[str, NDArray[Any]] = {SITE: self.ids}
        columns |= {"lon": self.lon, "lat": self.lat} if self.is_located.any() else {}
        columns |= {"name": self.names} if (self.names != "").any() else {}
        return {name: xr.Variable(SITE, v, _ATTRIBUTES[name]) for name, v in columns.items()}

    @property
    def shape(self) -> tuple[int]:
        """The number of sites."""
        return (len(self.ids),)

    @property
    def is_located(self) -> NDArray[np.bool_]:
        """Which sites have a longitude and a latitude."""
        return np.asarray(np.isfinite(self.lon) & np.isfinite(self.lat))

    @property
    def labels(self) -> list[str]:
        """What people would call each site."""
        return [f"{n} ({i})" if n else str(i) for i, n in zip(self.ids, self.names, strict=True)]

    def lonlat(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Give the longitude and latitude of every site."""
        return self.lon, self.lat

    def cell_at(self, lon: float, lat: float) -> tuple[int]:
        """Give the position of the site nearest to a place, which must be near."""
        here = np.full(self.shape, lon), np.full(self.shape, lat)
        km = pyproj.Geod(ellps="WGS84").inv(*here, self.lon, self.lat)[2] / 1000
        if not (km <= MOST_KM_AWAY).any():
            raise SettingError(
                f"no site is within {MOST_KM_AWAY} km of the point {lon:g},{lat:g}. The sites span "
                f"{self.extent()}"
            )
        return (int(np.nanargmin(km)),)

    def cell_named(self, text: str) -> tuple[int]:
        """Give the position of the site with an identifier, or else the only one with a name."""
        for matches in (self.ids == text, np.char.lower(self.names) == text.lower()):
            if matches.sum() == 1:
                return (int(matches.argmax()),)
        raise unknown(SITE, text, self.ids.tolist())

    def extent(self) -> str:
        """Describe the range of the places, for people to read."""
        if not self.is_located.any():
            return "no known places"
        return extent_in_words(self.lon[self.is_located], self.lat[self.is_located])

    def __getitem__(self, window: tuple[Any, ...]) -> "Sites":
        return Sites(*(column[window] for column in (self.ids, self.lon, self.lat, self.names)))

    def __str__(self) -> str:
        return "sites"
