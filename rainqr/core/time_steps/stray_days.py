"""A few days that lie so far from all the others that their year must be mistyped."""

import datetime

import numpy as np
from numpy.typing import NDArray

from rainqr.core.calendar.days import ONE_DAY, Days

FEW_DAYS = 31
_YEAR = 366 * ONE_DAY
# The longest gap, in years, between a few days and the rest. More reasons for doubt allow less.
_GAP_IF_IN_THE_FUTURE = 1
_GAP_IF_SAME_FILE_AND_OUTNUMBERED = 5
_GAP_IF_SAME_FILE = 10  # The few days come from a file that also has trusted days.
_GAP_IF_OUTNUMBERED = 25  # There are at least ten times as many trusted days.
LONGEST_GAP_YEARS = 500


def stray_days(
    days: Days, files: NDArray[np.integer], stored: Days, *, allow_gaps: bool = False
) -> Days:
    """Find the `days` that lie too far from the other days and from those already `stored`.

    `files` has, for each of the `days`, the number of the file that it came from.
    """
    distinct = np.union1d(days, stored)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > _YEAR) + 1)
    tomorrow = np.datetime64(datetime.date.today()) + ONE_DAY

    def is_sure(run: Days) -> bool:
        return len(run) > FEW_DAYS or bool(np.isin(run, stored).any())

    def gap(run: Days) -> np.timedelta64:
        return np.timedelta64(np.abs(trusted[:, None] - run[[0, -1]]).min())

    if len(runs) == 1:
        return distinct[:0]
    runs.sort(key=lambda run: (is_sure(run), run[0] <= tomorrow, len(run), run[0]), reverse=True)
    trusted = np.concatenate([runs[0], *filter(is_sure, runs[1:])])
    for run in sorted((run for run in runs[1:] if not is_sure(run)), key=gap):
        outnumbered = len(trusted) >= 10 * len(run)
        if allow_gaps:
            years = LONGEST_GAP_YEARS
        elif run[0] > tomorrow >= trusted.max():
            years = _GAP_IF_IN_THE_FUTURE
        elif np.isin(files[np.isin(days, run)], files[np.isin(days, trusted)]).any():
            years = _GAP_IF_SAME_FILE_AND_OUTNUMBERED if outnumbered else _GAP_IF_SAME_FILE
        else:
            years = _GAP_IF_OUTNUMBERED if outnumbered else LONGEST_GAP_YEARS
        if gap(run) <= years * _YEAR:
            trusted = np.concatenate([trusted, run])
    return np.setdiff1d(distinct, trusted)
