"""Ways to combine the levels' losses into one objective: section 3.1.4 of Sartore (2014).

At the optimum of each, some weighted sum of the losses is stationary too. So a criterion only has
to score losses and to say which way the weights should move; the solver does the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from rainqr.core.arrays import Floats

_TINY = 1e-300
_BREACH = 1e6  # What a loss above its limit costs.


class Criterion(NamedTuple):
    """An objective, for losses as (..., series, level)."""

    score: Callable[[Floats], Floats]  # Lower is better.
    reweigh: Callable[[Floats, Floats, int], Floats]  # (the last weights, their losses, round)


def worst(weights: Floats) -> Criterion:
    """Take the highest weighted loss: equation (3.10)."""

    def reweigh(last: Floats, losses: Floats, round_: int) -> Floats:
        weighted = losses * weights + _TINY
        shortfall = weighted / weighted.max(axis=-1, keepdims=True) - 1
        return np.asarray(last * np.exp(30 * shortfall))

    return Criterion(lambda losses: (losses * weights).max(axis=-1), reweigh)


def power(weights: Floats, p: float) -> Criterion:
    """Sum the weighted losses to the power `p`: equation (3.8)."""
    return _log_sum(lambda h: p * np.log(h * weights + _TINY), lambda h: -np.log(h + _TINY))


def exponential(weights: Floats, p: float, totals: Floats) -> Criterion:
    """Sum (exp(p w) - 1) exp(p h), with each loss h as a share of the series' `totals`."""
    return _log_sum(lambda h: np.log(np.expm1(p * weights)) + p * h / totals, np.zeros_like)


def product(weights: Floats) -> Criterion:
    """Multiply the losses, each to the power of its weight."""
    return Criterion(
        lambda losses: (weights * np.log(losses + _TINY)).sum(axis=-1),
        lambda last, losses, round_: weights / (losses + _TINY),
    )


def within_limits(aim: Floats, limits: Floats) -> Criterion:
    """Take the loss of the level that `aim` flags, while others keep to their finite `limits`."""
    limited = np.isfinite(limits)

    def score(losses: Floats) -> Floats:
        return np.asarray((losses * aim + _BREACH * np.maximum(losses - limits, 0)).sum(axis=-1))

    def reweigh(last: Floats, losses: Floats, round_: int) -> Floats:
        breach = np.clip(100 * (losses / (limits + _TINY) - 1), -1, 1)
        return np.asarray(
            np.where(limited, last * np.exp(3 * breach / (1 + round_ / 4)), aim * last)
        )

    return Criterion(score, reweigh)


def _log_sum(terms: Callable[[Floats], Floats], slopes: Callable[[Floats], Floats]) -> Criterion:
    """Make a criterion that is a sum of terms, in logarithms to avoid overflow.

    `terms` gives the logarithm of each term. `slopes` gives the logarithm of each term's relative
    derivative by its loss, up to a constant.
    """

    def reweigh(last: Floats, losses: Floats, round_: int) -> Floats:
        # Going all the way to the gradient would swing between levels.
        gradient = softmax(terms(losses) + slopes(losses), axis=-1)
        return np.asarray(last + (gradient - last) * 2 / (2 + round_))

    return Criterion(lambda losses: np.asarray(logsumexp(terms(losses), axis=-1)), reweigh)
