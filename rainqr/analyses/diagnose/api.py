"""How far a fit can be trusted.

Every function takes a fit from `rainqr.fit` and the weekly totals that it was fitted to, for
one series or for any number, and gives a dataset. docs/diagnostics.md explains each.
"""

from __future__ import annotations

import xarray as xr

from rainqr.analyses.diagnose import bootstraps, goodness, lack_of_fit, mean_curve
from rainqr.analyses.diagnose import confidence as _confidence
from rainqr.analyses.diagnose.evidence import Evidence, MeanEvidence
from rainqr.analyses.diagnose.influence import linearise
from rainqr.analyses.diagnose.measuring import measured
from rainqr.analyses.diagnose.requirements import check_options, is_linear, require
from rainqr.analyses.diagnose.single import (
    autocorrelation,
    bootstrap_errors,
    confidence_regions,
    cusum_test,
    dunn_smyth,
    held_out_skill,
    information_criteria,
    intervention,
    preference,
    r1,
    sign_test,
    sparsity_errors,
)
from rainqr.analyses.fit.api import LEAST_SQUARES, options_of
from rainqr.core.series import Results

__all__ = [
    "autocorrelation",
    "bootstrap_errors",
    "confidence_regions",
    "cusum_test",
    "diagnose",
    "dunn_smyth",
    "held_out_skill",
    "information_criteria",
    "intervention",
    "preference",
    "r1",
    "sign_test",
    "sparsity_errors",
]


def diagnose(
    fits: xr.Dataset,
    weekly: xr.DataArray,
    *,
    against: xr.Dataset | None = None,
    covariate: str = "week",
    cusum: int = 0,
    bootstrap: int = 0,
    by_week: bool = False,
    confidence: float = 0.95,
    seed: int = 0,
    resampling: str = "pairs",
    skill: bool = False,
) -> xr.Dataset:
    """Give every diagnostic that suits a fit and is cheap, and the costly ones that are asked for.

    Parameters
    ----------
    fits, weekly
        A fit, and the totals that it was fitted to, in NumPy or dask.
    against
        Another fit of the same totals; see `preference`.
    covariate
        For `sign_test`.
    cusum, bootstrap
        The number of draws for `cusum_test` and `bootstrap_errors`; 0 leaves them out.
    by_week
        Also give the Dunn-Smyth residuals, or the intervention function, week by week.
    confidence
        Of the regions and the critical values.
    seed
        Each series draws from this and its own values, whatever other series there are.
    resampling
        For `bootstrap_errors`.
    skill
        Also give `held_out_skill`, at the cost of five fits.

    Returns
    -------
    xarray.Dataset
        The variables of each function of `rainqr.diagnostics` that was run, and the fit's
        ``status``.

    Raises
    ------
    RainqrError
        If `fits` is not a fit that suits what is asked, or does not match `weekly`.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> import numpy as np, rainqr
    >>> usual = 5 + 40 * np.exp(-(((np.arange(52) - 25) / 9) ** 2))
    >>> totals = np.random.default_rng(0).gamma(3, usual, (3, 52))
    >>> weekly = xr.DataArray(totals, dims=("year", "week"))
    >>> fits = rainqr.fit(weekly)
    >>> "autocorrelation" in rainqr.diagnostics.diagnose(fits, weekly)
    True
    """
    check_options(
        covariate=covariate,
        cusum=cusum,
        bootstrap=bootstrap,
        confidence=confidence,
        seed=seed,
        resampling=resampling,
    )
    if options_of(fits)["method"] != LEAST_SQUARES:
        require(fits, "diagnosis")
    if cusum:
        require(fits, "the cusum test", linear=True)
    if bootstrap:
        require(fits, f"the {resampling} bootstrap", linear=resampling != "pairs")
    if skill:
        require(fits, "the skill score", pooled=True)

    def measure(evidence: Evidence, other: Evidence | None = None) -> Results:
        if isinstance(evidence, MeanEvidence):
            results = mean_curve.autocorrelation(evidence)
            if evidence.curve.on_bass_clock:
                results |= mean_curve.intervention(evidence, by_week)
        else:
            linear = linearise(evidence) if is_linear(fits) else None
            results = goodness.r1(evidence) | goodness.information_criteria(evidence)
            results |= lack_of_fit.sign_test(evidence, covariate) | goodness.dunn_smyth(
                evidence, by_week
            )
            if linear:
                results |= _confidence.sparsity_errors(evidence, linear)
            results |= _confidence.regions(evidence, linear, confidence)
            if cusum and linear:
                results |= lack_of_fit.cusum_test(evidence, linear, cusum, confidence, seed)
            if bootstrap:
                results |= bootstraps.bootstrap_errors(evidence, resampling, bootstrap, seed)
        return results | (goodness.preference(evidence, other) if other else {})

    diagnosed = measured(measure, fits, weekly, against).assign(status=fits["status"])
    if skill:
        diagnosed = diagnosed.assign(held_out_skill(fits, weekly).data_vars)
    return diagnosed.assign_attrs(model=fits.attrs["model"], diagnosed_method=fits.attrs["method"])
