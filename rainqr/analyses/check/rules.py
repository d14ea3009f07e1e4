"""The checks. Each looks at some series, and yields the stretches that it suspects.

Their limits are such that gridded data, which have none of these defects, almost never meet them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rainqr.analyses.check.series import Series, median_of, median_year
from rainqr.core.arrays import Array
from rainqr.core.phrases import LONG_MONTH_NAMES, first_few, month_in_words

LEAST_NEIGHBOURS = 3
_LEAST_ABSURD_MM = 50  # In a desert, a real shower is many times the usual wettest day.
_LONGEST_GAP = 7  # A run of zeros goes on across so many missing days.
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")


class Suspect(NamedTuple):
    """The days of one series from `start` up to but not including `stop`, and the evidence."""

    series: int
    start: int
    stop: int
    detail: str


def zero_run(rain: Series) -> Iterator[Suspect]:
    """Find zeros that go on for as long as the series usually takes to have 25 wet days."""
    chance_of_rain = rain.per_day(rain.wet_days)
    rows, starts, stops = runs_of(~(rain.depths > 0), least=25)
    # Most runs are dry seasons. What their whole months would bring rules those out quickly.
    by_month = (rain.observed_days * chance_of_rain[:, None]).reshape(len(chance_of_rain), -1)
    so_far = np.pad(by_month.cumsum(axis=1), [(0, 0), (1, 0)])
    first, beyond = (
        rain.month_edges.searchsorted(starts, "right") - 1,
        rain.month_edges.searchsorted(stops),
    )
    could_be = so_far[rows, beyond] - so_far[rows, first] >= 25
    for series, start, stop in np.c_[rows, starts, stops][could_be]:
        observed = start + np.flatnonzero(rain.is_observed[series, start:stop])
        for zeros in np.split(observed, 1 + np.flatnonzero(np.diff(observed) > _LONGEST_GAP + 1)):
            if (expected := chance_of_rain[series, rain.calendar_month[zeros]].sum()) >= 25:
                detail = (
                    f"{len(zeros):,} values in a row are 0, when about {expected:,.0f} of those "
                    "days would usually be wet."
                )
                yield Suspect(series, zeros[0], zeros[-1] + 1, detail)


def zero_month(rain: Series) -> Iterator[Suspect]:
    """Find a month with no rain, in the wet season, when all the neighbours had plenty."""
    usual = median_year(rain.totals, rain.is_whole_month)
    series, years, months = np.nonzero(
        (rain.totals == 0) & rain.is_whole_month & (usual[:, None] >= 50)
    )
    starts, stops = (rain.month_edges[12 * years + months + end] for end in (0, 1))
    is_in_month = np.arange(31) < (stops - starts)[:, None, None]
    nearby = np.where(is_in_month, rain.nearby(series, starts, 31), 0)
    theirs = np.where(np.isnan(nearby).sum(axis=2) <= 3, np.nansum(nearby, axis=2), np.nan)
    least, most = np.fmin.reduce(theirs, axis=1), np.fmax.reduce(theirs, axis=1)
    were_wet = (median_of(theirs, 1, LEAST_NEIGHBOURS) >= 50) & (least >= 25)
    for i in np.flatnonzero(were_wet):
        detail = (
            f"The month has no rain, but its neighbours have {least[i]:,.0f} to {most[i]:,.0f} mm, "
            f"and {usual[series[i], months[i]]:,.0f} mm is usual."
        )
        yield Suspect(series[i], starts[i], stops[i], detail)


def copy(rain: Series) -> Iterator[Suspect]:
    """Find months whose first 28 days are those of another month. Either may be the true one."""
    in_month = np.arange(len(rain.days)) - np.repeat(
        rain.month_edges[:-1], np.diff(rain.month_edges)
    )
    # Equal months have equal digests, so only a few need to be compared day by day.
    weights = np.random.default_rng(0).integers(2**32, size=31, dtype=np.uint32) | 1
    weights[28:] = 0
    hundredths = (100 * rain.rain).astype(np.uint32)
    digests = rain.by_month(hundredths * weights[in_month]).reshape(len(hundredths), -1)
    ordered = np.sort(digests)
    has_twin = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)
    for series in np.flatnonzero(has_twin.any(axis=1)):
        alike = defaultdict(list)
        for month in np.flatnonzero(
            np.isin(digests[series], ordered[series, 1:][has_twin[series]])
        ):
            days = rain.rain[series, rain.month_edges[month] :][:28]
            if len(set(days[days > 0].tolist())) >= 3:
                alike[days.tobytes()].append(month)
        for twins in alike.values():
            for month in twins if len(twins) > 1 else []:
                others = [month_in_words(rain.months[one]) for one in twins[:4] if one != month]
                detail = f"Days 1 to 28 are exactly those of {first_few(others, 2)}."
                yield Suspect(int(series), *rain.span_of_month(int(month)), detail)


def repeat(rain: Series) -> Iterator[Suspect]:
    """Find the same depth, of 5 mm or more, on five days in a row."""
    is_as_before = (rain.depths[:, 1:] == rain.depths[:, :-1]) & (rain.depths[:, 1:] >= 5)
    for series, start, stop in zip(*runs_of(is_as_before, least=4), strict=True):
        detail = f"{stop - start + 1} days in a row each have {rain.depths[series, start]:.4g} mm."
        yield Suspect(series, start, stop + 1, detail)


def units(rain: Series) -> Iterator[Suspect]:
    """Find years whose wettest days are over 5 times, or under a fifth of, the usual ones.

    The wettest of the five is left out, so that one false day does not condemn its year.
    """
    typical = rain.wettest_days[..., :-1].mean(axis=2)
    usual = median_year(typical, rain.is_whole_year & (typical > 0))[:, None]
    has_five = rain.wettest_days[..., 0] > 0
    too_high = (typical > 5 * usual) & has_five
    too_low = (typical < usual / 5) & has_five & rain.is_whole_year
    for is_odd in (too_high, too_low):
        for series, first, beyond in zip(*runs_of(is_odd, least=1), strict=True):
            detail = (
                f"The wettest days average {typical[series, first:beyond].mean():,.3g} mm, against "
                f"{usual[series, 0]:,.3g} mm in most years. The units may differ."
            )
            yield Suspect(series, rain.year_edges[first], rain.year_edges[beyond], detail)


def huge_day(rain: Series) -> Iterator[Suspect]:
    """Find a day with over 8 times the usual wettest day of a year."""
    for series, day in zip(*_days_over(rain, 8), strict=True):
        yield Suspect(series, day, day + 1, f"{_against_the_usual(rain, series, day)}.")


def lone_day(rain: Series) -> Iterator[Suspect]:
    """Find a day with over 3 times the usual wettest, and 3 times what any neighbour had."""
    series, days = _days_over(rain, 3)
    nearby = rain.nearby(series, days - 1, 3)  # Observers differ by a day in how they date rain.
    has_neighbours = np.sum(~np.isnan(nearby[..., 1]), axis=1) >= LEAST_NEIGHBOURS
    most = np.fmax.reduce(nearby, axis=(1, 2))
    for i in np.flatnonzero(has_neighbours & (rain.depths[series, days] > 3 * most)):
        detail = (
            f"{_against_the_usual(rain, series[i], days[i])}, and no neighbour has over "
            f"{most[i]:,.0f} mm within a day."
        )
        yield Suspect(series[i], days[i], days[i] + 1, detail)


def out_of_season(rain: Series) -> Iterator[Suspect]:
    """Find 20 wet days in a month that usually has one at most."""
    usual = median_year(rain.wet_days, rain.is_whole_month)
    for series, year, month in np.argwhere((rain.wet_days >= 20) & (usual[:, None] <= 1)):
        detail = (
            f"The month has {rain.wet_days[series, year, month]} wet days, and "
            f"{LONG_MONTH_NAMES[month]} usually has one at most."
        )
        yield Suspect(series, *rain.span_of_month(12 * year + month), detail)


def weekday(rain: Series) -> Iterator[Suspect]:
    """Find a day of the week with 4 standard deviations too few wet days."""
    weekdays = np.eye(7, dtype=np.float32)[rain.days.astype(np.int64) % 7]
    wet, observed = rain.is_wet @ weekdays, rain.is_observed @ weekdays
    chance = wet.sum(axis=1, keepdims=True) / np.maximum(observed.sum(axis=1, keepdims=True), 1)
    expected = observed * chance
    for series, day in np.argwhere(wet < expected - 4 * np.sqrt(expected * (1 - chance))):
        detail = (
            f"Only {wet[series, day]:,.0f} {_WEEKDAYS[day]}s are wet, when about "
            f"{expected[series, day]:,.0f} should be. Their rain may have been recorded on the "
            "next day."
        )
        yield Suspect(series, 0, len(rain.days), detail)


# A stretch that lies within one that an earlier check has found is not reported again.
CHECKS: list[Callable[[Series], Iterator[Suspect]]] = [
    zero_run,
    units,
    copy,
    zero_month,
    out_of_season,
    repeat,
    huge_day,
    lone_day,
    weekday,
]
NEVER_MASKED = (weekday.__name__,)  # The rain is there, though on the wrong day.


def runs_of(chosen: Array, least: int) -> tuple[Array, Array, Array]:
    """Give the row, the start and the stop of each run of at `least` so many true values."""
    padded = np.pad(chosen, [(0, 0), (1, 1)]).ravel()
    starts, stops = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2).T
    is_long = stops - starts >= least
    rows, first = np.divmod(starts[is_long], chosen.shape[1] + 2)
    return rows, first, first + (stops - starts)[is_long]


def _days_over(rain: Series, times: float) -> tuple[Array, ...]:
    limit = np.maximum(times * rain.usual_maximum, _LEAST_ABSURD_MM)
    series = np.flatnonzero(rain.wettest_days.max(axis=(1, 2)) > limit)
    rows, days = np.nonzero(rain.depths[series] > limit[series, None])
    return series[rows], days


def _against_the_usual(rain: Series, series: int, day: int) -> str:
    return (
        f"The day has {rain.depths[series, day]:,.0f} mm, when a year's wettest day usually has "
        f"{rain.usual_maximum[series]:,.0f} mm"
    )
