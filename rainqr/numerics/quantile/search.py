"""The search for the best shape, in four steps.

1. Screen: compute the loss of many tabulated shapes. The best of each group is an entrant.
2. Race: descend roughly from each entrant. The best result is the leader.
3. Hop: descend roughly from random points around the leader.
4. Finish: descend precisely from the best shape found.
"""

import numpy as np

from rainqr.core.arrays import Floats
from rainqr.numerics.curves.curve import Curve
from rainqr.numerics.quantile.screening import screened_losses
from rainqr.numerics.quantile.solver import NARROW, ROUGH, Fit, Sample, Score

_HOP_LENGTHS = (2.0, 1.0, 0.4)  # In strides.


def shared_shape(sample: Sample) -> Fit:
    """Fit one shape, with a mu for each level: equation (3.9). Such curves cannot cross."""
    coarse = sample.thinned()
    entrants = screened(coarse, sample.summed, sample.curve.rate_entrants)
    return _finish(sample, _hop(coarse, _race(coarse, entrants)))


def separate(sample: Sample) -> Fit:
    """Fit each level alone: equation (3.2)."""
    (count, levels), coarse = sample.taus.shape, sample.thinned()

    def each_level(losses: Floats) -> Floats:
        return losses.reshape(len(losses), count * levels)

    alone = coarse.unstacked()
    leaders = _race(alone, screened(coarse, each_level, sample.curve.rate_entrants))
    # A level's best shape often lies near its neighbours'.
    places = np.pad(np.arange(count * levels).reshape(count, levels), [(0,), (1,)], "reflect")
    rivals = [leaders, leaders[places[:, :-2].ravel()], leaders[places[:, 2:].ravel()]]
    leaders = _hop(alone, _race(alone, np.hstack(rivals)))
    return _finish(sample.unstacked(), leaders).stacked(levels)


def screened(sample: Sample, score: Score, entrants: int) -> Floats:
    """Give the best shape of each of the best groups, in order, as (series, entrant, variable)."""
    lower, upper = np.array(sample.box.lower), np.array(sample.box.upper)
    scores, shapes = [], []
    for group in sample.curve.rate_starts(lower, upper, sample.t[-1]):
        scored = score(screened_losses(sample, group))
        scores.append(scored.min(axis=0))
        shapes.append(group[scored.argmin(axis=0)])
    ranking = np.argsort(scores, axis=0, kind="stable")[:entrants]
    return np.take_along_axis(np.array(shapes), ranking[..., None], axis=0).swapaxes(0, 1)


def _race(sample: Sample, entrants: Floats) -> Floats:
    """Descend roughly from (series, entrant, variable) shapes, and give each series' best.

    The first entrant also descends with almost no blur, since blur can hide a small basin.
    """
    leader = _Leader(sample, entrants[:, :1])
    for i in range(entrants.shape[1]):
        leader.challenge(entrants[:, [i]], NARROW)
    return leader.shapes


def hops(curve: Curve, count: int) -> Floats:
    """Give moves of the coordinates, long and short, which are the same for every series."""
    moves = np.random.default_rng(0).normal(size=(count, len(curve.variables))) * curve.strides
    return np.asarray(moves * np.resize(_HOP_LENGTHS, (count, 1)))


def _hop(sample: Sample, shapes: Floats) -> Floats:
    """Descend from points around `shapes`: the check loss has many small basins side by side."""
    if not sample.curve.rate_hops:
        return shapes
    leader = _Leader(sample, shapes)
    for hop in hops(sample.curve, sample.curve.rate_hops):
        leader.challenge(sample.moved(leader.shapes, hop), ROUGH)
    return leader.shapes


def _finish(sample: Sample, shapes: Floats) -> Fit:
    fit, _ = sample.descend(sample.one_shape, sample.scaled(shapes), ROUGH)
    return sample.scaled(fit.variables, fit.converged)


class _Leader:
    """The best shape so far of each series."""

    def __init__(self, sample: Sample, shapes: Floats) -> None:
        self._sample, self.shapes, self._loss = sample, shapes, np.full(len(shapes), np.inf)
        self.challenge(shapes, ROUGH)

    def challenge(self, shapes: Floats, blur: float) -> None:
        """Descend roughly from other shapes, which take the lead where they end lower."""
        sample = self._sample
        fit, loss = sample.descend(sample.one_shape, sample.scaled(shapes), blur, ROUGH)
        self.shapes = np.where((loss < self._loss)[:, None, None], fit.variables, self.shapes)
        self._loss = np.fmin(loss, self._loss)
