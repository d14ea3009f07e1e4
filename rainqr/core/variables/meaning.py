"""Ask what a variable of a dataset means, and where its values can be used."""

import dataclasses
import json
import re
from collections.abc import Hashable
from typing import Any

import xarray as xr

from rainqr.core.variables.spec import (
    DECLARATION,
    Role,
    VariableSpec,
    percent_of_normal,
    percentile,
    standardised_index,
)
from rainqr.core.variables.status import FITTED, Status

_KNOWN = {part.name for part in dataclasses.fields(VariableSpec)}


def spec_of(result: xr.Dataset, name: Hashable) -> VariableSpec:
    """Give a variable's meaning, as declared or else as its name suggests.

    A declaration holds only for the name that it was made for, because xarray keeps attributes
    through arithmetic. The difference of two dates, saved under a new name, is not a date.
    """
    attrs = dict(result.variables[name].attrs)
    declared = json.loads(attrs.pop(DECLARATION, "{}"))
    spec = VariableSpec(str(attrs.pop("long_name", name)), attrs.pop("units", None), cf=attrs)
    if declared.get("name") != name:
        return _by_name(str(name), spec, result)
    known = ((key, declared[key]) for key in _KNOWN.intersection(declared))
    return spec.but(**{key: tuple(v) if isinstance(v, list) else v for key, v in known})


def opening_step(result: xr.Dataset, dim: str) -> int:
    """Give the position along an axis that is shown first: the latest time, or else the middle."""
    steps = result[dim].values.tolist()
    if (declared := spec_of(result, dim).opening_step) in steps:
        return int(steps.index(declared))
    return len(steps) - 1 if dim == "time" else (len(steps) - 1) // 2


def is_class(result: xr.Dataset, name: Hashable) -> bool:
    """Tell whether a variable holds codes, years or counts, which must never be averaged."""
    return result[name].dtype.kind != "f" or spec_of(result, name).role in ("class", "year")


def usable_statuses(result: xr.Dataset, name: Hashable, keep_unsaturated: bool) -> list[int] | None:
    """List the statuses under which a variable can be used, or give None for any."""
    spec = spec_of(result, name)
    if spec.usable is None or spec.status not in result:
        return None
    return [*spec.usable, Status.UNSATURATED] if keep_unsaturated else list(spec.usable)


def where_usable(result: xr.Dataset, name: Hashable, keep_unsaturated: bool) -> xr.DataArray:
    """Blank the values whose status says that they cannot be used."""
    if (usable := usable_statuses(result, name, keep_unsaturated)) is None:
        return result[name]
    is_usable = result[spec_of(result, name).status].isin(usable)
    return result[name].where(is_usable).assign_attrs(result[name].attrs)


def where_shown(result: xr.Dataset, name: Hashable, keep_unsaturated: bool) -> xr.DataArray:
    """Blank the values that are not fit to be mapped."""
    if is_class(result, name) or spec_of(result, name).is_masked:
        return result[name]
    return where_usable(result, name, keep_unsaturated)


# The names of the variables of releases 0.1 and 0.2, which declared nothing.
_TIMES = "(usual_|observed_)?(onset|mid|end|peak|start)_(day|week)"
_OF_THE_CURVE = (
    r"sse|r2_weekly|total|loss|mean_quantile|(onset|mid|end|peak)_week(_se)?|(onset|mid|end)_day"
    r"|r1.*|aic|sic|sign_p|cusum.*|dunn_smyth.*|.*_limit|autocorrelation.*|intervention.*"
    r"|preference|skill|.*_loss"
)
_OF_A_SLOPE = "(.*_)?(slope(?:_low|_high)?|p|significant|years_used)(?:_residual)?"
_SIGNED = "alpha|autocorrelation|preference|multiple|onset_delay|skill|.*(_residual|slope.*)"
_AGAINST_NORMAL = {
    "percent_of_normal": percent_of_normal(""),
    "percentile": percentile(""),
    "spi": standardised_index(""),
}
_OPENING = "regime|percent_of_normal|(.*total_)?slope|mu|r1_pooled|autocorrelation|exceed_50"


def _by_name(name: str, spec: VariableSpec, result: xr.Dataset) -> VariableSpec:
    """Guess the meaning of what an older release stored, or of a user's own variable."""

    def is_named(pattern: str) -> bool:
        return re.fullmatch(pattern, name) is not None

    role: Role = "depth" if spec.units == "mm" else "amount"
    unit = name.rpartition("_")[2]
    is_time = spec.units in (unit, f"{unit}s") if spec.units else is_named(_TIMES)
    if "flag_meanings" in spec.cf or is_named("status|neuron|group"):
        role = "class"
    elif is_named(".*_day") and is_time:
        role = "day_of_year" if is_named("start_day|peak_day|usual_.*") else "date"
    elif is_named(".*_week") and is_time:
        role = "week"
    elif is_named(_SIGNED) or name in _AGAINST_NORMAL:
        role = "anomaly"

    usable: tuple[int, ...] | None = FITTED if is_named(_OF_THE_CURVE) else (Status.OK,)
    if is_named("observed_(total|.*_week)"):
        usable = (*FITTED, Status.DRY)
    if name == "start_day" or "on" in result.attrs:
        usable = None
    prefix = (match[1] or "") if (match := re.fullmatch(_OF_A_SLOPE, name)) else ""
    found: dict[str, Any] = {
        "status": f"{prefix}status" if f"{prefix}status" in result else "status",
        "is_masked": "smoothing" in result.attrs,
        "normal": _AGAINST_NORMAL.get(name, spec).normal,
        "breaks": _AGAINST_NORMAL.get(name, spec).breaks,
        "higher_is_wetter": name in _AGAINST_NORMAL or spec.units == "mm/(10 year)",
        "marks": f"{prefix}significant" if is_named(".*slope") else None,
        "residual": f"{name}_residual",
        "colours": "node_colour" if name == "neuron" else None,
        "of_year_in_progress": "on" in result.attrs,
        "is_error": is_named(".*(_se|_residual|sse|loss)|crossing|missing_days"),
        "prominence": is_named(_OPENING) - is_named(".*(_residual|_hoeffding|_uspensky|at_bound)"),
    }
    return spec.but(role=role, usable=usable, **found)
