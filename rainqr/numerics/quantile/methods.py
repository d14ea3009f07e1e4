"""Each quantile method, as a choice of design and starts for the one solver."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rainqr.core.arrays import Floats
from rainqr.numerics.quantile import criteria, crossing
from rainqr.numerics.quantile.criteria import Criterion
from rainqr.numerics.quantile.multiples import best_multiple
from rainqr.numerics.quantile.search import hops, screened, shared_shape
from rainqr.numerics.quantile.solver import NARROW, ROUGH, Design, Fit, Sample, Score

# How hard `by_criterion` searches.
_RIVALS = 8  # The least number of screened shapes that it starts from.
_TRIAL_ROUNDS = 2  # Reweightings of each of those shapes.
_ROUNDS = 8  # Reweightings of the best shape.
_MOVES = (30, 60, 100)  # Random moves of each fit, in each phase of the random search.
_FIRST_STEP = 0.3  # The length of the first random move, in strides.
_LEAST_WEIGHT = 1e-4
_NEARBY = 0.4  # How far a single level may be shifted, as a share of the way to 0 or 1.


def simultaneous(sample: Sample, design: Design) -> Fit:
    """Fit all levels at once: equations (3.9), (3.11) and (3.12), by the choice of `design`.

    The shape varies as far as it can without crossing; at worst, not at all.
    """
    shared = shared_shape(sample)
    return shared if design.one_shape else sample.best(shared, _refitted(sample, design, shared))


def _refitted(sample: Sample, design: Design, start: Fit) -> Fit:
    """Descend to the nearest fit whose curves do not cross."""
    if design.one_shape:
        return sample.refined(start, NARROW)
    return crossing.apart(sample, design, start)


def by_criterion(sample: Sample, fit: Fit, design: Design, criterion: Criterion) -> Fit:
    """Go on from a simultaneous `fit` to the least of another criterion than the weighted sum."""
    count = max(_RIVALS, sample.curve.rate_entrants // 2)
    entrants = screened(sample.thinned(), criterion.score, 5 * count).swapaxes(0, 1)[:, :, None]
    rivals = [sample.scaled(shapes) for shapes in entrants[:count]]
    for start in list(rivals):
        rivals += _reweighted(sample, start, sample.one_shape, criterion, _TRIAL_ROUNDS)
    rivals += _single_level_fits(
        sample, sample.best(*rivals, score=criterion.score), entrants, criterion
    )
    leader = sample.best(*rivals, score=criterion.score)
    if design.one_shape:
        rivals += [fit, *_reweighted(sample, leader, design, criterion, _ROUNDS)]
        return _random_search(sample, rivals, criterion.score)
    rivals = [fit, leader]
    for start in list(rivals):
        rivals += _reweighted(sample, start, design, criterion, _ROUNDS)
    return sample.best(*rivals, score=criterion.score)


def lexicographic(sample: Sample, fit: Fit, design: Design, relaxation: float) -> Fit:
    """Lower each level's loss in turn, letting those before it rise by the share `relaxation`.

    The heaviest level comes first, and of equally heavy ones, the most central.
    """
    limits, levels = np.full(sample.taus.shape, np.inf), np.arange(sample.taus.shape[1])
    centrality = np.abs(sample.taus - 0.5).round(9)
    for turn in np.lexsort((centrality, -sample.weights)).T:
        aim = levels == turn[:, None]
        fit = by_criterion(sample, fit, design, criteria.within_limits(1.0 * aim, limits))
        limits = np.where(aim, (1 + relaxation) * sample.losses(sample.curves(fit)), limits)
    return fit


def _single_level_fits(
    sample: Sample, leader: Fit, entrants: Floats, criterion: Criterion
) -> Iterator[Fit]:
    """Fit single levels near the one that counts most, from the `entrants` and then by hops.

    A criterion's optimum often lies in a basin that only such a level has.
    """
    weights, coarse = _weighted(sample, leader, criterion, 0).weights, sample.thinned()
    deciding = np.take_along_axis(sample.taus, weights.argmax(axis=1)[:, None], axis=1)
    room = _NEARBY * np.minimum(deciding, 1 - deciding)

    def scout(shapes: Floats, blur: float, shift: float) -> Fit:
        alone = coarse.at(deciding + shift * room)
        return sample.scaled(
            alone.descend(alone.one_shape, alone.scaled(shapes), blur, ROUGH)[0].variables
        )

    for shapes in entrants:
        yield (fit := scout(shapes, NARROW, 0))
        leader = sample.best(leader, fit, score=criterion.score)
    moves = hops(sample.curve, 2 * len(entrants))
    for hop, shift in zip(moves, np.resize([0, -1, 1, -0.5, 0.5], len(moves)), strict=True):
        yield (fit := scout(sample.moved(leader.variables, hop), ROUGH, shift))
        leader = sample.best(leader, fit, score=criterion.score)


def _reweighted(
    sample: Sample, fit: Fit, design: Design, criterion: Criterion, rounds: int
) -> Iterator[Fit]:
    """Refit round after round, with the weights that the criterion asks for."""
    for round_ in range(rounds):
        sample = _weighted(sample, fit, criterion, round_)
        fit = _refitted(sample, design, fit)
        yield fit


def _weighted(sample: Sample, fit: Fit, criterion: Criterion, round_: int) -> Sample:
    weights = criterion.reweigh(sample.weights, sample.losses(sample.curves(fit)), round_)
    weights = np.maximum(weights / weights.max(axis=1, keepdims=True), _LEAST_WEIGHT)
    return dataclasses.replace(sample, weights=weights / weights.sum(axis=1, keepdims=True))


def _random_search(sample: Sample, fits: list[Fit], score: Score) -> Fit:
    """Improve the best fits of one shape by random steps. Each phase keeps fewer of the fits.

    Weighted sums jump from corner to corner, and a criterion's optimum may lie between them.
    A step grows after a success and shrinks after a failure (Rechenberg, 1973).
    """
    curve, rows, best = sample.curve, np.arange(len(sample.y)), sample.best(*fits, score=score)
    shapes = np.array([fit.variables for fit in fits])
    scores = np.array([score(sample.losses(sample.curves(fit))) for fit in fits])
    rng, most = np.random.default_rng(0), max(2 * _RIVALS, curve.rate_entrants)
    for phase, moves in enumerate(_MOVES):
        kept = np.argsort(scores, axis=0, kind="stable")[: math.ceil(most / 4**phase)]
        shapes, scores = shapes[kept, rows], scores[kept, rows]
        for own, lowest in zip(shapes, scores, strict=True):
            step = np.full((len(rows), 1, 1), _FIRST_STEP)
            for move in rng.normal(size=(moves, len(curve.variables))) * curve.strides:
                trial = sample.scaled(sample.moved(own, step * move), best.converged)
                scored = score(sample.losses(sample.curves(trial)))
                best = best.replaced(scored < scores.min(axis=0), trial)
                better = scored < lowest
                own[better], lowest[better] = trial.variables[better], scored[better]
                step *= np.where(better, 2, 0.93)[:, None, None]
    return best


class Restricted(NamedTuple):
    """The curves median + multiple scale."""

    median: Fit
    scale: Fit
    multiple: Floats


def restricted(sample: Sample, mean: Fit) -> Restricted:
    """Fit the median, the spread about it, and each level's multiple of that spread (He, 1997)."""
    middle = sample.at(0.5)
    median = shared_shape(middle)
    residuals = sample.y - middle.curves(median)
    scale = shared_shape(dataclasses.replace(middle, y=np.abs(residuals)))
    # Where most weeks are dry the median spread is 0, so the `mean` curve is used instead.
    scale = scale.replaced(scale.mu[:, 0] == 0, mean)
    multiple = best_multiple(residuals, sample.counts, middle.curves(scale), sample.taus)
    return Restricted(median, scale, multiple)
