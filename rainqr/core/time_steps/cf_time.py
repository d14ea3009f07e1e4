"""The time axis of a CF variable, raw from a file or as xarray has decoded it."""

import re
from collections.abc import Sequence
from typing import Any

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.calendar.days import ONE_DAY, is_leap_day, stamps_of
from rainqr.core.time_steps.evidence import Bounds, TimeEvidence
from rainqr.core.time_steps.periods import DAY, HOUR, MINUTE
from rainqr.errors import InputError

_ZONED = re.compile(r"(.+ since +\d+-\d+-\d+(?:[T ]+\d+(?::[\d.]+)*)?) *([+-])(\d\d?):?(\d\d)? *")
_SAMPLE_STEPS, _SAMPLE_SIDE = 366, 100


def time_of(dataset: xr.Dataset, rain: xr.DataArray) -> xr.DataArray | None:
    """Find the rain's times in a raw file, where a forecast's start may stand beside them."""
    times = [
        dataset[name].squeeze()
        for name, variable in dataset.variables.items()
        if " since " in str(variable.attrs.get("units", ""))
        and set(variable.dims) <= set(rain.dims)
        and (variable.ndim or name in ("time", "valid_time"))
    ]
    times += [dataset[n].squeeze() for n in ("time", "valid_time") if _is_lone_time(dataset, n)]
    times = [time for time in times if time.ndim <= 1]
    first = ["valid_time"] if "GRIB_stepType" in rain.attrs else rain.dims
    times.sort(key=lambda time: (-time.size, time.name not in first, time.name != "time"))
    return next(iter(times), None)


def _is_lone_time(dataset: xr.Dataset, name: str) -> bool:
    time = dataset.variables.get(name)
    return time is not None and time.size == 1 and " since " in str(time.attrs.get("units", ""))


def evidence_of(
    dataset: xr.Dataset, rain: xr.DataArray, time: xr.DataArray, names: Sequence[str] = ()
) -> TimeEvidence:
    """Gather what `dataset` says of the steps of `rain`."""
    described = time.encoding | time.attrs
    units = str(described.get("units", ""))
    stamps, calendar = stamps_of(np.ravel(_on_own_clock(time.variable, described)))
    bounds = _stated_bounds(dataset, time) or _grib_day(dataset, rain, time)
    if "climatology" in described:
        raise InputError(
            "its times are those of a climatology, but rainqr needs the rain of single days. Use "
            "the daily product"
        )

    def sample() -> NDArray[Any]:
        some = {
            dim: slice(None, None, size // _SAMPLE_SIDE + 1) for dim, size in rain.sizes.items()
        }
        return rain.isel(some | dict.fromkeys(time.dims, slice(_SAMPLE_STEPS))).values

    file = dataset.attrs | {k: v for k, v in time.attrs.items() if k in ("delta_t", "avg_period")}
    offset, name = _without_zone(units)[1], str(rain.name)
    return TimeEvidence(
        stamps, calendar, bounds, units, offset, names, name, rain.attrs, file, sample
    )


def _stated_bounds(dataset: xr.Dataset, time: xr.DataArray) -> Bounds | None:
    described = time.encoding | time.attrs
    edges = dataset.variables.get(described.get("bounds") or f"{time.name}_bnds")
    if edges is None or edges.size != 2 * time.size or edges.isnull().any():
        return None
    own_calendar = _calendar_of(described | edges.encoding | edges.attrs)
    if own_calendar != _calendar_of(described) and own_calendar in ("360_day", "all_leap"):
        return None  # xarray's convert_calendar leaves the bounds on the old calendar.
    edges = edges.transpose(*time.dims, ...)
    pairs = _on_own_clock(edges, described | edges.encoding | edges.attrs).reshape(-1, 2)
    return _bounds(pairs[:, 0], pairs[:, 1])


def _grib_day(dataset: xr.Dataset, rain: xr.DataArray, time: xr.DataArray) -> Bounds | None:
    """Bound a 24-hour total from GRIB, which runs from `time` to `valid_time`."""
    edges = [dataset.variables.get(name) for name in ("time", "valid_time")]
    both = [edge for edge in edges if edge is not None and edge.size == time.size]
    if len(both) < 2 or rain.attrs.get("GRIB_stepType") != "accum":
        return None
    bounds = _bounds(*(np.ravel(_on_own_clock(e, e.encoding | e.attrs)) for e in both))
    return bounds if bounds and (bounds.lengths == DAY).all() else None


def _without_zone(units: str) -> tuple[str, int]:
    """Split off the zone, as seconds ahead of UTC. Libraries differ on which forms they heed."""
    if not (match := _ZONED.fullmatch(units)):
        return units, 0
    return match[1], int(f"{match[2]}1") * (int(match[3]) * HOUR + int(match[4] or 0) * MINUTE)


def _on_own_clock(times: xr.Variable, described: dict[Any, Any]) -> NDArray[Any]:
    """Give dates as the file's maker wrote them; in UTC, its midnights could be the day before."""
    stated = str(described.get("units", ""))
    units, offset = _without_zone(stated)
    calendar = _calendar_of(described)
    if times.dtype.kind not in "iuf" or " since " not in units:
        shift = offset and _origin(units, calendar) - _origin(stated, calendar)
        return np.asarray(times.values + shift) if shift else times.values
    if units.lower().startswith(("month", "year")) and calendar != "360_day":
        raise InputError(
            f"the time steps are monthly or longer ({units}), but rainqr needs daily values. Use "
            "the daily product"
        )
    if not np.isfinite(times.values).all():
        raise InputError("some times are missing")
    return np.asarray(cftime.num2date(times.values, units, calendar))


def _calendar_of(described: dict[Any, Any]) -> str:
    name = str(described.get("calendar", "standard")).lower()
    # Leap seconds are too few to move a step to another day.
    return "standard" if name in ("utc", "tai") else name


def _origin(units: str, calendar: str) -> Any:
    zero = xr.Dataset({"zero": ("n", [0], {"units": units, "calendar": calendar})})
    return xr.decode_cf(zero)["zero"].values[0]


def _bounds(one_end: NDArray[Any], other_end: NDArray[Any]) -> Bounds | None:
    (first, calendar), (second, _) = stamps_of(one_end), stamps_of(other_end)
    starts, ends = np.minimum(first, second), np.maximum(first, second)
    lengths = (ends - starts).astype(np.int64)
    if calendar == "noleap":  # 28 February ends on 1 March.
        eve = ends.astype("datetime64[D]") - ONE_DAY
        lengths -= DAY * (is_leap_day(eve) & (starts < eve))
    # Bounds that repeat the stamp say nothing.
    return Bounds(starts, lengths) if 2 * np.count_nonzero(lengths) >= len(lengths) else None
