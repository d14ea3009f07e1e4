"""A grid's daily steps as depths: checked not to be running totals, or else differenced."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rainqr.core.arrays import Array
from rainqr.core.calendar.days import follow_on
from rainqr.core.rain.day_maps import Depths
from rainqr.core.time_steps.dating import DailySteps
from rainqr.errors import InputError
from rainqr.readers import running_totals
from rainqr.readers.conversion import Conversion
from rainqr.readers.options import ReadOptions
from rainqr.readers.running_totals import Pattern

_WATCHED_SIDE, _WATCHED_STEPS = 16, 800


def daily_slabs(
    slabs: Iterator[Array],
    conversion: Conversion,
    steps: DailySteps,
    label: str,
    options: ReadOptions,
) -> Iterator[Depths]:
    """Convert each slab. Whether the values are running totals is checked after the last one."""
    watched: list[Array] = []

    def watching() -> Iterator[Array]:
        seen = 0
        for slab in slabs:
            if seen < _WATCHED_STEPS and len(steps.days) > 1:
                down, across = (side // _WATCHED_SIDE + 1 for side in slab.shape[-2:])
                watched.append(slab[: _WATCHED_STEPS - seen, ..., ::down, ::across].copy())
            seen += len(slab)
            yield slab

    def check() -> None:
        values = conversion.millimetres(np.concatenate(watched)) if watched else np.zeros((1, 1))
        values = values.reshape(len(values), -1)[np.argsort(steps.days[: len(values)])]
        pattern = Pattern.of(values[:-1], values[1:])
        if options.accumulated:
            running_totals.refuse_daily(pattern)
        elif not options.says_daily:
            wet_cells = int(np.count_nonzero((values > 0).any(axis=0)))
            running_totals.refuse_running(pattern, label, max(1, wet_cells))

    if options.accumulated:
        converted = _differenced(watching(), conversion, steps)
    else:
        converted = map(conversion, watching())
    try:
        yield from converted
    except InputError:
        check()  # The true cause may be running totals, which soon exceed any day's depth.
        raise
    check()


def _differenced(
    slabs: Iterator[Array], conversion: Conversion, steps: DailySteps
) -> Iterator[Depths]:
    follows = follow_on(steps.days, steps.calendar)
    if not follows.any():
        raise InputError(
            "--accumulated needs the running totals of consecutive days, in order, and this file "
            "has none. If you have one file for each day, give --sum-to-days --accumulated"
        )
    checked = replace(conversion, unpack=np.asarray, marks=(), scale=1.0)
    first, last_total = 0, None
    for slab in slabs:
        totals = conversion.millimetres(slab)
        if (totals < -1).any():
            raise conversion.unmarked(slab, totals)
        before = np.roll(totals, 1, axis=0)
        before[0] = np.nan if last_total is None else last_total
        before[~follows[first : first + len(slab)]] = np.nan
        yield checked(running_totals.increases(before, totals))
        first, last_total = first + len(slab), totals[-1]
