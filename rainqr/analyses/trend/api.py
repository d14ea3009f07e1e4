"""Trends over the years, with the significance of a whole map."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.trend.discoveries import LEVEL, check_level, discovery_threshold
from rainqr.analyses.trend.slopes import MIN_YEARS, fit_slopes
from rainqr.core.calendar.year_start import YEAR_DAYS
from rainqr.core.rain.labelled import map_series
from rainqr.core.series import Results
from rainqr.core.variables.common import STATUS, is_axis
from rainqr.core.variables.meaning import spec_of, where_usable
from rainqr.core.variables.spec import HEADLINE, Specs, VariableSpec, anomaly, flag, usable_under
from rainqr.core.variables.status import Status
from rainqr.errors import InputError

_SIGNIFICANT = flag(
    "whether the trend is significant, by the false discovery rate of its map",
    ["not_significant", "significant"],
)


def trend(
    values: xr.DataArray | xr.Dataset | pd.Series,
    *,
    level: float = LEVEL,
    serial_correlation: bool = True,
    min_years: int = MIN_YEARS,
    period: float | None = None,
    keep_unsaturated: bool = False,
) -> xr.Dataset:
    """Find each series' Theil-Sen slope, and test it with control of the false discovery rate.

    Parameters
    ----------
    values
        Numbers or dates along ``year``, in any order, with any other dimensions, in NumPy or
        dask, or a pandas Series with the years as its index.
        NaN and absent years are gaps. Of a dataset, every variable with years is taken,
        except flags, and only where its ``status`` says that the fit is usable.
    level
        The false discovery rate of each map is held to twice this. All the series form one map,
        but each ``tau``, ``season``, ``month``, ``week`` and other axis of rainqr's has its own.
    serial_correlation
        Allow in ``p`` for one year being like the last. False gives the plain Mann-Kendall test.
    min_years
        A series with fewer years gets the status ``incomplete``, and no slope.
    period
        The length of the cycle, if the values wrap: 365 for a day of the year. That is assumed
        for an array named ``dayofyear`` or with the attribute ``is_dayofyear``. The ``*_day``
        and ``*_week`` of rainqr's own results do not wrap.
    keep_unsaturated
        Use the parameters of unsaturated fits too. Their descriptors are always used.

    Returns
    -------
    xarray.Dataset
        ``slope`` per decade, its 95% interval ``slope_low`` to ``slope_high``, ``p``,
        ``years_used``, ``status``, ``significant``, ``first_year_used`` and ``last_year_used``.
        With several variables, each name has the variable's before it, as in ``total_slope``.

    Raises
    ------
    RainqrError
        If `values` have no years, or are not numbers or dates.

    References
    ----------
    Sen (1968), Estimates of the regression coefficient based on Kendall's tau, Journal of the
    American Statistical Association 63. Wilks (2016), The stippling shows statistically significant
    grid points, Bulletin of the American Meteorological Society 97.

    Examples
    --------
    >>> totals = pd.Series([800.0 + 5 * year for year in range(30)], range(1991, 2021))
    >>> trend(totals)["slope"].item()
    50.0
    """
    check_level(level)
    trends = cell_trends(
        _from_series(values) if isinstance(values, pd.Series) else values,
        serial_correlation=serial_correlation,
        min_years=min_years,
        period=period,
        keep_unsaturated=keep_unsaturated,
    )
    return trends.assign(significance(trends, level)).assign_attrs(level=level)


def cell_trends(
    values: xr.DataArray | xr.Dataset,
    *,
    serial_correlation: bool = True,
    min_years: int = MIN_YEARS,
    period: float | None = None,
    keep_unsaturated: bool = False,
) -> xr.Dataset:
    """Do the part of `trend` in which no cell affects another: all but ``significant``."""
    arrays = _yearly_arrays(values, keep_unsaturated)
    years = values["year"].values
    trends: dict[Hashable, xr.DataArray] = {}
    for name, array in arrays.items():
        wraps = name == "dayofyear" or array.attrs.get("is_dayofyear")
        fit = functools.partial(
            fit_slopes,
            years,
            serial_correlation=serial_correlation,
            min_years=min_years,
            period=YEAR_DAYS if wraps and period is None else period,
        )
        numbers = _as_numbers(array)
        prefix = f"{name}_" if len(arrays) > 1 else ""
        specs = _variables_of(numbers, prefix)
        found = map_series(fit, {"values": numbers}, ["year"], {}, specs)
        for part in map(str, found):
            trends[prefix + part] = found[part].assign_attrs(specs[part].attributes(prefix + part))
    test = (
        "Mann-Kendall, corrected for serial correlation" if serial_correlation else "Mann-Kendall"
    )
    span = {"first_year": int(years.min()), "last_year": int(years.max())}
    return xr.Dataset(trends, attrs={"test": test, **span})


def significance(trends: xr.Dataset, level: float = LEVEL) -> dict[str, xr.DataArray]:
    """Give the ``significant`` of each ``p`` in `trends`, which must hold whole maps."""
    prefixes = (str(name)[:-1] for name in trends if name == "p" or str(name).endswith("_p"))
    return {f"{prefix}significant": _significant(trends, prefix, level) for prefix in prefixes}


def _significant(trends: xr.Dataset, prefix: str, level: float) -> xr.DataArray:
    p = trends[f"{prefix}p"]
    places: list[Any] = [dim for dim in p.dims if not is_axis(p, dim)]

    def thresholds(p: NDArray[Any]) -> Results:
        shape = p.shape[: p.ndim - len(places)]
        maps = p.reshape(math.prod(shape), math.prod(p.shape[len(shape) :]))
        return {"threshold": np.reshape([discovery_threshold(one, level) for one in maps], shape)}

    threshold = map_series(
        thresholds, {"p": p}, places, {}, {"threshold": VariableSpec("threshold")}
    )["threshold"]
    flags = (p.variable <= threshold.variable).astype(np.int8)
    attrs = _SIGNIFICANT.but(status=f"{prefix}status").attributes(f"{prefix}significant")
    return xr.DataArray(flags.data, p.coords, p.dims, attrs=attrs)


def _yearly_arrays(values: Any, keep_unsaturated: bool) -> dict[Hashable, xr.DataArray]:
    """Choose what can have a trend, and blank the fits that are not usable."""
    if not isinstance(values, xr.DataArray | xr.Dataset):
        raise InputError(f"expected an xarray.DataArray or Dataset, not {type(values).__name__}")
    if "year" not in values.dims:
        raise InputError(f"a trend needs a 'year' dimension, but found only {tuple(values.dims)}")
    if "year" not in values.coords:
        raise InputError("the 'year' dimension has no coordinate. Assign one that lists the years")
    if isinstance(values, xr.DataArray):
        return {values.name: values}
    arrays = {
        name: where_usable(values, name, keep_unsaturated)
        for name, array in values.data_vars.items()
        if "year" in array.dims
        and array.dtype.kind in "iufmM"
        and spec_of(values, name).role != "class"
    }
    if not arrays:
        raise InputError(
            f"none of the variables {list(values.data_vars)} is a quantity with years. A trend "
            "needs numbers or dates along a 'year' dimension"
        )
    return arrays


def _from_series(series: pd.Series) -> xr.DataArray:
    """Take a series whose index has years, or one date in each year."""
    years = np.asarray(getattr(series.index, "year", series.index))
    if years.dtype.kind not in "iu" or len(set(years)) < len(years):
        raise InputError(
            "a trend needs one value a year, with the years as the index. For daily rain, "
            "pass rainqr.yearly_indices(rain)"
        )
    is_numeric = pd.api.types.is_numeric_dtype(series)
    values = series.to_numpy(float, na_value=np.nan) if is_numeric else series.to_numpy()
    return xr.DataArray(values, {"year": years}, name=series.name, attrs=series.attrs)


def _as_numbers(array: xr.DataArray) -> xr.DataArray:
    """Turn dates into days from 1 January of their year's name, and durations into days."""
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind not in "mM":
        raise InputError(f"a trend needs numbers or NumPy dates, not values of type {array.dtype}")
    elapsed = array.variable
    if array.dtype.kind == "M":
        new_years = (array["year"].values.astype(int) - 1970).astype("datetime64[Y]")
        elapsed = elapsed - xr.Variable("year", new_years.astype("datetime64[s]"))
    return array.copy(data=(elapsed / np.timedelta64(1, "D")).data).assign_attrs(units="day")


def _variables_of(array: xr.DataArray, prefix: str) -> Specs:
    """Describe the trend of `array`, whose variables' names have the `prefix`."""
    name = array.name or "the values"
    source = spec_of(array.to_dataset(name=name), name)
    label, units = source.long_name, (source.units or "").partition(" since ")[0]
    slope = anomaly(
        f"change per decade in {label}",
        units=f"{units}/(10 year)" if units else None,  # UDUNITS, which CF follows, has no decade.
        higher_is_wetter=source.role == "depth" or source.higher_is_wetter,
        higher_is_drier=source.higher_is_drier,
        subject=source.subject,
        verbs=source.verbs,
    )
    prominence = 0
    if source.role == "depth":  # The result opens on the rain itself.
        prominence = 2 if source.subject else 1
    if source.subject and source.prominence > 0:
        prominence += HEADLINE
    specs = {
        "slope": slope.but(marks=f"{prefix}significant", prominence=prominence),
        "slope_low": slope.but(
            long_name=f"lower 95% limit of the {slope.long_name}", prominence=-1
        ),
        "slope_high": slope.but(
            long_name=f"upper 95% limit of the {slope.long_name}", prominence=-1
        ),
        "p": VariableSpec(f"p-value of no trend in {label}"),
        "years_used": VariableSpec("years with a usable value"),
        "first_year_used": VariableSpec(
            "first year with a usable value", role="year", is_late_column=True
        ),
        "last_year_used": VariableSpec(
            "last year with a usable value", role="year", is_late_column=True
        ),
    }
    specs = usable_under([Status.OK], specs) | {"status": STATUS}
    return {part: spec.but(status=f"{prefix}status") for part, spec in specs.items()}
