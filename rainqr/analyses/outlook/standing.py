"""Compare a total with the (year, series) totals of past years. NaN marks a year to leave out."""

import numpy as np

from rainqr.analyses.outlook.spans import mean_of_years
from rainqr.analyses.spi.standardising import Normals, standardise
from rainqr.core.arrays import Floats

SAME_MM = 1e-4  # Totals this close differ only by rounding.


def percent_of_normal(total: Floats, past: Floats) -> Floats:
    """Compare with the mean of the `past`, unless that is 0."""
    normal = mean_of_years(past)
    return 100 * total / np.where(normal > 0, normal, np.nan)


def percentile(total: Floats, past: Floats) -> Floats:
    """Give the percentage of past years that were drier; an equal year counts half."""
    lead = total - past
    return 50 + 50 * mean_of_years(np.sign(lead) * (np.abs(lead) > SAME_MM))


def spi(total: Floats, past: Floats, method: str) -> Floats:
    """Give the standardised precipitation index."""
    return standardise(total, Normals.of(past, method), method)
