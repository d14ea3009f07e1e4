"""Each quantile method, as a choice of design and starts for the one solver."""

import dataclasses
from typing import NamedTuple

import numpy as np

from rainqr.curves.curve import Floats
from rainqr.quantile.loss import best_multiple
from rainqr.quantile.solver import BROAD, NARROW, Design, Fit, Sample, bernstein

_CROSSING_PENALTY = 3.0
_RAISINGS = 3
_CHEAP_REPAIR = 1e-3  # Lifting curves apart may cost this share of the loss.
_MINIMAX_ROUNDS = 12


def shared_shape(sample: Sample, start: Fit) -> Fit:
    """Fit one shape, with a mu for each level: equation (3.9). Such curves cannot cross."""
    return sample.best(*(_refine(sample, start, blur) for blur in (BROAD, NARROW)))


def separate(sample: Sample, start: Fit, taus: Floats) -> Fit:
    """Fit each level alone: equation (3.2).

    The loss has local minima, above all at low levels. So after a descent from least squares,
    each level tries its neighbour's answer, going down the levels and then up.
    """
    levels = [sample.at(tau) for tau in taus]
    fits = [shared_shape(level, start) for level in levels]
    last = len(fits) - 1
    for j, source in [(j, j + 1) for j in reversed(range(last))] + [(j + 1, j) for j in range(last)]:
        fits[j] = levels[j].best(fits[j], _refine(levels[j], fits[source], NARROW))
    variables, mu, converged = zip(*fits, strict=True)
    return Fit(np.hstack(variables), np.hstack(mu), np.all(converged, axis=0))


def simultaneous(sample: Sample, start: Fit, vary: tuple[str, ...]) -> Fit:
    """Fit all levels at once: equation (3.9), with (3.11) if more than mu is to `vary`."""
    return _uncrossed(sample, Design.varying(sample.curve, sample.taus.shape[1], vary), start)


def sheet(sample: Sample, start: Fit, taus: Floats, degree: int, roughness: float) -> Fit:
    """Fit the shape's variables as Bernstein polynomials in the level: equation (3.12)."""
    bases = (bernstein(taus, degree),) * len(sample.curve.variables)
    return _uncrossed(sample, Design(bases, roughness), start)


def minimax(sample: Sample, start: Fit, vary: tuple[str, ...]) -> Fit:
    """Make the worst level's weighted loss as low as it can be: equation (3.10).

    Its optimum is that of a weighted sum, for some weights. They are found by moving weight,
    round after round, to the levels that do worst.
    """
    fit = best = simultaneous(sample, start, vary)
    losses = sample.losses(sample.curves(fit)) * sample.weights
    lowest, emphasis = losses.max(axis=1), np.ones(losses.shape)
    design = Design.varying(sample.curve, sample.taus.shape[1], vary)
    for round_ in range(_MINIMAX_ROUNDS):
        shortfall = losses / np.maximum(losses.max(axis=1, keepdims=True), 1e-300) - 1
        emphasis *= np.exp(10 * (1 + round_) * shortfall)
        emphasis = np.maximum(emphasis / emphasis.max(axis=1, keepdims=True), 1e-4)
        weights = emphasis * sample.weights
        tilted = dataclasses.replace(sample, weights=weights / weights.sum(axis=1, keepdims=True))
        fit = _apart(tilted, design, fit) if vary else _refine(tilted, fit, NARROW)
        losses = sample.losses(sample.curves(fit)) * sample.weights
        best = best.replaced(losses.max(axis=1) < lowest, fit)
        lowest = np.fmin(lowest, losses.max(axis=1))
    return best


class Restricted(NamedTuple):
    """The curves median + gamma scale."""

    median: Fit
    scale: Fit
    gamma: Floats


def restricted(sample: Sample, start: Fit) -> Restricted:
    """Fit the median, then the spread about it, then a multiple of that a level (He, 1997)."""
    middle = sample.at(0.5)
    median = shared_shape(middle, start)
    residuals = sample.y - middle.curves(median)
    scale = shared_shape(dataclasses.replace(middle, y=np.abs(residuals)), start)
    # Where most weeks are dry the median spread is 0, and least squares lends its curve.
    scale = scale.replaced(scale.mu[:, 0] == 0, start)
    gamma = best_multiple(residuals, sample.counts, middle.curves(scale), sample.taus)
    return Restricted(median, scale, gamma)


def _refine(sample: Sample, start: Fit, blur: float) -> Fit:
    """Descend with one shape for all levels, and finish with the exact mu."""
    design = Design.varying(sample.curve, sample.taus.shape[1])
    fit = sample.descend(design, sample.scaled(start.variables, start.converged), blur)
    return sample.scaled(fit.variables, fit.converged)


def _uncrossed(sample: Sample, design: Design, start: Fit) -> Fit:
    """Let the shape vary as far as it can without crossing; at worst, not at all."""
    shared = shared_shape(sample, start)
    if all(basis.shape[1] == 1 for basis in design.bases):
        return shared
    return sample.best(shared, _apart(sample, design, shared))


def _apart(sample: Sample, design: Design, start: Fit) -> Fit:
    """Descend with a crossing penalty, raising the penalties for series that still cross."""
    shape = (*start.mu.shape, start.variables.shape[-1])
    result = Fit(np.array(np.broadcast_to(start.variables, shape)), *map(np.copy, start[1:]))
    crossing = np.arange(len(start.mu))
    for raising in 10.0 ** np.arange(_RAISINGS + 1):
        part = sample.rows(crossing)
        raised = Design(design.bases, design.roughness * raising, _CROSSING_PENALTY * raising)
        fit = part.descend(raised, start.rows(crossing), 0.1)
        lifted, possible = _lifted(part, fit)
        done = possible & (part.loss(lifted) <= (1 + _CHEAP_REPAIR) * part.loss(fit))
        for whole, values in zip(result, lifted, strict=True):
            whole[crossing[done]] = values[done]
        if not len(crossing := crossing[~done]):
            break
    return result


@np.errstate(all="ignore")
def _lifted(sample: Sample, fit: Fit) -> tuple[Fit, Floats]:
    """Give each level, from the lowest up, its best mu between its neighbours' curves.

    This removes what crossing the penalty left, and puts a curve exactly on 0 where that is
    best. Also tell for which series it could be done within the bounds on mu.
    """
    rates = sample.curve.rates(sample.t, fit.variables)
    mu, ideal = fit.mu.copy(), sample.scaled(fit.variables, fit.converged).mu
    ratios = np.fmax.reduce(rates[:, :-1] / rates[:, 1:], axis=-1, initial=0) * (1 + 1e-9)
    for j in range(mu.shape[1]):
        ceiling = mu[:, j + 1] / ratios[:, j] if j + 1 < mu.shape[1] else np.inf
        floor = np.where(mu[:, j - 1] > 0, mu[:, j - 1] * ratios[:, j - 1], 0) if j else 0
        mu[:, j] = np.maximum(np.fmin(ideal[:, j], ceiling), floor)
    # Curves pushed through the bound come down again from the top.
    mu[:, -1] = np.minimum(mu[:, -1], sample.mu_bounds()[1, :, 0])
    for j in reversed(range(mu.shape[1] - 1)):
        mu[:, j] = np.fmin(np.minimum(mu[:, j], sample.mu_bounds()[1, :, 0]), mu[:, j + 1] / ratios[:, j])
    return fit._replace(mu=mu), (mu >= sample.mu_bounds()[0]).all(axis=1)
