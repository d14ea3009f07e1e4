"""The baseline of some series, and each year's months against it."""

from collections.abc import Sequence

import numpy as np

from rainqr.analyses.spi.settings import SpiSettings
from rainqr.analyses.spi.standardising import LEAST_WET_YEARS, Normals, standardise
from rainqr.analyses.spi.variables import ENOUGH_YEARS, SpiStatus
from rainqr.analyses.spi.windows import Windows
from rainqr.core.arrays import Array
from rainqr.core.series import Results
from rainqr.core.variables.spec import SPI_BREAKS

_DRY_BREAKS, _WET_BREAKS = np.split(np.array(SPI_BREAKS, np.float32), 2)


def normals_of(baseline: Sequence[Windows], method: str) -> Normals:
    """Sum up the baseline as (scale, month, series), in the precision in which it is kept."""
    by_scale = [
        Normals.of(np.array([year.totals[scale] for year in baseline]), method)
        for scale in range(len(baseline[0].totals))
    ]
    return Normals(*(np.array(part, np.float32) for part in zip(*by_scale, strict=True)))


@np.errstate(invalid="ignore", divide="ignore")
def score(year: Windows, kept: Normals, settings: SpiSettings, *, is_baseline: bool) -> Results:
    """Give one year's variables as (scale, month, series)."""
    total, others = year.totals, Normals(*(part.astype(np.float64) for part in kept))
    # A year that is in its own baseline looks less extreme, so it is taken out. The gamma method
    # keeps it in, as the agencies do.
    if is_baseline and settings.method != "gamma":
        others = others.without(total)
    has_baseline = others.years >= LEAST_WET_YEARS
    index = np.where(has_baseline, standardise(total, others, settings.method), np.nan)
    index = index.astype(np.float32)
    is_usually_dry = 2 * kept.wet_years < kept.years
    reasons = {
        SpiStatus.INCOMPLETE: np.isnan(total),
        SpiStatus.NO_BASELINE: ~has_baseline,
        SpiStatus.USUALLY_DRY: is_usually_dry | (others.wet_years < LEAST_WET_YEARS),
        SpiStatus.FEW_DAYS_MISSING: year.has_gaps,
        SpiStatus.SHORT_BASELINE: kept.years < ENOUGH_YEARS,
    }
    # Months that are usually dry get no category: no rain is normal, and one shower looks extreme.
    has_category = ~np.isnan(index) & ~is_usually_dry
    has_normal = has_baseline & (kept.mean > 0)
    return {
        "spi": index,
        "total": total.astype(np.float32),
        "percent_of_normal": np.where(has_normal, 100 * total / kept.mean, np.nan).astype(
            np.float32
        ),
        "category": np.where(has_category, category_of(index), np.float32(np.nan)),
        "status": np.select(
            list(reasons.values()), list(map(np.int8, reasons)), np.int8(SpiStatus.OK)
        ),
    }


def category_of(index: Array) -> Array:
    """Count from 0 for the driest. A value on a limit belongs to the more extreme category."""
    category = np.zeros(index.shape, np.int8)
    for dry, wet in zip(_DRY_BREAKS, _WET_BREAKS, strict=True):
        category += index > dry
        category += index >= wet
    return category.astype(np.float32)
