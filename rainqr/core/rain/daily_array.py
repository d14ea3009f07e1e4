"""The daily rain that a user hands to the library, checked and dated."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.calendar.days import Calendar, Days, describe_days
from rainqr.core.rain import cf_rain
from rainqr.core.rain.labelled import millimetres
from rainqr.core.rain.units import checked_depths
from rainqr.core.series import as_run
from rainqr.core.space.sites import SITE
from rainqr.core.time_steps.cf_time import evidence_of
from rainqr.core.time_steps.dating import ShortSteps, decide
from rainqr.core.time_steps.stray_days import stray_days
from rainqr.errors import InputError

_VALUES_LOOKED_AT, _LEAST_WET_VALUES, _HEAVY_DAY_MM = 100_000, 30, 4


class DailyArray(NamedTuple):
    """An `array` whose steps along `time` are the `days`, in any order.

    Multiply its values by `scale` to get mm.
    """

    array: xr.DataArray
    days: Days
    calendar: Calendar
    scale: float

    @classmethod
    def of(cls, data: Any) -> Self:
        """Check an xarray or pandas object by the same rules as files. Lazy data stay lazy."""
        dataset, array = _labelled(data)
        dimension = _time_dimension(array)
        evidence = evidence_of(dataset, array, array[dimension])
        steps = decide(evidence)
        if isinstance(steps, ShortSteps):
            raise steps.refusal(
                "use `rainqr ingest --sum-to-days` to sum the steps to days. For running totals, "
                "such as those of ERA5-Land, add --accumulated too, because their plain sum would "
                "be many times too large"
            )
        bounded = "bounds" in array[dimension].attrs | array[dimension].encoding
        if bounded and not isinstance(data, xr.Dataset) and not evidence.seconds_of_day.any():
            warnings.warn(
                "a DataArray does not carry its time bounds, so rainqr assumed that each day "
                "starts at its time stamp. To use the bounds, pass the whole Dataset",
                stacklevel=3,
            )
        whole = ~np.isnat(steps.days)
        days = steps.days[whole]
        if len(strays := stray_days(days, np.zeros(len(days), int), days[:0])):
            raise InputError(
                f"{describe_days(strays)}: far from all the other days. If the year is mistyped, "
                "correct it. If the year is right, fill the gap with NaN"
            )
        scale = millimetres(array)
        _warn_of_inches(array)
        array = _masked(array if whole.all() else array.isel({dimension: whole}))
        stale = [n for n, c in array.coords.items() if dimension in c.dims or n == "time"]
        return cls(array.drop_vars(stale).rename({dimension: "time"}), days, steps.calendar, scale)


def _labelled(data: Any) -> tuple[xr.Dataset, xr.DataArray]:
    """Give the dataset, which is empty if the user passed none, and its unpacked rain."""
    is_pandas = isinstance(data, pd.Series | pd.DataFrame)
    if is_pandas and isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex):
        data = _from_pandas(data)
    dataset = data if isinstance(data, xr.Dataset) else xr.Dataset()
    if isinstance(data, xr.Dataset):
        data = data[_rain_among(data)]
    if not isinstance(data, xr.DataArray):
        raise InputError(
            f"rainqr cannot use this {type(data).__name__} as daily rain. Pass an xarray.DataArray "
            "or Dataset, or a pandas Series or DataFrame with dates as its index. If your table "
            "has a column of dates, pass table.set_index('date')"
        )
    if cf_rain.fills_with_zero(data.encoding):
        raise InputError(
            "the fill value of the rain is 0, so xarray has marked every dry day as missing. Open "
            "the file with mask_and_scale=False"
        )
    if {"_FillValue", "missing_value", "scale_factor", "add_offset"} & set(data.attrs):
        variable = cf_rain.unpacked(xr.Dataset({"rain": data.variable})).variables["rain"]
        data = xr.DataArray(variable, data.coords, name=data.name)
        data.encoding = variable.encoding
    return dataset, data


def _from_pandas(data: pd.Series | pd.DataFrame) -> xr.DataArray:
    """Take a series as one gauge, and each column of a frame as a `site`."""
    index: Any = data.index
    times = (index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index).tz_localize(None)
    labels = {"time": times.values}
    if isinstance(data, pd.DataFrame):
        for name, kind in data.dtypes.items():
            if not pd.api.types.is_numeric_dtype(kind):
                raise InputError(
                    f"the column {name!r} is not numeric. Each column must hold the rain of one "
                    "gauge"
                )
        if data.columns.has_duplicates or data.index.has_duplicates:
            raise InputError(
                "the table repeats a date or a column name. It needs one row for each date and one "
                "column for each gauge. To reshape a long table, use table.pivot(index='date', "
                "columns='site', values='rain')"
            )
        labels[SITE] = data.columns.map(str).to_numpy(str)
    return xr.DataArray(data.to_numpy(float, na_value=np.nan), labels, attrs=data.attrs)


def _warn_of_inches(array: xr.DataArray) -> None:
    """Warn of unlabelled rain whose heavy days are all too light for mm. Nothing lazy is read."""
    if "units" in array.attrs or array.chunks or array.dtype.kind != "f":
        return
    values = array.values
    some = values.flat[:: 1 + 2 * (values.size // _VALUES_LOOKED_AT)]
    wet = some[some > 0]
    if len(np.unique(wet)) >= _LEAST_WET_VALUES and np.quantile(wet, 0.99) < _HEAVY_DAY_MM:
        warnings.warn(
            "the rain has no units, so rainqr assumed mm, but the values look like inches. State "
            "the units with rainqr.with_units(rain, 'in') or rainqr.with_units(rain, 'mm')",
            stacklevel=4,
        )


def _rain_among(dataset: xr.Dataset) -> str:
    names = [str(name) for name in dataset.data_vars]
    if "precip" in names:
        return "precip"
    if len(names) == 1:
        return names[0]
    try:
        return cf_rain.choose_variable(dataset, None)
    except InputError:
        raise InputError(
            "rainqr cannot tell which variable of the Dataset is the rain (it has: "
            f"{', '.join(names) or 'none'}). Pass only the rain variable"
        ) from None


def _time_dimension(array: xr.DataArray) -> str:
    dated = [str(dim) for dim in array.dims if dim in array.indexes and _has_dates(array[dim])]
    if "time" in array.dims:
        if "time" not in array.coords:
            raise InputError("the time dimension has no dates")
        return "time"
    if len(dated) != 1:
        raise InputError(
            f"the rain has the dimensions {array.dims}, but it needs a 'time' dimension, or "
            "exactly one other dimension with dates"
        )
    return dated[0]


def _has_dates(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind == "M" or isinstance(coordinate.to_index(), xr.CFTimeIndex)


def _masked(array: xr.DataArray) -> xr.DataArray:
    """Apply the valid range and default fills, which xarray ignores.

    That loads the file, so it is done only if the array may have them.
    """
    unmarked = "dtype" in array.encoding and "_FillValue" not in array.encoding
    if unmarked or any(str(key).startswith("valid_") for key in array.attrs):
        return array.where(cf_rain.is_valid(array, array))
    return array


def depths_on(wanted: Days, values: NDArray[Any], days: Days, scale: float) -> NDArray[Any]:
    """Give checked depths in mm on the sorted `wanted` days, with NaN where `days` lacks one.

    Time is the last axis of `values`, and the first axis of the result.
    """
    # Among integers, NumPy looks up a table and need not sort.
    is_wanted = np.isin(days.view(np.int64), wanted.astype(days.dtype).view(np.int64))
    held, by_day = np.flatnonzero(is_wanted), np.moveaxis(values, -1, 0)
    kind = np.result_type(values, np.float32) if scale == 1 else np.float64
    depths = np.full((len(wanted), *values.shape[:-1]), np.nan, kind)
    depths[as_run(np.searchsorted(wanted, days[held]))] = by_day[as_run(held)]
    return checked_depths(depths if scale == 1 else depths * scale)
