"""The linear approximation of a quantile fit: how the sign of each residual moves it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rainqr.analyses.diagnose import spells
from rainqr.analyses.diagnose.evidence import QuantileEvidence
from rainqr.core.arrays import Floats
from rainqr.numerics.quantile.multiples import best_multiple

_LEAST_SCALE = 0.05  # The noise of a dry season is taken to be at least this, in mean weeks.


class Linearised(NamedTuple):
    """A fit's derivatives, by the coordinates of each level (mu last) or by its coefficients."""

    slopes: Floats  # (series, level, time, coordinate): of the curve.
    basis: Floats  # (series, level, coordinate, coefficient); 0 for a coefficient that is held.
    density: Floats  # (series, level, time): of the rain at its quantile.
    inverse_hessian: Floats  # (series, coefficient, coefficient): of the expected loss.
    jacobian: Floats  # (series, level, parameter, coordinate), mu first; NaN if it is pinned.


def can_linearise(method: str, criterion: str = "sum") -> bool:
    """Tell whether a method minimises one weighted sum of losses."""
    return method not in ("restricted", "minimax", "stepwise") and criterion == "sum"


def linearise(evidence: QuantileEvidence) -> Linearised:
    """Differentiate a fit. A coefficient that touches a bound, or a level at 0, is held fixed."""
    sample, curve, weights = evidence.sample, evidence.curve, evidence.settings.weights
    distinct, mu, _ = evidence.solution
    variables = np.broadcast_to(distinct, (*mu.shape, distinct.shape[-1]))
    stretch = np.where([v.logarithmic for v in curve.variables], variables, 1)

    bases = (*evidence.design.bases, np.eye(len(weights)))
    owners = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
    basis = np.hstack(bases)[:, None] * (owners == np.arange(len(bases))[:, None])
    rates = mu[..., None] * curve.rates(sample.t, distinct)
    slopes = (mu[..., None] * stretch)[:, :, None] * curve.rate_gradients(sample.t, distinct)
    slopes = np.concatenate([slopes, rates[..., None]], axis=-1)

    on_bound = np.isclose(variables[..., None], np.transpose(sample.box[:2]), 1e-9, 0).any(-1)
    capped = np.asarray(np.isclose(mu, sample.mu_bounds(), 1e-9, 0).any(axis=0))
    pinned = np.concatenate([on_bound, capped[..., None]], axis=-1)
    reach = (basis != 0).any(axis=1)
    held = (pinned[:, :, owners] | ~reach).all(axis=1)
    basis = basis * ~held[:, None, None]

    density = _density(evidence, rates)
    stiffness = weights[:, None] * density * sample.counts.sum(axis=1)[:, None]
    blocks = (slopes * stiffness[..., None]).mT @ slopes
    hessian = _flattened(basis).mT @ _flattened(blocks @ basis)
    jacobian = _jacobian(evidence, mu, variables, stretch)
    jacobian[np.roll(pinned | (mu == 0)[..., None], 1, axis=-1)] = np.nan
    return Linearised(slopes, basis, density, inverse(hessian), jacobian)


def gradient_covariance(evidence: QuantileEvidence, linear: Linearised, rho: Floats) -> Floats:
    """Give the covariance of the loss's gradient by the coefficients, for spells of this `rho`."""
    slopes = evidence.settings.weights[:, None, None] * linear.slopes
    basis = _flattened(linear.basis)
    return basis.mT @ spells.score_covariance(evidence, slopes, rho) @ basis


def inverse(symmetric: Floats) -> Floats:
    """Invert a stack of matrices, leaving out the rows that are 0."""
    diagonal = np.diagonal(symmetric, axis1=-2, axis2=-1)
    scale = np.where(diagonal > 0, diagonal**-0.5, 0)
    scales = scale[..., None] * scale[..., None, :]
    ridge = np.eye(symmetric.shape[-1]) * np.where(scale > 0, 1e-10, 1)[..., None]
    return np.asarray(np.linalg.inv(np.nan_to_num(symmetric * scales) + ridge) * scales)


def _flattened(by_level: Floats) -> Floats:
    """Join the level and the coordinate of a (series, level, coordinate, coefficient) array."""
    count, levels, size, coefficients = by_level.shape
    return by_level.reshape(count, levels * size, coefficients)


def _density(evidence: QuantileEvidence, rates: Floats) -> Floats:
    """Invert the sparsity, taking the noise to be in proportion to the season's rain."""
    sample, taus, n = evidence.sample, evidence.settings.taus, evidence.observations[:, None]
    mean = sample.y.sum(axis=(1, 2))[:, None] / n
    scale = np.maximum(rates.mean(axis=1), _LEAST_SCALE * mean)
    # The bandwidth of Hall and Sheather (1988).
    z = ndtri(taus)
    cubed = ndtri(0.975) ** 2 * 1.5 * np.exp(-(z**2)) / (2 * np.pi * (2 * z**2 + 1) * n)
    width = cubed ** (1 / 3)
    sparsity = np.empty(sample.taus.shape)
    for j, tau in enumerate(taus):
        ends = np.clip(tau + width[:, j, None] * [-1, 1], 0.5 / n, 1 - 0.5 / n)
        spread = best_multiple(sample.y - rates[:, j, None], sample.counts, scale[:, None], ends)
        sparsity[:, j] = np.diff(spread)[:, 0] / np.diff(ends)[:, 0]
    return np.asarray(1 / (np.maximum(sparsity, 1e-6)[..., None] * scale[:, None]))


def _jacobian(evidence: QuantileEvidence, mu: Floats, variables: Floats, stretch: Floats) -> Floats:
    size = variables.shape[-1]
    by_variable = np.eye(size)
    if to_parameters := evidence.curve.to_parameters:
        by_variable = to_parameters(variables.reshape(-1, size))[1].reshape(*mu.shape, size, size)
    jacobian = np.zeros((*mu.shape, size + 1, size + 1))
    jacobian[..., 0, -1], jacobian[..., 1:, :-1] = mu, by_variable * stretch[..., None, :]
    return jacobian
