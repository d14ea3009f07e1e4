"""How well a pooled quantile fit predicts unseen years, compared with a moving window of weeks."""

import numpy as np

from rainqr.analyses.diagnose.evidence import QuantileEvidence
from rainqr.core.arrays import Floats
from rainqr.core.series import Results
from rainqr.numerics.quantile.estimator import sample_of, solve
from rainqr.numerics.quantile.loss import summed_losses
from rainqr.numerics.quantile.rebuild import curves_of

FOLDS = 5
WINDOW = 9  # Weeks.


def held_out_skill(evidence: QuantileEvidence) -> Results:
    """Leave out every fifth year in turn, and score both forecasts from the rest on those years."""
    sample, settings = evidence.sample, evidence.settings
    complete = sample.counts[..., 0] > 0
    folds = np.where(complete, (np.cumsum(complete, axis=1) - 1) % FOLDS, -1)
    ours, theirs = np.zeros((2, *sample.taus.shape))
    for fold in range(min(FOLDS, complete.shape[1])):
        known = np.where((complete & (folds != fold))[..., None], sample.y, np.nan)
        wet, curves = (known > 0).any(axis=(1, 2)), np.zeros((*ours.shape, len(sample.t)))
        fit, _ = solve(
            sample_of(sample.curve, sample.box, settings, sample.t, known[wet]), settings
        )
        fit["status"] = evidence.fit["status"][wet]
        curves[wet] = curves_of(sample.curve, settings.method, fit, sample.t)

        unseen = sample.counts * (folds == fold)[..., None]
        ours += summed_losses(sample.y, unseen, curves, sample.taus)
        theirs += summed_losses(
            sample.y, unseen, window_quantiles(known, settings.taus), sample.taus
        )

    weeks = np.where(complete.sum(axis=1) > 1, evidence.observations, np.nan)[:, None]
    ours, theirs = ours / weeks, theirs / weeks
    baseline = sample.summed(theirs)
    skill = 1 - sample.summed(ours) / np.where(baseline > 0, baseline, np.nan)
    return {"skill": skill, "held_out_loss": ours, "window_loss": theirs}


def window_quantiles(years: Floats, taus: Floats) -> Floats:
    """Give quantiles of the weeks around each week, round the year, as (series, level, week).

    The `years` are (series, year, week), with NaN for what is left out.
    """
    around = [np.roll(years, shift, axis=2) for shift in range(-(WINDOW // 2), WINDOW // 2 + 1)]
    ordered = np.sort(np.concatenate(around, axis=1), axis=1)  # NaN sorts last.
    places = taus[:, None] * (np.isfinite(ordered).sum(axis=1, keepdims=True) - 1)
    low, high = (
        np.take_along_axis(ordered, end(places).astype(int), 1) for end in (np.floor, np.ceil)
    )
    return np.asarray(low + (places % 1) * (high - low))
