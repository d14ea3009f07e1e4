"""The xarray objects that users hand to the library: checking them, and mapping over them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.rain.units import mm_per_day
from rainqr.core.series import Results
from rainqr.core.variables.common import LEADING, START_DAY
from rainqr.core.variables.spec import Specs
from rainqr.errors import InputError

Rain = TypeVar("Rain", xr.DataArray, pd.Series, pd.DataFrame)


def precipitation_of(data: xr.DataArray | xr.Dataset, dimension: str) -> xr.DataArray:
    """Take the array itself, or a stored result's `precip`; it must have `dimension`."""
    if isinstance(data, xr.Dataset) and "precip" in data:
        data = data.set_coords([n for n in ("missing_days", START_DAY) if n in data])["precip"]
    if not isinstance(data, xr.DataArray):
        raise InputError(f"expected an xarray.DataArray, not {type(data).__name__}")
    if dimension not in data.dims:
        raise InputError(f"expected a {dimension!r} dimension, but found only {data.dims}")
    return data


def weekly_totals(data: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """Take weekly totals, which must be in mm and in order."""
    weekly = precipitation_of(data, "week")
    units = str(weekly.attrs.get("units", "mm"))
    if mm_per_day(units.removesuffix("/week").removesuffix(" week-1")) != 1:
        raise InputError(f"weekly totals must be in mm, not {units!r}")
    weeks = weekly["week"].values
    if weeks.dtype.kind in "iuf" and (np.diff(weeks) != 1).any():
        raise InputError("the weeks must be consecutive and in order. Use NaN for a missing week")
    return weekly


def millimetres(data: xr.DataArray) -> float:
    """Give the factor from the array's units to mm; an array with no units is in mm."""
    units = str(data.attrs.get("units", "mm"))
    factor = mm_per_day(units)
    if factor is None:
        raise InputError(
            f"the units {units!r} are not units of precipitation. Set attrs['units'] to the right "
            "units, such as 'mm'"
        )
    return factor


def with_units(rain: Rain, units: str) -> Rain:
    """State the units of rain that has no label. Results are in mm all the same.

    Parameters
    ----------
    rain
        An xarray DataArray, or a pandas Series or DataFrame. It is not changed.
    units
        Such as ``"in"``, ``"mm"``, ``"0.1mm"`` or ``"kg m-2 s-1"``.

    Returns
    -------
    The same kind of object
        With the same values, and those units.

    Raises
    ------
    RainqrError
        If they are not units of rain.

    Examples
    --------
    >>> import rainqr
    >>> inches = pd.Series(0.1, pd.date_range("2001", "2001-12-31"))
    >>> round(rainqr.to_monthly(rainqr.with_units(inches, "in")).sum().item())
    927
    """
    if not isinstance(rain, xr.DataArray | pd.Series | pd.DataFrame):
        raise InputError(
            "the rain must be a DataArray, a Series or a DataFrame. If you have a Dataset, pass "
            "its rain variable"
        )
    if mm_per_day(units) is None:
        raise InputError(
            f"the units {units!r} are not units of precipitation. Give units such as mm or in"
        )
    labelled = rain.copy(deep=False)
    labelled.attrs = {**rain.attrs, "units": units}
    return labelled


def map_series(
    function: Callable[..., Results],
    inputs: Mapping[str, xr.DataArray],
    core: Sequence[str],
    new: Mapping[str, Any],
    specs: Specs,
) -> xr.Dataset:
    """Apply a function of plain arrays to every series, lazily if any input is lazy.

    Parameters
    ----------
    function
        Takes `inputs` by name, with whichever `core` dimensions each has as its last axes.
        It is first called on no series at all, which checks its settings and shows its outputs.
    new
        The coordinates of the axes that outputs may end in. One with fewer axes has the first.
    specs
        The meaning of each output.
    """
    cores = {name: [dim for dim in core if dim in array.dims] for name, array in inputs.items()}
    blank = function(
        **{
            name: np.empty((0, *(array.sizes[dim] for dim in cores[name])), array.dtype)
            for name, array in inputs.items()
        }
    )

    def on_arrays(*arrays: NDArray[Any]) -> Any:
        splits = [(a, a.ndim - len(dims)) for a, dims in zip(arrays, cores.values(), strict=True)]
        shape = np.broadcast_shapes(*(array.shape[:split] for array, split in splits))
        spread = (np.broadcast_to(array, shape + array.shape[split:]) for array, split in splits)
        values = tuple(function(**dict(zip(inputs, spread, strict=True))).values())
        return values if len(values) > 1 else values[0]

    ends = [list(new)[: values.ndim - 1] for values in blank.values()]
    used = {dim: new[dim] for dims in ends for dim in dims}
    outputs = xr.apply_ufunc(
        on_arrays,
        *(a.chunk(dict.fromkeys(cores[name], -1)) if a.chunks else a for name, a in inputs.items()),
        input_core_dims=list(cores.values()),
        output_core_dims=ends,
        exclude_dims={dim for dims in cores.values() for dim in dims},
        dask="parallelized",
        output_dtypes=[values.dtype for values in blank.values()],
        dask_gufunc_kwargs={"output_sizes": {dim: len(values) for dim, values in used.items()}},
        keep_attrs=True,
    )
    outputs = outputs if isinstance(outputs, tuple) else (outputs,)
    result = xr.Dataset(
        {
            name: (array.dims, array.data, specs[name].attributes(name))
            for name, array in zip(blank, outputs, strict=True)
        },
        {**outputs[0].coords, **used},
    )
    return result.transpose(*dict.fromkeys([*LEADING, *used]), ..., missing_dims="ignore")
