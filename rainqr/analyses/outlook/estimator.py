"""The outlook of a block of series on the last day of their record."""

import numpy as np
from numpy.typing import ArrayLike

from rainqr.analyses.outlook import standing
from rainqr.analyses.outlook.remainder import Remainder
from rainqr.analyses.outlook.running import LONGEST_WINDOW, RunningSums
from rainqr.analyses.outlook.settings import OutlookSettings
from rainqr.analyses.outlook.spans import (
    MIN_YEARS,
    BaselineRule,
    CutYears,
    PeriodSums,
    count_years,
    if_enough,
    mean_of_years,
)
from rainqr.analyses.outlook.variables import OutlookStatus, first_reason
from rainqr.core.arrays import Floats
from rainqr.core.series import Results
from rainqr.errors import SettingError


def look_ahead(
    sums: RunningSums,
    baseline: BaselineRule,
    taus: ArrayLike = OutlookSettings.taus,
    days: int | None = None,
    spi_method: str = OutlookSettings.spi_method,
) -> Results:
    """Give the variables of `rainqr.outlook` for each series; ``year_end`` is (series, tau)."""
    allowed = baseline.max_missing_days
    years = baseline.cut(sums)
    annual = baseline.totals(years)[:-1]  # The last row is the year in progress.

    def in_baseline(values: Floats) -> Floats:
        return np.where(np.isnan(annual), np.nan, values[:-1])

    so_far, rest = years.so_far, years.rest
    window = so_far if days is None else _last_days(sums, years, days)
    totals = window.total(allowed)
    to_date, past = totals[-1], in_baseline(totals)
    past_rest = in_baseline(rest.total(allowed))
    years_used = np.minimum(count_years(past), count_years(past_rest))
    past, normal = if_enough(past), mean_of_years(if_enough(annual))

    # A finished year has nothing to come, whether or not there are years to learn from.
    year_so_far, is_over = so_far.total(allowed)[-1], rest.days[-1] == 0
    to_come = Remainder.after(if_enough(past_rest), rest.squares[:-1]).none_where(is_over)
    needed = np.maximum(normal - year_so_far, 0)
    index = standing.spi(to_date, past, spi_method)
    reasons = {
        OutlookStatus.NO_DATA: sums.is_empty,
        OutlookStatus.INCOMPLETE: np.isnan(to_date + year_so_far),
        OutlookStatus.NO_BASELINE: count_years(annual) == 0,
        OutlookStatus.SHORT_BASELINE: years_used < MIN_YEARS,
        OutlookStatus.DRY_BASELINE: np.isnan(index),
    }
    return {
        "to_date": to_date,
        "percent_of_normal": standing.percent_of_normal(to_date, past),
        "percentile": standing.percentile(to_date, past),
        "spi": index,
        "year_end": (year_so_far + to_come.quantiles(taus)).T,
        "normal": normal,
        "chance_of_normal": np.where(needed <= standing.SAME_MM, 1, to_come.chance_above(needed)),
        "needed": needed,
        "year_in_progress": years.names[-1].astype(np.int16),
        "missing_days": np.maximum(window.missing, so_far.missing)[-1].astype(np.int16),
        "years_used": years_used.astype(np.int16),
        "status": first_reason(reasons),
    }


def _last_days(sums: RunningSums, years: CutYears, days: int) -> PeriodSums:
    """Sum the last `days` days up to the date at which each year is cut."""
    if not isinstance(days, int | np.integer) or not 1 <= days <= LONGEST_WINDOW:
        raise SettingError(f"days must be a whole number from 1 to {LONGEST_WINDOW}, not {days!r}")
    return PeriodSums(*years.at_cut - sums.before(years.following - days))
