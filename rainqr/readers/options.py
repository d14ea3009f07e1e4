"""What the user can tell the readers."""

import datetime
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rainqr.core.rain.units import Units, mm_per_day, parse_units
from rainqr.core.space.area import Area
from rainqr.core.time_steps.dating import Steps, decide
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.core.time_steps.periods import DAY, MINUTE, parse_period
from rainqr.errors import InputError, SettingError

_NOT_ANSWERS = ("area", "allow_gaps", "scratch")
_PARSERS: dict[str, Callable[[str], Any]] = {
    "missing": lambda text: tuple(map(float, re.findall(r"[^(), ]+", text))),
    "first_day": datetime.date.fromisoformat,
    "sum_to_days": bool,
    "accumulated": bool,
    "day_ends": int,
}
# These were added after release 0.2. They are written first, because older releases ignore any
# text before the first answer that they know.
_LATER_ANSWERS = (
    *("date_column", "site_column", "columns", "skip_rows", "trace", "sheet"),
    "convert_calendar",
)


@dataclass(frozen=True)
class ReadOptions:
    """The area to take, and answers to what a file may leave open."""

    area: Area = field(default_factory=Area)
    units: str | None = None
    variable: str | None = None
    date_order: str | None = None
    missing: tuple[float, ...] = ()
    first_day: datetime.date | None = None
    step: str | None = None
    sum_to_days: bool = False
    accumulated: bool = False
    day_ends: int | None = None
    allow_gaps: bool = False
    scratch: Path | None = None  # The folder for temporary files.
    date_column: tuple[str, ...] = ()
    site_column: str | None = None
    columns: tuple[str, ...] = ()
    skip_rows: int | None = None
    trace: tuple[str, ...] = ()
    sheet: str | None = None
    convert_calendar: bool = False

    def __post_init__(self) -> None:
        if self.units is not None and mm_per_day(self.units) is None:
            raise SettingError(
                f"--units {self.units!r} is not understood. Give units such as mm, 0.1mm, m, in or "
                "'kg m-2 s-1'"
            )
        period = self.step_seconds
        if self.step is not None and (not period or DAY % period or period % MINUTE):
            raise SettingError(
                f"--step {self.step!r} is not valid. The step must be whole minutes and must "
                "divide a day evenly, like 30min, 6h or 1d"
            )
        if self.day_ends is not None and not self.sum_to_days:
            raise SettingError("--day-ends needs --sum-to-days")
        if self.columns and (self.variable or self.site_column):
            raise SettingError(
                "--columns cannot be used with --variable or --site-column, because --columns is "
                "for a table that has a column for each site"
            )

    @property
    def answers(self) -> str:
        """The options that change how a file reads, as text; empty if none was given."""
        given = {
            name: value
            for name, value in vars(self).items()
            if value is not False and value not in (None, "", ()) and name not in _NOT_ANSWERS
        }
        names = sorted(given, key=lambda name: name not in _LATER_ANSWERS)
        return " ".join(f"{name}={_written(name, given[name])}" for name in names)

    def with_answers(self, answers: str) -> "ReadOptions":
        """Undo `answers`, to read a file as it was read before."""
        _, *parts = re.split(f"(?:^| )({'|'.join(vars(self))})=", answers)
        given = zip(parts[::2], parts[1::2], strict=True)
        return replace(self, **{name: _parsed(name, text) for name, text in given})

    def day_end_hour(self, *, on_hrap: bool) -> int:
        """Give the hour in UTC at which summed days end."""
        if self.day_ends is None:
            return 12 if on_hrap else 0
        return self.day_ends % 24

    @property
    def step_seconds(self) -> int | None:
        """The length that --step gives."""
        return parse_period(self.step) if self.step else None

    @property
    def says_daily(self) -> bool:
        """Whether --step says that each value is one day's rain."""
        return self.step_seconds == DAY

    def steps(self, evidence: TimeEvidence) -> Steps:
        """Date a file's time steps."""
        return decide(
            evidence, self.step_seconds, accumulated=self.accumulated and self.sum_to_days
        )

    def units_of(self, stated: str | None, usual: str | None) -> tuple[Units, tuple[str, ...]]:
        """Give the units that were `stated`, or given, or are `usual` for the product."""
        theirs, ours = (parse_units(text) if text else None for text in (stated, self.units))
        if theirs and ours and theirs.over(DAY) != ours.over(DAY):
            raise InputError(
                f"the file gives its units as {stated!r}, but --units says {self.units!r}. Ingest "
                "the file without --units, or correct the file"
            )
        if units := theirs or ours:
            return units, ()
        if stated:
            raise InputError(
                f"the file's units {stated!r} are not understood. Give the right units with --units"
            )
        if not (usual and (units := parse_units(usual))):
            raise InputError(
                "the file gives no units. Give them with --units, such as --units mm, --units in "
                "or --units m"
            )
        return units, (f"no units given, so {usual} were assumed (--units says otherwise)",)


def _written(name: str, value: object) -> str:
    """Write an answer. A column's name may hold anything, even what looks like another answer."""
    if name in _LATER_ANSWERS:
        return json.dumps(value, ensure_ascii=False).replace("=", r"\u003d")
    return str(value)


def _parsed(name: str, text: str) -> Any:
    if name in _LATER_ANSWERS:
        value = json.loads(text)
        return tuple(value) if isinstance(value, list) else value
    return _PARSERS.get(name, str)(text)
