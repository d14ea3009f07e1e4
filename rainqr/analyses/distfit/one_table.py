"""One table's fit in full, with the worksheet of appendix B."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from rainqr.analyses.distfit import estimator
from rainqr.analyses.distfit.families import FAMILIES
from rainqr.analyses.distfit.worksheet import Table, terms
from rainqr.core.arrays import Floats
from rainqr.core.phrases import counted
from rainqr.core.variables.status import Status
from rainqr.errors import InputError


def describe(
    p: Floats,
    x: Floats,
    n: int,
    *,
    family: str,
    criterion: str,
    zero_mass: bool | None,
    quantiles: Sequence[float],
    exceed: Sequence[float],
) -> dict[str, Any]:
    """Fit one table, and give all that is known of the fit as plain values."""
    fit = estimator.fit_percentiles(
        p,
        x,
        n,
        family,
        criterion=criterion,
        zero_mass=zero_mass,
        quantiles=quantiles,
        exceed=exceed,
    )
    table = Table.merged(p, x[None])
    used = table.used[0]
    if fit["status"] not in (Status.OK, Status.NOT_CONVERGED):
        raise _too_few_quantiles(x, int(used.sum()), family, zero_mass)
    name = list(FAMILIES)[fit["family"] - 1] if family == estimator.BEST else family
    fitted = estimator.cdf_of(name, fit, x)
    columns = {key: values[0] for key, values in terms(table, fitted[None], np.array([n])).items()}
    columns |= {"p": p, "x": x, "fitted": fitted}
    order = ("p", "x", "fitted", "wse", "observed", "expected", "chi_square", "log_likelihood")
    worksheet = [
        {key: float(columns[key][row]) if row < len(columns[key]) else None for key in order}
        for row in [*np.flatnonzero(used), len(p)]
    ]
    freedom = int(used.sum() - len(FAMILIES[name].parameters) - (fit["zero_mass"] > 0))
    return {
        "family": name,
        "criterion": criterion,
        "n": n,
        "converged": bool(fit["status"] == Status.OK),
        "parameters": {key: float(fit[key]) for key in (*FAMILIES[name].parameters, "zero_mass")},
        **{measure: float(fit[measure]) for measure in (*estimator.MEASURES, "bic")},
        "degrees_of_freedom": max(freedom, 0),
        "p_value": float(stats.chi2.sf(fit["chi_square"], freedom)) if freedom > 0 else None,
        "quantiles": {f"{at:g}": float(fit[estimator.quantile_name(at)]) for at in quantiles},
        "exceedance": {f"{at:g}": float(fit[estimator.exceedance_name(at)]) for at in exceed},
        "worksheet": worksheet,
    }


def _too_few_quantiles(x: Floats, count: int, family: str, zero_mass: bool | None) -> InputError:
    """Build the error for a table whose `count` of usable quantiles is too small to fit."""
    has_negative = x.min() < 0
    if family == estimator.BEST:  # Name the simplest family that was tried.
        family = "gld" if has_negative else "gamma"
    needed = len(FAMILIES[family].parameters) + bool(zero_mass and x.min() > 0)
    quantiles = counted(count, "distinct quantile") + ("" if has_negative else " above 0")
    advice = "Add percentiles"
    if len(FAMILIES[family].parameters) > len(FAMILIES["gamma"].parameters) and not has_negative:
        advice += ", or choose a simpler family"
    return InputError(
        f"the table has {quantiles}, which is fewer than the {needed} parameters of {family}. "
        f"{advice}"
    )
