"""What a file's attributes and name say of how long its time steps are."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from enum import IntEnum
from typing import Any, NamedTuple

from rainqr.core.time_steps.periods import (
    DAY,
    HOUR,
    MONTH,
    PART_OF_A_DAY,
    parse_period,
    period_in,
    rounded,
)

Attributes = Mapping[Any, Any]


class Weight(IntEnum):
    """How far a clue is trusted."""

    HINT = 0  # Used only if there is no other clue.
    FILE = 1  # Describes the file. Such labels often survive a change of the time step.
    RAIN = 2  # Describes the rain variable itself.


class Clue(NamedTuple):
    """Something that gives a step's length in seconds."""

    source: str
    period: int
    weight: Weight = Weight.RAIN


_STATED = (
    *("frequency", "time_step", "temporal_resolution", "time_coverage_resolution"),
    *("avg_period", "delta_t", "accumulation_period", "aggregation_period"),
)
_DATE = r"(?<!\d)(?:1[89]|2[0-2])\d\d"
_NAME_HINTS = {
    rf"{_DATE}[01]\d[0-3]\dt?[0-2]\d(\d\d)?(?!\d)|xmrg\d+z": HOUR,
    rf"{_DATE}[-_.]?[01]\d[-_.]?[0-3]\d[-_.t](?!00:?00|12:?00)[0-2]\d:?[03]0": PART_OF_A_DAY,
    rf"chirp.*{_DATE}\.[01]\d\.[1-6](?!\d)": 10 * DAY,
    rf"{_DATE}([01]\d[0-3]\d|[-_.]\d\d?[-_.]\d\d?)(?!\d)|(?<![a-z])day(?![a-z])": DAY,
    rf"{_DATE}[-_.]?(0[1-9]|1[0-2])(?![-_.]?\d)": MONTH,
}
_HOURLY_PRODUCT = re.compile(r"aorc_\w*\d{10}|nldas_\w+_h\.", re.IGNORECASE)


def clues_in(rain: Attributes, file: Attributes, names: Sequence[str]) -> list[Clue]:
    """Gather the clues in the rain's attributes, the file's, and the names of file and archives."""
    clues = [*_in_attributes(rain, (*_STATED, "long_name"), Weight.RAIN), *_in_units(rain)]
    clues += _in_attributes(rain, ("description", "dataset"), Weight.FILE)
    clues += _in_attributes(file, (*_STATED, "title"), Weight.FILE)
    if interval := sampling_interval(rain):
        # This is the interval of the data that were summed, so a step is at least as long.
        weight = Weight.RAIN if interval >= DAY else Weight.HINT
        if interval >= DAY or "mean" not in rain["cell_methods"]:
            clues.append(Clue(f"cell_methods {rain['cell_methods']!r}", interval, weight))
    clues += _clue("the file's time_coverage", _coverage(file), Weight.HINT)
    if match := re.search(r"TimeInterval=(\w+)", str(file.get("FileHeader", ""))):  # IMERG's.
        clues += _clue(f"the header's {match[0]}", parse_period(match[1]), Weight.FILE)
    if match := _HOURLY_PRODUCT.search(" ".join([*names[:1], str(file.get("history", ""))])):
        clues.append(Clue(f"the product {match[0]!r}", HOUR, Weight.HINT))
    # An archive is often named for its whole period, so use only the first name that has a clue.
    return clues + next(filter(None, map(_in_name, names)), [])


def sampling_interval(rain: Attributes) -> int | None:
    """Give the interval in `time: mean (interval: 1 hour)`."""
    match = re.search(r"time:[^:(]*\(interval: *([\d.]+ *\w+)", str(rain.get("cell_methods", "")))
    return parse_period(match[1]) if match else None


def _coverage(file: Attributes) -> int | None:
    """Give the span of the file, unless it is so long that it must be the whole product's."""
    span = parse_period(str(file.get("time_coverage_duration", "")))
    with contextlib.suppress(KeyError, ValueError, TypeError):
        start, end = (datetime.fromisoformat(file[f"time_coverage_{k}"]) for k in ("start", "end"))
        span = span or rounded((end - start).total_seconds())
    return span if span and 0 < span <= MONTH + DAY else None


def _clue(source: str, period: int | None, weight: Weight) -> list[Clue]:
    return [] if period is None else [Clue(source, period, weight)]


def _in_attributes(attrs: Attributes, keys: Sequence[str], weight: Weight) -> Iterator[Clue]:
    for key in keys:
        if isinstance(text := attrs.get(key), str):
            period = parse_period(text) if key in _STATED else None
            source = f"the attribute {key} {text[:60]!r}"
            yield from _clue(source, period or period_in(text), weight)


def _in_units(rain: Attributes) -> list[Clue]:
    units = str(rain.get("units", ""))
    match = re.search(r"(?:/|per ) *\(?(\d* ?[a-z]+)\)?$|([a-z]+)[*^]*-1$", units.lower())
    period = parse_period(match[1] or match[2]) if match else None
    # A mean rate may be of a step of any length, so only depths per month and the like are sure.
    if period is None or (period < DAY and "mean" in str(rain.get("cell_methods", ""))):
        return []
    if period > DAY:
        return [Clue(f"the unit {units!r}", period)]
    return [Clue(f"the unit {units!r}", period if period == DAY else PART_OF_A_DAY, Weight.HINT)]


def _in_name(name: str) -> list[Clue]:
    source, lowered = f"the file name {name}", name.lower().replace("xmrg", "_xmrg")
    if (period := period_in(lowered)) is not None:
        return [Clue(source, period, Weight.FILE)]
    nouns = map(
        parse_period, re.findall(r"(?<![a-z0-9])(day|a?mon|month|year)(?![a-z0-9])", lowered)
    )
    if (period := min(filter(None, nouns), default=DAY)) > DAY:
        return [Clue(source, period, Weight.FILE)]
    hints = (period for pattern, period in _NAME_HINTS.items() if re.search(pattern, lowered))
    return _clue(source, next(hints, None), Weight.HINT)
