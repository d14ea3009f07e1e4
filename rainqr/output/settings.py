"""The settings of the commands that get results out."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from rainqr.analyses.distfit.settings import DistfitSettings
from rainqr.commands.settings import Settings
from rainqr.errors import SettingError, unknown
from rainqr.writers import formats

if TYPE_CHECKING:
    from rainqr.core.space.places import Places

_MOST_PIXELS = 12_000


@dataclass(frozen=True, kw_only=True)
class OutputSettings(Settings):
    """Where to write, and the `name` and the part of the result."""

    output: Path
    overwrite: bool = False
    name: str | None = None
    variables: Sequence[str] = ()
    years: range | None = None
    select: Mapping[str, str] = field(default_factory=dict)
    keep_unsaturated: bool = False
    units: str = "mm"

    def reads(self) -> list[str | None]:
        """Name the result."""
        return [self.name]


@dataclass(frozen=True, kw_only=True)
class ExportSettings(OutputSettings):
    """The `format`, if the output's name does not say it, and how to keep a folder of rasters."""

    format: str | None = None
    stack: bool = False
    prune: bool = False
    readable: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "format", formats.format_of(self.output, self.format, stack=self.stack)
        )
        _check_readable(self.readable, self.format)


@dataclass(frozen=True, kw_only=True)
class ExtractSettings(OutputSettings):
    """The points to look `at`, or the file of `places`."""

    at: Sequence[list[float]] = ()
    places: Path | None = None
    id_column: str | None = None
    layer: str | None = None
    min_covered: float = 0.9
    readable: bool = False

    def __post_init__(self) -> None:
        _check_readable(self.readable, formats.table_format_of(self.output))
        _ = self.asked  # Read the places now, so that a mistake is found before any work.

    @functools.cached_property
    def asked(self) -> "Places":
        """The places, read and checked."""
        from rainqr.output.extract.places import read_places

        return read_places(self.at, self.places, self.id_column, self.layer)


@dataclass(frozen=True, kw_only=True)
class PlotSettings(OutputSettings):
    """The `variable` to map, or the place to draw, or the `table` of percentiles to fit."""

    variable: str | None = None
    at: list[float] | None = None
    site: str | None = None
    outline: Path | None = None
    table: Path | None = None
    n: int | None = None
    family: str = DistfitSettings.family
    criterion: str = DistfitSettings.criterion
    zero_mass: bool | None = None
    title: str | None = None
    limits: tuple[float, float] | None = None
    colours: str | None = None
    size: tuple[float, float] | None = None
    dpi: int = 130

    def __post_init__(self) -> None:
        formats.picture_format_of(self.output)
        if self.table:
            self.for_table()
        if self.units not in ("mm", "in"):
            raise unknown("units", self.units, ("mm", "in"))
        if self.limits and self.limits[0] >= self.limits[1]:
            raise SettingError(
                f"--range is {self.limits[0]:g}:{self.limits[1]:g}, but the first number must be "
                "lower than the second"
            )
        if self.size and not all(2 <= side <= _MOST_PIXELS / self.dpi for side in self.size):
            raise SettingError(
                f"--size is {self.size[0]:g}x{self.size[1]:g}, but each side must be from 2 to "
                f"{_MOST_PIXELS // self.dpi} inches. A side can have at most {_MOST_PIXELS:,} "
                f"dots, and --dpi is {self.dpi}"
            )
        if self.colours:
            from matplotlib import colormaps

            if self.colours not in colormaps:
                raise unknown("colour map", self.colours, colormaps)

    def for_table(self) -> DistfitSettings:
        """Say how to fit the `table`."""
        given = self.only("table", "n", "family", "criterion", "zero_mass")
        return DistfitSettings(quantiles=(), exceed=(), **given)


@dataclass(frozen=True, kw_only=True)
class ReportSettings(OutputSettings):
    """A report is of all the results."""

    title: str | None = None

    def __post_init__(self) -> None:
        formats.check_page(self.output)


def _check_readable(readable: bool, format: str | None) -> None:
    if readable and format != "csv":
        raise SettingError(
            "--readable works only for CSV tables. "
            "Give -o a name that ends in .csv, or - for stdout"
        )
