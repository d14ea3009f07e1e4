"""Each diagnostic as a public function of its own. `rainqr.diagnose` runs many at once."""

from __future__ import annotations

import xarray as xr

from rainqr.analyses.diagnose import bootstraps, goodness, lack_of_fit, mean_curve
from rainqr.analyses.diagnose import confidence as _confidence
from rainqr.analyses.diagnose import skill as _skill
from rainqr.analyses.diagnose.influence import linearise
from rainqr.analyses.diagnose.measuring import measured
from rainqr.analyses.diagnose.requirements import check_draws, check_options, is_linear, require
from rainqr.analyses.fit.api import LEAST_SQUARES, options_of
from rainqr.errors import SettingError
from rainqr.numerics.curves.catalogue import curve_named


def r1(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Measure the share of a constant quantile's check loss that the curves remove.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``r1`` for each level, ``r1_pooled`` and ``r1_min``.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "r1_pooled" in rainqr.diagnostics.r1(fits, weekly)
    True
    """
    return measured(goodness.r1, require(fits, "R1"), weekly)


def information_criteria(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Give Akaike's and Schwarz's criteria, of which the lower is the better fit.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``aic`` and ``sic``.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "aic" in rainqr.diagnostics.information_criteria(fits, weekly)
    True
    """
    return measured(goodness.information_criteria, require(fits, "AIC"), weekly)


def sign_test(fits: xr.Dataset, weekly: xr.DataArray, *, covariate: str = "week") -> xr.Dataset:
    """Test whether a covariate predicts the signs of the residuals.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.
    covariate
        ``"week"``, ``"fitted"`` or ``"response"``.

    Returns
    -------
    xarray.Dataset
        The p-value ``sign_p``.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "sign_p" in rainqr.diagnostics.sign_test(fits, weekly)
    True
    """
    check_options(covariate=covariate)
    return measured(
        lambda e: lack_of_fit.sign_test(e, covariate), require(fits, "the sign test"), weekly
    )


def cusum_test(
    fits: xr.Dataset,
    weekly: xr.DataArray,
    *,
    draws: int = 199,
    confidence: float = 0.95,
    seed: int = 0,
) -> xr.Dataset:
    """Test for a lack of fit by the running sums of the residuals' signs.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.
    draws, seed
        How many random draws give the critical values, and their seed.
    confidence
        The level of the critical values.

    Returns
    -------
    xarray.Dataset
        ``cusum`` and ``cusum_critical`` for each level, and the joint ``cusum_p``.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit whose method suits this, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "cusum_p" in rainqr.diagnostics.cusum_test(fits, weekly, draws=9)
    True
    """
    check_draws("the cusum test", draws)
    check_options(confidence=confidence, seed=seed)
    require(fits, "the cusum test", linear=True)
    return measured(
        lambda e: lack_of_fit.cusum_test(e, linearise(e), draws, confidence, seed), fits, weekly
    )


def dunn_smyth(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Give the randomised quantile residuals, which are normal if the fit is right.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``dunn_smyth`` by week unless the fit is pooled, and ``dunn_smyth_correlation``.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "dunn_smyth_correlation" in rainqr.diagnostics.dunn_smyth(fits, weekly)
    True
    """
    return measured(
        lambda e: goodness.dunn_smyth(e, keep_residuals=True),
        require(fits, "the Dunn-Smyth diagnostic"),
        weekly,
    )


def sparsity_errors(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Give a quantile fit's standard errors by the sparsity method.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``<parameter>_se`` for each parameter.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit whose method suits this, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "mu_se" in rainqr.diagnostics.sparsity_errors(fits, weekly)
    True
    """
    require(fits, "the sparsity method", linear=True)
    return measured(lambda e: _confidence.sparsity_errors(e, linearise(e)), fits, weekly)


def bootstrap_errors(
    fits: xr.Dataset,
    weekly: xr.DataArray,
    *,
    draws: int = 100,
    seed: int = 0,
    resampling: str = "pairs",
    spells: bool = True,
) -> xr.Dataset:
    """Give a quantile fit's standard errors by the bootstrap.

    `resampling` is ``"pairs"``, which costs a fit for each draw, ``"pwy"`` (Parzen, Wei and Ying)
    or ``"mcmb"`` (the Markov chain marginal bootstrap). Without `spells`, weeks are taken as
    independent, as these methods were published.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.
    draws, seed
        How many resamples to take, and their seed.
    resampling, spells
        See above.

    Returns
    -------
    xarray.Dataset
        ``<parameter>_bootstrap_se`` for each parameter.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit whose method suits this, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "mu_bootstrap_se" in rainqr.diagnostics.bootstrap_errors(fits, weekly, draws=5)
    True
    """
    check_draws("the bootstrap", draws)
    check_options(bootstrap=draws, seed=seed, resampling=resampling)
    require(fits, f"the {resampling} bootstrap", linear=resampling != "pairs")
    return measured(
        lambda e: bootstraps.bootstrap_errors(e, resampling, draws, seed, spells), fits, weekly
    )


def held_out_skill(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Score a pooled quantile fit on years that it has not seen.

    Skill is above 0 where the fit predicts unseen years better than the quantiles of a moving
    window of nine weeks do. It is NaN with fewer than two complete years.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``skill``, ``held_out_loss`` and ``window_loss``.

    Raises
    ------
    RainqrError
        If `fits` is not a pooled quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "skill" in rainqr.diagnostics.held_out_skill(fits, weekly)
    True
    """
    return measured(_skill.held_out_skill, require(fits, "the skill score", pooled=True), weekly)


def confidence_regions(
    fits: xr.Dataset, weekly: xr.DataArray, *, confidence: float = 0.95
) -> xr.Dataset:
    """Give the confidence regions of Hoeffding's and Uspensky's inequalities.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.
    confidence
        The level of the regions.

    Returns
    -------
    xarray.Dataset
        ``hoeffding_limit`` and ``<parameter>_hoeffding``, and likewise for Uspensky.

    Raises
    ------
    RainqrError
        If `fits` is not a quantile fit, or does not match `weekly`.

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
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> "hoeffding_limit" in rainqr.diagnostics.confidence_regions(fits, weekly)
    True
    """
    check_options(confidence=confidence)
    linear = is_linear(require(fits, "a confidence region"))
    return measured(
        lambda e: _confidence.regions(e, linearise(e) if linear else None, confidence), fits, weekly
    )


def autocorrelation(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Measure how much each week's residual is like the last week's.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``autocorrelation`` and its p-value ``autocorrelation_p``.

    Raises
    ------
    RainqrError
        If `fits` is not a least-squares fit, or does not match `weekly`.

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
    >>> "autocorrelation_p" in rainqr.diagnostics.autocorrelation(fits, weekly)
    True
    """
    if (method := options_of(fits)["method"]) != LEAST_SQUARES:
        raise SettingError(
            f"autocorrelation is for least-squares fits, but this fit has the method {method!r}"
        )
    return measured(mean_curve.autocorrelation, fits, weekly)


def intervention(fits: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Give the intervention function: how the rain runs ahead of the Bass curve or behind it.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.

    Returns
    -------
    xarray.Dataset
        ``intervention`` by week, and ``intervention_lead``.

    Raises
    ------
    RainqrError
        If `fits` is not a least-squares bass or gbass fit, or does not match `weekly`.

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
    >>> "intervention_lead" in rainqr.diagnostics.intervention(fits, weekly)
    True
    """
    options = options_of(fits)
    if options["method"] != LEAST_SQUARES or not curve_named(options["model"]).on_bass_clock:
        raise SettingError(
            "the intervention function is for least-squares bass and gbass fits, but this fit has "
            f"the model {options['model']!r} and the method {options['method']!r}"
        )
    return measured(lambda e: mean_curve.intervention(e, keep_weeks=True), fits, weekly)


def preference(fits: xr.Dataset, other: xr.Dataset, weekly: xr.DataArray) -> xr.Dataset:
    """Compare two fits of the same totals.

    Both must be least-squares fits, or both quantile fits at the same levels.

    Parameters
    ----------
    fits, weekly
        A fit from `rainqr.fit`, and the totals that it was fitted to.
    other
        The fit to compare with.

    Returns
    -------
    xarray.Dataset
        ``preference``, above 0 where `fits` is better than `other`, and ``preferred``.

    Raises
    ------
    RainqrError
        If `fits` is not of the same kind as `other`, or does not match `weekly`.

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
    >>> other = rainqr.fit(weekly, model="gbass")
    >>> "preferred" in rainqr.diagnostics.preference(fits, other, weekly)
    True
    """
    return measured(goodness.preference, fits, weekly, other)
