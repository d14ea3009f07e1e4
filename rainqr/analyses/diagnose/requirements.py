"""Check the options of a diagnostic, and that the diagnostic suits the fit."""

from __future__ import annotations

import xarray as xr

from rainqr.analyses.diagnose import bootstraps, lack_of_fit
from rainqr.analyses.diagnose.influence import can_linearise
from rainqr.analyses.fit.api import LEAST_SQUARES, options_of
from rainqr.errors import SettingError, unknown

_MAX_DRAWS = 10_000
_MAX_LEVELS = 199  # Covariances grow as the square of their number.


def check_options(
    *,
    covariate: str = "week",
    cusum: int = 0,
    bootstrap: int = 0,
    confidence: float = 0.95,
    seed: int = 0,
    resampling: str = "pairs",
    **switches: bool,
) -> None:
    """Check the options of `diagnose` without a fit. The `switches` have no wrong values."""
    if covariate not in lack_of_fit.COVARIATES:
        raise unknown("covariate", covariate, lack_of_fit.COVARIATES)
    if resampling not in bootstraps.BOOTSTRAPS:
        raise unknown("resampling", resampling, bootstraps.BOOTSTRAPS)
    if resampling != "pairs" and not bootstrap:
        raise SettingError(
            f"the resampling {resampling!r} is for the bootstrap, which was not asked for. Give "
            "the bootstrap a number of draws too, such as 100"
        )
    for what, draws in {"the cusum test": cusum, "the bootstrap": bootstrap}.items():
        if draws:
            check_draws(what, draws)
    if not 0 < confidence < 1:
        raise SettingError(f"confidence must lie between 0 and 1, not {confidence!r}")
    if seed < 0:
        raise SettingError(f"the seed is {seed}, but it cannot be negative")


def check_draws(what: str, draws: int) -> None:
    """Refuse a number of random draws that is too small or too large."""
    if draws not in range(2, _MAX_DRAWS + 1):
        raise SettingError(f"{what} needs at least 2 draws and at most {_MAX_DRAWS:,}, not {draws}")


def is_linear(fits: xr.Dataset) -> bool:
    """Tell whether a quantile fit has the linear approximation that some diagnostics need."""
    return can_linearise(fits.attrs["method"], fits.attrs.get("criterion", "sum"))


def require(
    fits: xr.Dataset, what: str, *, linear: bool = False, pooled: bool = False
) -> xr.Dataset:
    """Give back `fits` if it is a quantile fit of the kind that the diagnostic `what` needs."""
    options = options_of(fits)
    if options["method"] == LEAST_SQUARES:
        raise SettingError(
            f"{what} is for quantile fits, but this is a least-squares fit. Fit again with a "
            "quantile method, such as simultaneous"
        )
    if (levels := fits.sizes["tau"]) > _MAX_LEVELS:
        raise SettingError(
            f"the fit has {levels} quantile levels, but the diagnostics take up to {_MAX_LEVELS}. "
            "Fit again with fewer levels"
        )
    if linear and not is_linear(fits):
        kind = options.get("criterion", options["method"])
        raise SettingError(
            f"{what} does not suit this {kind} fit. For standard errors, use the bootstrap with "
            "the resampling 'pairs'"
        )
    if pooled and "years_used" not in fits:
        raise SettingError(
            f"{what} is for a fit that pools years, but each year was fitted separately. Fit "
            "again with --pool, or with pool=True in Python"
        )
    return fits
