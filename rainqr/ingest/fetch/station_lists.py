"""GHCN-Daily's two lists: the stations with their places, and the years of each one's rain."""

import datetime
import re

from rainqr.core.rain.site_series import Site
from rainqr.errors import InputError
from rainqr.ingest.fetch.download import Server
from rainqr.ingest.fetch.periods import Period

_STATIONS, _INVENTORY = "ghcnd-stations.txt", "ghcnd-inventory.txt"
_IDENTIFIER = re.compile("[A-Za-z0-9_-]{11} ")  # It becomes a part of a file's name.
_ID, _LAT, _LON, _NAME = slice(0, 11), slice(12, 20), slice(21, 30), slice(41, 71)
_ELEMENT, _FIRST_YEAR, _LAST_YEAR = slice(31, 35), slice(36, 40), slice(41, 45)


def stations(server: Server) -> dict[str, Site]:
    """Download every station's name and place."""

    def read(content: bytes) -> dict[str, Site]:
        return {
            line[_ID]: Site(line[_ID], float(line[_LON]), float(line[_LAT]), line[_NAME].strip())
            for line in _lines(content)
        }

    if (found := server.get(_STATIONS, "list of stations", read)) is None:
        raise InputError(f"the server does not have the file {_STATIONS}. Check --base-url")
    return found


def years_of_rain(server: Server) -> dict[str, Period] | None:
    """Download the years of each station that measures rain, if the server lists them."""

    def read(content: bytes) -> dict[str, Period]:
        return {
            line[_ID]: Period(
                datetime.date(int(line[_FIRST_YEAR]), 1, 1),
                datetime.date(int(line[_LAST_YEAR]), 12, 31),
            )
            for line in _lines(content)
            if line[_ELEMENT] == "PRCP"
        }

    return server.get(_INVENTORY, "list of stations", read)


def _lines(content: bytes) -> list[str]:
    lines = content.decode(errors="replace").rstrip().splitlines()
    if not (content.endswith(b"\n") and lines and all(map(_IDENTIFIER.match, lines))):
        raise ValueError("not a whole list of stations")
    return lines
