"""What a variable means. Analyses declare it, and whatever shows or averages values asks it."""

import dataclasses
import functools
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np

# A "date" is in days since 1 January of the year for which its hydrological year is named.
# A "day_of_year" is a climatological date: days since 1 January, from 0 to 365.
Role = Literal[
    "depth", "amount", "anomaly", "date", "day_of_year", "yyyymmdd", "week", "year", "class"
]

DECLARATION = "rainqr_meaning"  # The attribute that holds a spec. Older releases ignore it.
# Those of SPI and of percentiles are the US Drought Monitor's, with their mirror images.
SPI_BREAKS = (-2, -1.6, -1.3, -0.8, -0.5, 0.5, 0.8, 1.3, 1.6, 2)
PERCENTILE_BREAKS = (2, 5, 10, 20, 30, 70, 80, 90, 95, 98)
PERCENT_OF_NORMAL_BREAKS = (25, 50, 75, 90, 110, 125, 150, 200)
HEADLINE = 3  # Where some of many variables have this prominence, summaries keep to those.
_UNITS = {
    "1": "",
    "percent": "%",
    "week-1": "per week",
    "mm-1": "per mm",
    "mm2": "mm²",
    "week": "weeks",
    "day": "days",
    "year": "years",
    "in-1": "per inch",
    "in2": "in²",
}
_IN_CF = ("long_name", "units", "cf")


@dataclass(frozen=True)
class VariableSpec:
    """The meaning of one variable.

    Attributes
    ----------
    usable, status
        The codes under which a value means something, or None for any, and the variable with them.
    is_masked
        Whether the values that are not usable were left out already, so that all can be shown.
    normal
        An anomaly's value in a normal year.
    higher_is_wetter, higher_is_drier
        Whether its colours should say dry and wet, and which way round. A depth's always do.
    breaks
        The limits of the conventional classes in which it is drawn, whatever its range.
    opening_step
        Of an axis: the step that a map shows first, if the result has it.
    marks, residual, colours
        The variables that say where it is significant, what smoothing took from it, and which
        colour each of its classes has.
    of_year_in_progress
        Whether it depends on when the cell's present year began.
    is_error
        Whether it only measures an error, and so is passed over unless it is asked for.
    prominence
        A result opens with the variable that has the most. Below 0, the report leaves it out.
    subject, verbs
        What a sentence calls it, if its changes are worth one, and the words for up and down.
    is_late_column
        Whether a later release added it. Users count on the columns of exports, so it goes last.
    cf
        Any further attributes of the CF conventions.
    """

    long_name: str
    units: str | None = "1"
    role: Role = "amount"
    usable: tuple[int, ...] | None = None
    status: str = "status"
    is_masked: bool = False
    normal: float = 0
    higher_is_wetter: bool = False
    higher_is_drier: bool = False
    breaks: tuple[float, ...] = ()
    opening_step: float | None = None
    marks: str | None = None
    residual: str | None = None
    colours: str | None = None
    of_year_in_progress: bool = False
    is_error: bool = False
    prominence: int = 0
    subject: str | None = None
    verbs: tuple[str, str] = ("increased", "decreased")
    is_late_column: bool = False
    cf: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_date(self) -> bool:
        """Whether its values are dates, either of a given year or climatological."""
        return self.role in ("date", "day_of_year")

    @property
    def classes(self) -> list[str]:
        """The names of its codes, which count from 0."""
        return str(self.cf["flag_meanings"]).split() if "flag_values" in self.cf else []

    def is_cyclic(self, *, has_year: bool) -> bool:
        """Tell whether its values wrap round the year, so that day 364 is next to day 0."""
        return self.role == "day_of_year" or (self.role == "date" and not has_year)

    def but(self, **changes: Any) -> "VariableSpec":
        """Give the same meaning, with some changes."""
        return dataclasses.replace(self, **changes)

    def attributes(self, name: str) -> dict[str, Any]:
        """Give the attributes that declare this of the variable `name`."""
        declared = {
            part.name: value
            for part in dataclasses.fields(self)
            if part.name not in _IN_CF and (value := getattr(self, part.name)) != part.default
        }
        units = {"units": self.units} if self.units else {}
        declaration = {DECLARATION: json.dumps({"name": name} | declared)}
        return {"long_name": self.long_name} | units | dict(self.cf) | declaration


Specs = Mapping[str, VariableSpec]

depth = functools.partial(VariableSpec, units="mm", role="depth")
date = functools.partial(
    VariableSpec, units="day", role="date", verbs=("came later", "came earlier")
)
day_of_year = functools.partial(VariableSpec, units="day", role="day_of_year")
week = functools.partial(VariableSpec, units="week", role="week")
anomaly = functools.partial(VariableSpec, role="anomaly")
standardised_index = functools.partial(anomaly, higher_is_wetter=True, breaks=SPI_BREAKS)
percent_of_normal = functools.partial(
    anomaly, units="percent", normal=100, higher_is_wetter=True, breaks=PERCENT_OF_NORMAL_BREAKS
)
percentile = functools.partial(percent_of_normal, normal=50, breaks=PERCENTILE_BREAKS)


def flag(long_name: str, classes: type[IntEnum] | Iterable[str], **more: Any) -> VariableSpec:
    """Describe a variable whose codes count from 0."""
    names = [each.name.lower() if isinstance(each, IntEnum) else each for each in classes]
    codes = np.arange(len(names), dtype=more.pop("dtype", np.int8))
    cf = {"flag_values": codes, "flag_meanings": " ".join(names)}
    return VariableSpec(long_name, None, "class", cf=cf, **more)


def usable_under(statuses: Iterable[int], specs: Specs) -> dict[str, VariableSpec]:
    """Say of several variables under which statuses they mean something."""
    return {name: spec.but(usable=tuple(statuses)) for name, spec in specs.items()}


def units_in_words(spec: VariableSpec) -> str:
    """Give the units as people write them, or nothing for a pure number."""
    units = spec.units or "1"
    if (base := units.removesuffix("/(10 year)")) != units:
        return f"{_UNITS.get(base, base)} per decade".strip()
    return _UNITS.get(units, units)
