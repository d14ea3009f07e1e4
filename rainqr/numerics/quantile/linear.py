"""Parallel quantile lines, by linear programming: section 3.2.1 of Sartore (2014)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from rainqr.core.series import Results, as_floats
from rainqr.errors import InputError, RainqrError
from rainqr.numerics.quantile.loss import DEFAULT_TAUS, check_loss, checked_levels


def fit_quantile_lines(
    x: ArrayLike, y: ArrayLike, *, taus: ArrayLike = DEFAULT_TAUS, weights: ArrayLike | None = None
) -> Results:
    """Fit lines that share their slopes and have an intercept for each level, so never cross.

    Parameters
    ----------
    x
        One covariate, or several as (observation, covariate).
    y
        The response at each observation.
    taus, weights
        The levels, and how much each counts in the summed check loss.

    Returns
    -------
    dict of arrays
        ``slopes`` by covariate, and ``intercepts`` and ``loss`` by level in increasing order.

    Raises
    ------
    RainqrError
        If the shapes of the arrays do not match, or a level is not between 0 and 1.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> lines = fit_quantile_lines([0, 0, 1, 1], [0, 2, 3, 5], taus=[0.25, 0.75])
    >>> lines["slopes"].round(6), lines["intercepts"].round(6) + 0
    (array([3.]), array([0., 2.]))
    """
    levels, shares = checked_levels(taus, weights)
    covariates, response = as_floats(x), as_floats(y)
    covariates = covariates[:, None] if covariates.ndim == 1 else covariates
    if covariates.ndim != 2 or response.shape != covariates.shape[:1] or not len(response):
        raise InputError(
            f"x has the shape {np.shape(x)}, and y has the shape {response.shape}. "
            "Give at least one observation, with one value or row of x for each value of y"
        )
    if not (np.isfinite(covariates).all() and np.isfinite(response).all()):
        raise InputError("x or y contains a missing or infinite value. Remove those observations")
    (n, k), m = covariates.shape, len(levels)

    # The dual programme has a bounded score for each value and level, and few equations.
    design = np.hstack([np.tile(covariates, (m, 1)), np.repeat(np.eye(m), n, axis=0)])
    limits: Any = np.repeat(shares[:, None] * np.c_[levels - 1, levels], n, axis=0)
    solution = optimize.linprog(
        -np.tile(response, m), A_eq=design.T, b_eq=np.zeros(k + m), bounds=limits
    )
    if solution.x is None or not solution.success:
        raise RainqrError(f"the linear programme was not solved: {solution.message}")
    slopes = -solution.eqlin.marginals[:k]
    # As quantiles of the same values, the intercepts are in order.
    intercepts = np.quantile(response - covariates @ slopes, levels, method="inverted_cdf")
    residuals = response - covariates @ slopes - intercepts[:, None]
    loss = check_loss(residuals, levels[:, None]).sum(axis=1)
    return {"slopes": slopes, "intercepts": intercepts, "loss": loss}
