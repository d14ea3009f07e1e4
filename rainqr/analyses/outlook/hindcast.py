"""Test the outlook on the record's own past years, and compare it with splicing.

Splicing is the usual method: it completes the year with the rain of each past year in turn.
"""

from collections.abc import Iterator

import numpy as np

from rainqr.analyses.outlook.remainder import Remainder
from rainqr.analyses.outlook.running import RunningSums
from rainqr.analyses.outlook.spans import (
    MIN_YEARS,
    BaselineRule,
    CutYears,
    count_years,
    mean_of_years,
)
from rainqr.core.arrays import Floats
from rainqr.core.series import Results

BANDS = {"coverage_50": (0.25, 0.75), "coverage_90": (0.05, 0.95)}
# The running sums are kept up to the 15th of each month, so these dates need no daily data.
DATES = np.arange("2001-01", "2002-01", dtype="datetime64[M]") + np.timedelta64(14, "D")


def verify(sums: RunningSums, baseline: BaselineRule, history: int | None = None) -> Results:
    """Score the outlook of the 15th of every month of every complete year, from earlier years.

    With `history`, each hindcast knows exactly that many years: the latest of the baseline.
    """
    scored = {name: np.zeros(len(sums.offsets)) for name in [*BANDS, "crps", "crps_spliced"]}
    hindcasts = np.zeros(len(sums.offsets), np.int32)
    for date in DATES:
        for outcome, past, squares in _cases(sums, baseline, date, history):
            counts = ~np.isnan(outcome) & (count_years(past) >= (history or MIN_YEARS))
            if counts.any():
                hindcasts += counts
                for name, score in _scores(outcome, past, squares).items():
                    scored[name] += np.where(counts, score, 0)
    means = {name: total / np.where(hindcasts, hindcasts, np.nan) for name, total in scored.items()}
    spliced = np.where(means["crps_spliced"] > 0, means["crps_spliced"], np.nan)
    skill = 1 - means["crps"] / spliced
    return means | {"skill": skill, "hindcasts": hindcasts}


def _cases(
    sums: RunningSums, baseline: BaselineRule, date: np.datetime64, history: int | None
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Give each year's rain after `date`, then the totals and squares of the years before it."""
    years, allowed = CutYears.of(sums, date, sums.years), baseline.max_missing_days
    rest = years.rest
    totals = rest.total(allowed)
    is_over = years.after[-1] <= sums.numbers(sums.record.last) + 1
    can_tell = is_over & (rest.days > 0) & ~np.isnan(years.whole.total(allowed))
    known = np.where(np.isnan(baseline.totals(years)), np.nan, totals)
    for row in range(MIN_YEARS, len(totals)):
        past = known[:row]
        if history:
            age = np.cumsum(~np.isnan(past[::-1]), axis=0)[::-1]
            past = np.where(age <= history, past, np.nan)
        yield np.where(can_tell[row], totals[row], np.nan), past, rest.squares[:row]


def _scores(outcome: Floats, past: Floats, squares: Floats) -> Results:
    remainder = Remainder.after(past, squares)
    up_to = 1 - remainder.chance_above(outcome)
    below = np.where(outcome > 0, up_to, 0)  # The distribution function jumps at 0.
    inside = {name: (up_to >= low) & (below <= high) for name, (low, high) in BANDS.items()}
    return inside | {"crps": remainder.crps(outcome), "crps_spliced": spliced_crps(outcome, past)}


def spliced_crps(outcome: Floats, past: Floats) -> Floats:
    """Score the `past` years as an ensemble: twice the mean check loss of the sorted years."""
    errors = np.sort(past, axis=0) - outcome  # NaN sorts last.
    levels = np.divide.outer(np.arange(len(past)) + 0.5, np.maximum(count_years(past), 1))
    return 2 * mean_of_years(errors * ((errors > 0) - levels))
