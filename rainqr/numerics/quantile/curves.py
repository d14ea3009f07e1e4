"""The weekly curves of a labelled quantile fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rainqr.core.arrays import Floats
from rainqr.core.calendar.year_start import WEEKS
from rainqr.core.rain.labelled import map_series
from rainqr.core.series import Results
from rainqr.core.variables.common import CROSSING, tau_axis, week_axis
from rainqr.core.variables.spec import Specs, depth
from rainqr.errors import InputError, SettingError
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.quantile import rebuild
from rainqr.numerics.quantile.loss import checked_levels, mid_weeks
from rainqr.numerics.quantile.settings import METHODS


def weekly_quantiles(fits: xr.Dataset, taus: ArrayLike | None = None) -> xr.DataArray:
    """Give the fitted quantiles of each week's total, from a quantile fit of any method.

    Parameters
    ----------
    fits
        What `rainqr.fit` or `rainqr.smooth` gives, or a stored result, with all its levels.
    taus
        The levels wanted; by default, those that were fitted. A sheet gives any others too.

    Returns
    -------
    xarray.DataArray
        Depths in mm over ``tau``, ``week`` and the fit's other dimensions.

    Raises
    ------
    RainqrError
        If `fits` is no quantile fit, or its method cannot give those levels.

    References
    ----------
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rainqr
    >>> days = pd.date_range("2001", "2010-12-31")
    >>> summer = np.exp(-(((days.day_of_year - 200) / 40) ** 2))
    >>> rain = pd.Series(np.random.default_rng(0).exponential(0.1 + 9 * summer), days)
    >>> weekly = rainqr.to_weekly(rain, year_start="01-01")
    >>> fits = rainqr.fit(weekly, method="simultaneous", taus=[0.25, 0.5, 0.75], pool=True)
    >>> dict(rainqr.weekly_quantiles(fits).sizes)
    {'tau': 3, 'week': 52}
    """
    fitted = _fitted_levels(fits)
    wanted = fitted if taus is None else checked_levels(taus)[0]
    nearest = np.abs(wanted[:, None] - fitted).argmin(axis=1)
    is_fitted = np.isclose(fitted[nearest], wanted, rtol=0, atol=1e-9)
    degree, method = int(fits.attrs.get("degree", 0)), fits.attrs["method"]
    if not (is_fitted.all() or 0 < degree < len(fitted)):
        raise SettingError(
            f"the level {wanted[~is_fitted][0]:g} was not fitted. This fit has the method {method} "
            f"and the levels {', '.join(map(str, fitted))}. For other levels, use a fit of the "
            "method sheet that still has all its levels"
        )
    curve, t = curve_named(fits.attrs["model"]), mid_weeks(int(fits.attrs.get("weeks", WEEKS)))

    def quantiles(**fit: Any) -> Results:
        if is_fitted.all():
            return {"quantile": rebuild.curves_of(curve, method, fit, t)[..., nearest, :]}
        levels = np.where(is_fitted, fitted[nearest], wanted)
        return {"quantile": rebuild.sheet_at(curve, fit, fitted, degree, levels, t)}

    new = {"tau": tau_axis(wanted), "week": week_axis(len(t))}
    specs = {"quantile": depth("fitted quantile of the weekly total")}
    return _map(quantiles, fits, new, specs)["quantile"]


def count_crossings(fits: xr.Dataset) -> xr.DataArray:
    """Count the weeks in which a fit's curves cross."""
    _fitted_levels(fits)
    curve, t = curve_named(fits.attrs["model"]), mid_weeks(int(fits.attrs.get("weeks", WEEKS)))
    method = fits.attrs["method"]

    def count(**fit: Any) -> Results:
        return {"crossing": rebuild.crossing_weeks(rebuild.curves_of(curve, method, fit, t))}

    return _map(count, fits, {}, {"crossing": CROSSING})["crossing"]


def _fitted_levels(fits: xr.Dataset) -> Floats:
    if not isinstance(fits, xr.Dataset) or fits.attrs.get("method") not in METHODS:
        raise InputError(
            "this is not a quantile fit, or it has lost its attributes. "
            "Pass a quantile fit as rainqr.fit returned it"
        )
    if "tau" not in fits.dims:
        raise InputError(
            "the fit has no tau dimension. Pass the fit with all its levels, "
            "and choose levels with taus="
        )
    return np.asarray(fits["tau"].values)


def _map(
    function: Callable[..., Results], fits: xr.Dataset, new: dict[str, Any], specs: Specs
) -> xr.Dataset:
    names = rebuild.parameter_names(curve_named(fits.attrs["model"]), fits.attrs["method"])
    if lacking := [name for name in names if name not in fits]:
        raise InputError(
            f"the curves cannot be computed, because the fit lacks {', '.join(lacking)}"
        )
    return map_series(function, {n: fits[n] for n in names}, ["tau"], new, specs)
