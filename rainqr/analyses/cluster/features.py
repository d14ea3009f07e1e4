"""From monthly totals with gaps to the features that are clustered: sections 4.2.1 and 4.3."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from rainqr.core.arrays import Array
from rainqr.errors import InputError

_MOST_MISSING = 0.1  # Of a cell's months.
_LEAST_MONTHS = 3


class Filled(NamedTuple):
    """Complete series, and which of the cells and months they are."""

    totals: Array  # (cell, month)
    cells: NDArray[np.bool_]
    months: NDArray[np.bool_]


def fill_gaps(totals: Array, calendar_months: Array) -> Filled:
    """Make (cell, month) totals complete.

    A month that most cells lack is dropped, and then a cell that lacks over a tenth of the rest
    or is never wet. Any other gap takes the cell's mean for that time of year, or else its mean.
    """
    known, wet = ~np.isnan(totals), np.asarray((totals > 0).any(axis=1))
    months = known[wet].sum(axis=0) > wet.sum() / 2
    if months.sum() < _LEAST_MONTHS:
        raise InputError(
            f"regions need at least {_LEAST_MONTHS} whole months of rain, not {months.sum()}"
        )
    cells = wet & ((~known[:, months]).mean(axis=1) <= _MOST_MISSING)
    if not cells.any():
        raise InputError(
            "no cell or site has enough data for clustering. Each one lacks more than a tenth of "
            "the months"
        )
    kept = totals[np.ix_(cells, months)]
    gappy = np.flatnonzero(np.isnan(kept).any(axis=1))
    fallback = np.nanmean(kept[gappy], axis=1, keepdims=True)
    for month in np.unique(calendar_months[months]):
        where = np.ix_(gappy, calendar_months[months] == month)
        seen = (~np.isnan(kept[where])).sum(axis=1, keepdims=True)
        usual = np.nansum(kept[where], axis=1, keepdims=True) / np.maximum(seen, 1)
        kept[where] = np.where(np.isnan(kept[where]), np.where(seen, usual, fallback), kept[where])
    return Filled(kept, cells, months)


def _standard(values: Array) -> Array:
    return np.asarray((values - values.mean()) / (values.std() or 1))


def _unskewed_log(values: Array) -> Array:
    """Equation (4.1). A month that is not skewed to the right is only standardised."""

    def shifted(log_shift: float) -> Array:
        return _standard(np.log1p(values / (np.exp(log_shift) * (values.mean() or 1))))

    def skew(log_shift: float) -> float:
        scores = shifted(log_shift)
        return float(np.mean(scores * scores * scores))

    least, most = -12.0, 12.0
    if skew(most) <= 0:
        return _standard(values)
    return shifted(least if skew(least) >= 0 else brentq(skew, least, most, xtol=1e-5))


def _range(values: Array) -> Array:
    """Equation (4.2), with gamma the inverse of the mean."""
    return np.asarray(-np.expm1(-values / (values.mean() or 1)))


def _by_month(transform: Callable[[Array], Array]) -> Callable[[Array, Array], Array]:
    def apply(totals: Array, calendar_months: Array) -> Array:
        features = np.empty_like(totals)
        for column in range(totals.shape[1]):
            features[:, column] = transform(totals[:, column].astype(float))
        return features

    return apply


def _harmonic(totals: Array, calendar_months: Array) -> Array:
    """Give the three terms of (4.3), the least and the most month, and the residuals' spread."""
    angle = np.pi / 6 * calendar_months
    waves = np.column_stack([np.ones(len(angle)), np.sin(angle), np.cos(angle)])
    terms = totals @ np.linalg.pinv(waves).T.astype(totals.dtype)
    spread = (totals - terms @ waves.T.astype(totals.dtype)).std(axis=1)
    return np.column_stack([terms, totals.min(axis=1), totals.max(axis=1), spread])


TRANSFORMS: dict[str, Callable[[Array, Array], Array]] = {
    "none": lambda totals, calendar_months: totals,
    "standard": _by_month(_standard),
    "log": _by_month(_unskewed_log),
    "range": _by_month(_range),
    "harmonic": _harmonic,
}
