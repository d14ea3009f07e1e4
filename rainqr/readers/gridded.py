"""Arrays on a grid, from any kind of file, to one map a time step."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import ONE_DAY, ONE_SECOND, is_leap_day
from rainqr.core.rain.day_maps import ABSENT, DayMap, Depths, ImpliedDry, PartOfDay
from rainqr.core.rain.units import Units
from rainqr.core.space.grid import Grid, Window, bounding_window
from rainqr.core.time_steps.dating import DailySteps, ShortSteps, Steps
from rainqr.core.time_steps.periods import DAY, HOUR, describe_period
from rainqr.errors import InputError
from rainqr.readers import running_totals
from rainqr.readers.conversion import Conversion
from rainqr.readers.daily_slabs import daily_slabs
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.names import is_nws, usual_units

_NWS_SENTINELS = (-1.0, -2.0, -9999.0, -10000.0)
_VALUES_AT_ONCE = 2**22

Slabs = Callable[[Window], Iterator[NDArray[Any]]]


@dataclass(frozen=True)
class Stack:
    """A file's rain.

    Attributes
    ----------
    slabs
        Gives the steps in order, a few at a time, as (step, row, column). Any axis before the rows
        holds releases of the same step, each missing where another is not.
    unpack
        Turns those, value by value, into numbers in the `units`, with NaN for no data.
    label
        What the file calls the rain.
    """

    steps: Steps
    grid: Grid
    slabs: Slabs
    units: str | None
    notes: tuple[str, ...] = ()
    unpack: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray
    label: str = ""

    @classmethod
    def of_one(cls, steps: Steps, grid: Grid, values: NDArray[Any], units: str | None) -> "Stack":
        """Wrap a single step that is already in memory."""
        return cls(steps, grid, lambda window: iter([values[window][None]]), units)


def in_slabs(values: Callable[[slice, Window], NDArray[Any]], count: int) -> Slabs:
    """Go through `count` steps, for a format that gives any of them on demand."""

    def slabs(window: Window) -> Iterator[NDArray[Any]]:
        step = max(1, _VALUES_AT_ONCE // math.prod(side.stop - side.start for side in window))
        return (values(slice(first, first + step), window) for first in range(0, count, step))

    return slabs


class _Use(NamedTuple):
    day: datetime.date
    part: PartOfDay | None = None
    presumed: bool = False


def day_maps(stack: Stack, names: Sequence[str], options: ReadOptions) -> Iterator[DayMap]:
    """Cut the workspace's area out of each step, in mm."""
    steps, grid = stack.steps, stack.grid
    uses = _days(steps) if isinstance(steps, DailySteps) else _parts(steps, grid, options)
    units, assumed = options.units_of(stack.units, usual_units(names, on_hrap=grid.is_hrap))
    scale, notes = _scale(units, steps, options), stack.notes + steps.notes + assumed
    if options.accumulated and isinstance(steps, DailySteps):
        notes += (running_totals.DIFFERENCED,)
    marks = options.missing + (_NWS_SENTINELS if grid.is_hrap or is_nws(names) else ())
    inside = options.area.holds(grid)
    outside = int(np.count_nonzero(~inside))

    def day_map(use: _Use, where: Grid, depths: NDArray[np.float32]) -> DayMap:
        described = steps.calendar, outside, notes, use.part, use.presumed
        return DayMap(use.day, where, depths, ImpliedDry.NONE, *described)

    if (window := bounding_window(inside)) is None:
        nothing = np.empty((0, 0), np.float32)
        yield from (day_map(use, grid, nothing) for of_step in uses for use in of_step)
        return
    grid, inside, any_value = grid[window], inside[window], False
    conversion, of_steps = Conversion(stack.unpack, marks, scale, inside), iter(uses)
    if isinstance(steps, ShortSteps):
        converted: Iterator[Depths] = map(conversion, stack.slabs(window))
    else:
        converted = daily_slabs(stack.slabs(window), conversion, steps, stack.label, options)
    for slab in converted:
        for depths, of_step in zip(slab, of_steps, strict=False):
            any_value = any_value or bool((depths != ABSENT).any())
            for use in of_step:
                whole = day_map(use, grid, depths)
                yield whole if use.part else whole.trimmed()
    if not any_value:
        raise InputError(
            "every value in the workspace's area is missing. The provider may have published an "
            "empty file"
        )


def _scale(units: Units, steps: Steps, options: ReadOptions) -> float:
    if options.accumulated and units.per:
        raise InputError(
            "its units are a rate, so its values are not running totals. Leave --accumulated out"
        )
    return units.over(DAY if isinstance(steps, DailySteps) else steps.length.period)


def _days(steps: DailySteps) -> list[list[_Use]]:
    return [[_Use(day, presumed=steps.presumed)] if day else [] for day in steps.days.tolist()]


def _parts(steps: ShortSteps, grid: Grid, options: ReadOptions) -> list[list[_Use]]:
    """Place each step in a day, which is named for the date of its last moment."""
    if not options.sum_to_days:
        advice = "give --sum-to-days to add the steps up to days"
        if steps.may_run:
            advice += ". If they are running totals, as in ERA5-Land, also give --accumulated"
        raise steps.refusal(advice)
    length = steps.length.period
    if not length or DAY % length:
        raise steps.refusal("give a step length that divides a day, such as --step 1h")
    hour = options.day_end_hour(on_hrap=grid.is_hrap)
    midnight = -hour * HOUR % DAY
    days = (steps.ends + (midnight - 1) * ONE_SECOND).astype("datetime64[D]")
    ends = (steps.ends + midnight * ONE_SECOND - days).astype(int)
    if (astride := ends % length != 0).any():
        raise InputError(
            f"its steps of {describe_period(length)} do not fit into days that end at "
            f"{hour:02}:00 UTC. For example, one step ends at {steps.ends[astride][0]} UTC. "
            "Choose another hour with --day-ends"
        )
    following = days + ONE_DAY
    if steps.calendar == "noleap":
        days[is_leap_day(days)] += ONE_DAY if hour else -ONE_DAY
        following = days + ONE_DAY * (1 + is_leap_day(days + ONE_DAY))
    uses = []
    for day, next_day, end in zip(days.tolist(), following.tolist(), ends.tolist(), strict=True):
        part = PartOfDay(end, length, midnight, steps.may_run, steps.restart_daily)
        uses.append([_Use(day, part)])
        if options.accumulated and end == DAY:  # This total is also where the next day starts from.
            uses[-1].append(_Use(next_day, part._replace(end=0)))
    return uses
