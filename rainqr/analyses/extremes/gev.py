"""The generalised extreme value law of yearly maxima, by L-moments (Hosking and others, 1985)."""

import numpy as np
from scipy import special

from rainqr.analyses.extremes.tails import LEAST_YEARS, never_falling
from rainqr.core.arrays import Floats

_LOG_2, _LOG_3 = np.log(2), np.log(3)


@np.errstate(invalid="ignore", divide="ignore")
def levels_of(yearly: Floats, periods: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit (series, duration, year) maxima. Give the level and its 90% interval, by period.

    The interval is the jackknife's, which leaves out one year at a time.
    """
    ordered = np.sort(yearly)  # NaN sorts last.
    years = np.sum(~np.isnan(ordered), axis=-1, keepdims=True)
    level = np.where(years >= LEAST_YEARS, _quantiles(ordered, periods), np.nan)
    shifts, squares = np.zeros((2, *level.shape))
    for year in range(years.max(initial=0)):
        without = _quantiles(np.delete(ordered, year, axis=-1), periods)
        shift = np.where(year < years, np.log(without / level), 0)
        shifts, squares = shifts + shift, squares + shift**2
    error = np.sqrt((years - 1) / years * (squares - shifts**2 / years))
    factor = np.exp(special.stdtrit(years - 1, 0.95) * error)
    # Neither end of the interval may fall as the period grows.
    low, high = (np.maximum.accumulate(end, axis=-1) for end in (level / factor, level * factor))
    return never_falling(level), never_falling(low), never_falling(high)


def _quantiles(ordered: Floats, periods: Floats) -> Floats:
    count = np.sum(~np.isnan(ordered), axis=-1, keepdims=True)
    maxima, rank = np.nan_to_num(ordered), np.arange(ordered.shape[-1])
    weights = 1, rank / (count - 1), rank * (rank - 1) / ((count - 1) * (count - 2))
    b0, b1, b2 = (np.sum(weight * maxima, axis=-1, keepdims=True) / count for weight in weights)
    l_scale, l_skew = 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)

    # Hosking's k is minus the shape. His approximation is made exact by feeding it its own error.
    k = first_guess = _approximate_k(l_skew)
    for _ in range(12):
        k = k + first_guess - _approximate_k(2 * _fall(k, _LOG_3) / _fall(k, _LOG_2) - 3)
    k = np.where(np.abs(k) < 1e-7, 1e-7, k)
    gamma = special.gamma(1 + k)
    scale = l_scale / (_fall(k, _LOG_2) * gamma)
    location = b0 - scale * (1 - gamma) / k
    return np.asarray(location + scale * _fall(k, -np.log(-np.log1p(-1 / periods))))


def _approximate_k(l_skew: Floats) -> Floats:
    c = 2 / (3 + l_skew) - _LOG_2 / _LOG_3
    return np.asarray(7.8590 * c + 2.9554 * c**2)


def _fall(k: Floats, log_x: Floats) -> Floats:
    """Give (1 - x^-k) / k, even where k is 0."""
    return np.asarray(log_x * special.exprel(-k * log_x))
