"""The precipitation of a CF dataset: which variable it is, and which of its values are missing."""

import re
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.rain.units import HUGE_FILL, ROUNDING_NOISE_MM, mm_per_day
from rainqr.errors import InputError

_PLACE = re.compile("lat|lon|latitude|longitude|.*_bnds|.*_bounds")
_RAIN = re.compile(r"precip|prcp|(?<![a-z])(rain|(pr|tp|ppt|prec|apcp|rr)(?![a-z]))", re.IGNORECASE)
_PREFERRED = ("observation", "precipitationCal")  # The NWS's and IMERG's, among their by-products.
# CF's names for all precipitation, as against its snow or its convective part.
_ALL_FORMS = (
    *("precipitation_flux", "precipitation_amount"),
    *("lwe_precipitation_rate", "lwe_thickness_of_precipitation_amount"),
)
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_UNPACKED_FILLS = -32767 / 10.0 ** np.arange(4)  # What subsetting services leave of a 16-bit fill.


def choose_variable(dataset: xr.Dataset, wanted: str | None) -> str:
    """Name the variable that holds the rain."""
    bounds = {(v.encoding | v.attrs).get("bounds") for v in dataset.variables.values()}
    arrays = {
        str(name): variable
        for name, variable in dataset.data_vars.items()
        if name not in bounds and not _PLACE.fullmatch(str(name)) and variable.dtype.kind in "fiu"
    }
    # Only a single point's rain, or a ragged array's, has one dimension.
    fewest = 2 if any(array.ndim >= 2 for array in arrays.values()) else 1
    fields = {name: array.attrs for name, array in arrays.items() if array.ndim >= fewest}
    listed = ", ".join(fields) or "none"
    if wanted:
        if wanted not in fields:
            raise InputError(
                f"the file has no variable {wanted!r} that could hold rain. Give --variable one of "
                f"these: {listed}"
            )
        return wanted
    if preferred := next((name for name in _PREFERRED if name in fields), None):
        return preferred

    def is_rain(name: str) -> bool:
        labels = (fields[name].get(key, "") for key in ("standard_name", "long_name"))
        return names_rain(" ".join(map(str, (name, *labels))))

    def could_be_rain(name: str) -> bool:
        units = str(fields[name].get("units", "mm"))
        return "standard_name" not in fields[name] and (len(fields) == 1 or bool(mm_per_day(units)))

    def is_by_product(name: str) -> bool:
        """Tell a variable that only describes the rain, such as a count or an error."""
        labels = f"{name} {fields[name].get('long_name', '')}".lower()
        return bool(re.search("error|quality|probab|frac|count|_cnt|flag|source|time$", labels))

    candidates = list(filter(is_rain, fields)) or list(filter(could_be_rain, fields))
    candidates = [name for name in candidates if not is_by_product(name)] or candidates
    totals = [name for name in candidates if fields[name].get("standard_name") in _ALL_FORMS]
    if len(totals) == 1:
        return totals[0]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise InputError(
            f"several variables could be the rain ({', '.join(candidates)}). Choose one with "
            "--variable"
        )
    raise InputError(
        f"no variable looks like rain (rainqr found: {listed}). Name the rain variable with "
        "--variable"
    )


def label_of(rain: xr.DataArray) -> str:
    """Join the variable's name and its long_name."""
    return f"{rain.name} {rain.attrs.get('long_name', '')}".strip()


def names_rain(label: str) -> bool:
    """Tell whether a variable's or a band's label speaks of precipitation."""
    return _RAIN.search(label) is not None


def unpacked(raw: xr.Dataset) -> xr.Dataset:
    """Mask and scale lazily. A fill value of 0 is Zarr's default, and would hide every dry day."""
    raw = raw.copy()
    for variable in raw.variables.values():
        for key in _zero_marks(variable.attrs):
            del variable.attrs[key]
    return xr.decode_cf(raw, decode_times=False, decode_timedelta=False)


def fills_with_zero(described: dict[Any, Any]) -> bool:
    """Tell whether a mark of missing data stands for a depth of 0."""
    return bool(_zero_marks(described))


def _zero_marks(described: dict[Any, Any]) -> list[str]:
    marks = () if described.get("add_offset") else ("_FillValue", "missing_value")
    return [key for key in marks if np.all(described.get(key) == 0)]


def is_valid(values: Any, rain: xr.DataArray) -> Any:
    """Tell which unpacked `values` of `rain` pass the marks of missing that xarray ignores."""
    low, high = _valid_range(rain)
    valid = (values >= low) & (values <= high)
    for fill, margin in _undeclared_fills(rain):
        valid &= abs(values - fill) > margin
    return valid


def masked(values: NDArray[Any], rain: xr.DataArray) -> NDArray[Any]:
    """Replace invalid values by NaN. The minimum and maximum usually show that all are valid."""
    if values.size:
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        spans_a_fill = any(low < fill < high for fill, _ in _undeclared_fills(rain))
        if not spans_a_fill and is_valid(np.array([low, high]), rain).all():
            return values
    return np.where(is_valid(values, rain), values, np.nan)


def _packing(rain: xr.DataArray) -> tuple[np.dtype[Any], float, float]:
    scale, offset = rain.encoding.get("scale_factor", 1), rain.encoding.get("add_offset", 0)
    return np.dtype(rain.encoding.get("dtype", rain.dtype)), float(scale), float(offset)


def _valid_range(rain: xr.DataArray) -> tuple[float, float]:
    stored, scale, offset = _packing(rain)
    limits = [-HUGE_FILL, HUGE_FILL]
    both = _numbers(rain.attrs.get("valid_range", ()))
    for end, key in enumerate(("valid_min", "valid_max")):
        stated = both[end:] if len(both) == 2 else _numbers(rain.attrs.get(key, ()))
        if len(stated):
            # CF gives the limits packed, but fractional limits on whole numbers cannot be.
            packed = stated.dtype.kind != "f" or stored.kind == "f"
            limit = float(stated[0]) * scale + offset if packed else float(stated[0])
            margin = 1e-6 * max(abs(limit), abs(offset))  # For rounding in single precision.
            limits[end] = limit - margin if key == "valid_min" else limit + margin
    noise = ROUNDING_NOISE_MM / (mm_per_day(str(rain.attrs.get("units", ""))) or 1)
    low, high = limits
    if low >= high:  # Unsigned limits that were stored as signed say nothing.
        return -HUGE_FILL, HUGE_FILL
    return min(low, -noise) if low <= 0 else low, high


def _numbers(stated: Any) -> NDArray[Any]:
    if isinstance(stated, str):
        return np.array(re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", stated), float)
    return np.ravel(stated)


def _undeclared_fills(rain: xr.DataArray) -> list[tuple[float, float]]:
    """List the fill values that the file does not declare, each with a tolerance for matching."""
    if rain.encoding.get("_FillValue") is not None and not np.isnan(rain.encoding["_FillValue"]):
        return []
    stored, scale, offset = _packing(rain)
    if (default := _DEFAULT_FILLS.get(stored.str[1:])) is None:
        return [(fill, 1e-6 * -fill) for fill in _UNPACKED_FILLS.tolist()]
    fill = default * scale + offset
    # Packing that uses the whole range puts dry days at the default fill.
    return [(fill, abs(scale) / 2)] if abs(fill) > 2 * abs(scale) else []
