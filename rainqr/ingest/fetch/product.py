"""What a product declares, so that one downloader can serve them all."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rainqr.core.space.area import Area
from rainqr.ingest.fetch.download import Server
from rainqr.ingest.fetch.periods import Period


@dataclass(frozen=True)
class Request:
    """What the user asks for. Files that end in the last `refresh_days` may have been revised."""

    server: Server
    period: Period
    folder: Path
    area: Area
    stations: Sequence[str]
    refresh_days: int
    today: datetime.date

    def is_recent(self, period: Period) -> bool:
        """Tell whether the server may still revise a period."""
        return (self.today - period.last).days < self.refresh_days


class Version(NamedTuple):
    """One form in which the server may have a piece.

    `download` gives the content for `path`, or None if the server lacks this version.
    """

    path: Path
    download: Callable[[], bytes | None]
    preliminary: bool = False


class Piece(NamedTuple):
    """A day, month, year or station, which becomes one local file.

    Attributes
    ----------
    versions
        The best comes first.
    megabytes
        Roughly how much must be downloaded for it.
    up_to_date
        The folder has it, and the server need not be asked.
    """

    label: str
    period: Period
    versions: Sequence[Version]
    megabytes: float
    up_to_date: bool


@dataclass(frozen=True)
class Product:
    """A source of daily rain.

    Attributes
    ----------
    prefix
        How the names of its local files begin.
    noun
        What one of its pieces is.
    refresh_days
        For how long after its last day a piece gets revised.
    """

    prefix: str
    base_url: str
    first_day: datetime.date
    noun: str
    refresh_days: int
    pieces: Callable[[Request], list[Piece]]

    @property
    def is_of_stations(self) -> bool:
        """Whether each file is one station. A box then chooses files, and does not crop them."""
        return self.noun == "station"
