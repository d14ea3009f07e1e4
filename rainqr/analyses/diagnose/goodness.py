"""How well curves fit, and which of two fits better."""

import numpy as np
from scipy.special import ndtri, ndtri_exp

from rainqr.analyses.diagnose.evidence import Evidence, MeanEvidence, QuantileEvidence
from rainqr.analyses.diagnose.spells import sign_covariance
from rainqr.core.arrays import Floats
from rainqr.core.series import Results
from rainqr.numerics.quantile.loss import check_loss
from rainqr.numerics.quantile.multiples import best_multiple


def r1(evidence: QuantileEvidence) -> Results:
    """Compare the loss with that of a constant quantile: equation (3.24)."""
    sample = evidence.sample
    flat = np.ones((len(sample.y), 1, len(sample.t)))
    constant = sample.losses(best_multiple(sample.y, sample.counts, flat, sample.taus)[..., None])
    by_level = 1 - evidence.losses / np.where(constant > 0, constant, np.nan)
    pooled = (constant * sample.weights).sum(axis=1)
    return {
        "r1": by_level,
        "r1_pooled": 1 - evidence.loss / np.where(pooled > 0, pooled, np.nan),
        "r1_min": by_level.min(axis=1),
    }


def information_criteria(evidence: QuantileEvidence) -> Results:
    """Give AIC and SIC, with the factor n on the logarithm that section 3.3.1 leaves out."""
    n, levels = evidence.observations, len(evidence.settings.taus)
    parameters = sum(basis.shape[1] for basis in _bases(evidence)) / levels
    deviance = n * np.log(evidence.loss / n)
    return {"aic": deviance + parameters, "sic": deviance + parameters / 2 * np.log(levels * n)}


def dunn_smyth(evidence: QuantileEvidence, keep_residuals: bool) -> Results:
    """Turn residuals into normal scores by the asymmetric Laplace law, and see how normal."""
    taus, n = evidence.settings.taus[:, None], evidence.observations[:, None, None]

    flat = *evidence.losses.shape, np.prod(evidence.sample.y.shape[1:])
    residuals = evidence.residuals.reshape(flat)
    counts = evidence.sample.counts.reshape(len(n), 1, flat[-1])
    # Working from the nearer tail, in logarithms, keeps a far outlier finite.
    below = residuals <= 0
    spread = evidence.losses[..., None] / n
    log_tail = np.where(below, np.log(taus), np.log1p(-taus)) - check_loss(residuals, taus) / spread
    scores = np.where(counts > 0, np.where(below, 1, -1) * ndtri_exp(log_tail), np.nan)

    ordered = np.sort(scores, axis=-1)  # NaN sorts last.
    expected = np.nan_to_num(ndtri((np.arange(flat[-1]) + 0.625) / (n + 0.25)))
    centred = np.nan_to_num(ordered - np.nansum(ordered, axis=-1, keepdims=True) / n)
    lengths = np.linalg.norm(centred, axis=-1) * np.linalg.norm(expected, axis=-1)
    results = {"dunn_smyth_correlation": (centred * expected).sum(axis=-1) / lengths}
    is_one_year = evidence.sample.y.shape[1] == 1  # A pooled fit has no one residual for a week.
    if keep_residuals and is_one_year:
        results["dunn_smyth"] = scores
    return results


def preference(this: Evidence, other: Evidence) -> Results:
    """Weigh two fits of the same kind on the weekly values, as Schwarz's criterion would.

    The gain in loss is measured in the noise of the weeks where the curves differ, since wet
    weeks are noisier. A curve pays log n for each parameter and 2 log k for a search of k.
    """
    (ours, our_losses), (theirs, their_losses) = _weekly_losses(this), _weekly_losses(other)
    is_mean = isinstance(this, MeanEvidence)
    difference = np.abs(ours - theirs) ** (2 if is_mean else 1)
    emphasis = difference * (1 if isinstance(this, MeanEvidence) else this.sample.counts[:, None])
    axes = tuple(range(1, emphasis.ndim))
    noise = (emphasis * (our_losses + their_losses)).sum(axes) / (2 * emphasis.sum(axes))
    gain = (their_losses - our_losses).sum(axes) / noise * (1 if is_mean else 2)
    score = np.where(emphasis.any(axes), gain, 0) - _charge(this) + _charge(other)
    verdict = np.select([score >= 0, score < 0], [1, 2], 0).astype(np.int8)
    return {"preference": score, "preferred": verdict}


def _weekly_losses(evidence: Evidence) -> tuple[Floats, Floats]:
    """Give the curves, and the loss of each week."""
    if isinstance(evidence, MeanEvidence):
        return evidence.fitted, (evidence.weekly - evidence.fitted) ** 2
    taus = evidence.settings.taus[:, None, None]
    losses = check_loss(evidence.residuals, taus) * evidence.sample.counts[:, None]
    return evidence.curves[:, :, None], losses


def _charge(evidence: Evidence) -> Floats | float:
    search = 2 * np.log(evidence.curve.chances)
    if isinstance(evidence, MeanEvidence):
        return float(
            len(evidence.curve.parameter_names) * np.log(evidence.weekly.shape[1]) + search
        )
    # A parameter that the levels share counts for less than one at each, but for more than
    # one in all, because their signs are correlated (Takeuchi, 1976).
    taus = evidence.settings.taus
    covariance = sign_covariance(taus)
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    count = sum(np.trace(b @ np.linalg.pinv(b) @ correlation) for b in _bases(evidence))
    return np.asarray(count * np.log(evidence.observations) + len(taus) * search)


def _bases(evidence: QuantileEvidence) -> tuple[Floats, ...]:
    """Give the (level, coefficient) basis of each parameter."""
    settings, shapes = evidence.settings, evidence.design.bases
    if settings.method == "restricted":
        shapes = (*shapes, *shapes, shapes[0])  # Two curves; the scale's mu is not free.
    return (*shapes, np.eye(len(settings.taus)))
