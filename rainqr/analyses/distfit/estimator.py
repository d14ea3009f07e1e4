"""Distributions fitted to percentiles, on plain arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rainqr.analyses.distfit.families import FAMILIES
from rainqr.analyses.distfit.search import REGRESSION, search
from rainqr.analyses.distfit.worksheet import RESIDUALS, Table, terms
from rainqr.core.arrays import Floats
from rainqr.core.series import Results, as_floats, in_batches, reshaped
from rainqr.core.variables.status import Status
from rainqr.errors import InputError, SettingError, unknown

BEST = "best"
CRITERIA = (*RESIDUALS, REGRESSION)
MEASURES = ("wse", "chi_square", "log_likelihood")
_BATCH = 2048


def fit_percentiles(
    p: ArrayLike,
    x: ArrayLike,
    n: ArrayLike,
    family: str = "gamma",
    *,
    criterion: str = "wls",
    zero_mass: bool | None = None,
    quantiles: Sequence[float] = (),
    exceed: Sequence[float] = (),
) -> Results:
    """Fit a distribution to percentiles.

    Parameters
    ----------
    p
        Increasing probabilities, as fractions.
    x
        The quantiles at `p`, along the last axis. Any other axes hold more tables.
    n
        The size of the sample behind each table. It scales the goodness of fit.
    family
        ``"gamma"``, ``"lognormal"``, ``"weibull"``, ``"loglogistic"``, ``"gengamma"``,
        ``"genf"``, ``"gld"``, or ``"best"`` for the one with the lowest ``bic``.
    criterion
        ``"wls"``, ``"mcs"``, ``"ml"`` or ``"regression"``.
    zero_mass
        Whether to fit a point mass at zero; by default, where some quantile is 0.
    quantiles, exceed
        Probabilities whose quantiles, and values whose chance of being exceeded, are wanted.

    Returns
    -------
    dict of arrays
        The parameters and ``zero_mass``; ``wse``, ``chi_square``, ``log_likelihood`` and
        ``bic``; ``status``; for ``"best"``, the ``family``, counted from 1 in the order above;
        and such as ``q99`` and ``exceed_100``.

    Raises
    ------
    RainqrError
        If the percentiles do not match their levels, or a setting is wrong.

    References
    ----------
    U.S. EPA (2000), Options for Development of Parametric Probability Distributions for Exposure
    Factors, appendices B and C.

    Examples
    --------
    >>> p = [0.01, 0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95, 0.99]
    >>> x = [4.5, 8.7, 10.9, 15.0, 20.3, 27.1, 34.7, 40.0, 51.3]
    >>> print(fit_percentiles(p, x, 2541)["wse"].round(2))
    13.57
    """
    names = candidates(family, criterion, quantiles, exceed)
    probabilities, values = as_floats(p), as_floats(x)
    _check(probabilities, values)
    rows = values.reshape(-1, len(probabilities))
    sizes = np.broadcast_to(as_floats(n), values.shape[:-1]).ravel()
    if ((sizes <= 0) & ~np.isnan(rows).all(axis=1)).any():
        raise SettingError("n, the size of the sample, must be above 0")
    if (rows < 0).any():
        if zero_mass or family not in ("gld", BEST):
            raise InputError(
                f"the quantile {np.nanmin(rows):g} is negative. Only the family gld can fit "
                "negative values, and only without a point mass at zero"
            )
        names = ["gld"]
    table = Table.merged(probabilities, rows)
    has_zero = np.asarray(((rows == 0) & ~(rows < 0).any(axis=1, keepdims=True)).any(axis=1))
    with_mass = has_zero if zero_mass is None else np.full(len(rows), zero_mass)

    # Percentiles at 0 determine the mass at zero. Without any, that mass uses up another one.
    spare = table.used.sum(axis=1) - (with_mass & ~has_zero)
    finite = np.isfinite(rows).all(axis=1)
    fits = {}
    for name in names:

        def fit_rows(some: NDArray[np.intp], name: str = name) -> Results:
            fit = _fit(name, criterion, table.rows(some), sizes[some], with_mass[some])
            return fit | _derived(name, fit, table.x[some, 0] >= 0, quantiles, exceed)

        fits[name] = in_batches(
            fit_rows, finite & (spare >= len(FAMILIES[name].parameters)), _BATCH
        )
    results = _lowest_bic(fits) if family == BEST else fits[family]
    unfitted = np.select(
        [np.isnan(rows).all(axis=1), ~finite], [Status.NO_DATA, Status.INCOMPLETE], Status.DRY
    )
    results["status"] = np.where(results["status"], results["status"], unfitted).astype(np.int8)
    return reshaped(results, values.shape[:-1])


def candidates(
    family: str, criterion: str, quantiles: Sequence[float], exceed: Sequence[float]
) -> list[str]:
    """Check the settings, and list the families to try."""
    if family not in (*FAMILIES, BEST):
        raise unknown("family", family, (*FAMILIES, BEST))
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    if not all(0 < level < 1 for level in quantiles):
        raise SettingError(f"quantiles must lie between 0 and 1, but they are {list(quantiles)}")
    if not all(0 <= depth < np.inf for depth in exceed):
        raise SettingError(
            f"the depths to exceed must be finite and 0 or more, but they are {list(exceed)}"
        )
    return list(FAMILIES) if family == BEST else [family]


def quantile_name(level: float) -> str:
    """Name a quantile for its percent, as in q99 and q99_9."""
    return f"q{100 * level:.8g}".replace(".", "_")


def exceedance_name(depth: float) -> str:
    """Name the chance of more than `depth`, as in exceed_100 and exceed_12_5."""
    return f"exceed_{depth:.10g}".replace(".", "_")


def law_of(name: str, fit: Mapping[str, Any]) -> Any:
    """Give the fitted distribution, but for its mass at zero; arguments go along a last axis."""
    family = FAMILIES[name]
    return family.law(*(np.asarray(fit[parameter])[..., None] for parameter in family.parameters))


def cdf_of(name: str, fit: Mapping[str, Any], x: ArrayLike) -> Floats:
    """Give the chance of at most `x`, the mass at zero included."""
    mass = np.asarray(fit["zero_mass"])[..., None]
    return np.asarray(mass + (1 - mass) * law_of(name, fit).cdf(x))


def _check(p: Floats, x: Floats) -> None:
    if p.ndim != 1 or not len(p) or x.shape[-1:] != p.shape:
        raise InputError(
            f"p has the shape {p.shape}, which does not match the shape {x.shape} of x. Give one "
            "list of probabilities, and one quantile for each along the last axis of x"
        )
    if not (((p > 0) & (p < 1)).all() and (np.diff(p) > 0).all()):
        raise InputError(
            f"p must increase and lie strictly between 0 and 1, but it is {p.tolist()}"
        )
    if len(falls := np.argwhere(np.diff(x) < 0)):
        *table, i = falls[0]
        first, second = x[*table][i : i + 2]
        raise InputError(
            f"quantiles cannot decrease, but x falls from {first:g} at p = {p[i]:g} to "
            f"{second:g} at p = {p[i + 1]:g}"
        )


@np.errstate(all="ignore")  # A table that overflows gets NaN and a status, not a warning.
def _fit(
    name: str, criterion: str, table: Table, n: Floats, with_mass: NDArray[np.bool_]
) -> Results:
    family = FAMILIES[name]
    parameters, mass, converged = search(family, criterion, table, with_mass)
    fit: Results = dict(zip(family.parameters, parameters, strict=True)) | {"zero_mass": mass}
    columns = terms(table, cdf_of(name, fit, table.x), n)
    fit |= {measure: columns[measure].sum(axis=1) for measure in MEASURES}
    fit["bic"] = (len(parameters) + with_mass) * np.log(n) - 2 * fit["log_likelihood"]
    sound = converged & np.isfinite(fit["bic"])
    return fit | {"status": np.where(sound, Status.OK, Status.NOT_CONVERGED).astype(np.int8)}


@np.errstate(all="ignore")
def _derived(
    name: str,
    fit: Results,
    floored: NDArray[np.bool_],
    quantiles: Sequence[float],
    exceed: Sequence[float],
) -> Results:
    """Give the quantiles and the chances of exceedance.

    Where the table has no negative value (`floored`), a negative quantile is raised to 0.
    """
    law, mass = law_of(name, fit), fit["zero_mass"][:, None]
    depths = law.ppf(np.maximum((np.array(quantiles) - mass) / (1 - mass), 0))
    depths = np.where(np.less_equal(quantiles, mass), 0, depths)
    depths = np.where(floored[:, None], np.maximum(depths, 0), depths)
    named = dict(zip(map(quantile_name, quantiles), depths.T, strict=True))
    return named | dict(
        zip(map(exceedance_name, exceed), ((1 - mass) * law.sf(exceed)).T, strict=True)
    )


def _lowest_bic(fits: dict[str, Results]) -> Results:
    """Take each row from the family that does best. Others' parameters are NaN."""
    scores = np.array(
        [np.where(fit["status"] == Status.OK, fit["bic"], np.inf) for fit in fits.values()]
    )
    winners, count = scores.argmin(axis=0), scores.shape[1]
    parameters = [parameter for family in FAMILIES.values() for parameter in family.parameters]
    results: Results = {"family": np.zeros(count, np.int8)}
    results |= {parameter: np.full(count, np.nan) for parameter in parameters}
    for i, (name, fit) in enumerate(fits.items()):
        won = winners == i
        results["family"][won & (fit["status"] > 0)] = list(FAMILIES).index(name) + 1
        for variable, values in fit.items():
            results.setdefault(variable, values.copy())[won] = values[won]
    return results
