"""The data inside the page: maps and weekly rain for an even selection of cells, packed small."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.arrays import Array
from rainqr.core.calendar.days import Calendar
from rainqr.core.calendar.defaults import DEFAULT_YEAR_START
from rainqr.core.calendar.year_start import (
    YEAR_DAYS,
    YearStart,
    dates_of,
    noleap_day_number,
    offsets_of,
    written_day,
)
from rainqr.core.rain.units import MM_PER_INCH
from rainqr.core.space.domain import Domain, is_map, leading
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import START_DAY, step_label
from rainqr.core.variables.meaning import (
    is_class,
    opening_step,
    spec_of,
    usable_statuses,
    where_shown,
)
from rainqr.core.variables.spec import units_in_words
from rainqr.core.variables.status import QUIET_STATUSES, Regime
from rainqr.figures import style
from rainqr.figures.borders import borders_within
from rainqr.figures.frame import Frame, corners
from rainqr.numerics.curves.catalogue import DATE_CAVEATS, curve_named
from rainqr.numerics.quantile.rebuild import parameter_names
from rainqr.output.report.page.packing import FINEST, pack, pack_evenly
from rainqr.output.report.page.programs import program_of
from rainqr.workspace.viewing import needs_charts

_FOR_MAPS = 1000  # Rounding steps for a variable that is only shown, and not used in a curve.
_MM_A_STEP = 0.1
_STEPS_OF_A_KEY = 4


class Shown(NamedTuple):
    """A result as the page is to show it.

    Attributes
    ----------
    first
        The variable to open with.
    is_drawn
        Whether it has curves to draw over the weekly rain.
    paths
        An outlook's running totals, as (path, week, ...).
    """

    maps: xr.Dataset
    first: str
    is_drawn: bool
    paths: Array | None


def mapped(result: xr.Dataset) -> list[str]:
    """List the variables that the page shows."""
    return [
        str(name)
        for name, array in result.data_vars.items()
        if is_map(array.dims) and "week" not in array.dims and spec_of(result, name).prominence >= 0
    ]


def payload(
    domain: Domain,
    cells: NDArray[np.bool_],
    regime: NDArray[np.int8],
    weekly: xr.Dataset | None,
    results: Mapping[str, Shown],
    units: str,
) -> dict[str, Any]:
    """Pack the chosen `cells` of results that lie on `domain`."""
    palettes: dict[str, Any] = {
        name: colours(np.linspace(0, 1, 256), bytes=True)[:, :3].tolist()
        for name, colours in style.COLOUR_MAPS.items()
    }
    palettes |= {"lines": style.LINES, "flagged": style.FLAGGED}
    return _places(domain, cells) | {
        "regime": pack(regime[cells]),
        "fullest": pack(_fullest_cells(weekly, results, cells)),
        "caveats": [DATE_CAVEATS.get(kind) for kind in Regime],
        "days": [written_day(day) for day in range(YEAR_DAYS)],
        "palettes": palettes,
        "quietStatuses": [_spaced(status) for status in QUIET_STATUSES],
        "weekly": None if weekly is None else _weekly(weekly, cells),
        "results": [_result(name, shown, cells, units) for name, shown in results.items()],
        "depthUnits": units,
    }


def _places(domain: Domain, cells: NDArray[np.bool_]) -> dict[str, Any]:
    """Say where the cells are, and what lies around them."""
    lon, lat = (values[cells] for values in domain.lonlat())
    places: dict[str, Any] = {"lon": pack_evenly(lon), "lat": pack_evenly(lat)}
    if isinstance(domain, Sites):
        places["sites"] = domain[(cells,)].labels
        if needs_charts(domain, cells) or not domain.is_located[cells].any():
            return places
    else:
        places["corners"] = [*map(pack_evenly, corners(domain)), *map(pack, np.nonzero(cells))]
        places["cornersInRow"] = domain.shape[1] + 1
    frame = Frame.around(domain, cells)
    return places | {
        "frame": frame,
        "proportions": frame.proportions,
        "graticule": [list(labels.items()) for labels in frame.graticule(3)],
        "borders": {
            kind: [line.round(3).tolist() for line in lines]
            for kind, lines in borders_within(frame).items()
        },
    }


def _weekly(weekly: xr.Dataset, cells: NDArray[np.bool_]) -> dict[str, Any]:
    return {
        "years": weekly["year"].values.tolist(),
        "latest": _fullest_year(weekly.load(), cells),
        "starts": pack(_starts(weekly, cells)),
        "precip": pack_evenly(weekly["precip"].values[..., cells], _MM_A_STEP),
    }


def _starts(result: xr.Dataset, cells: NDArray[np.bool_]) -> Array:
    """Give the day of the calendar on which each cell's weeks start."""
    if START_DAY in result:
        return offsets_of(result[START_DAY].values[cells]) % YEAR_DAYS
    start = YearStart.parse(result.attrs.get("year_start", DEFAULT_YEAR_START))
    return np.full(cells.sum(), start.offset % YEAR_DAYS)


def _result(name: str, shown: Shown, cells: NDArray[np.bool_], units: str) -> dict[str, Any]:
    result = shown.maps
    curve = curve_named(result.attrs["model"]) if shown.is_drawn else None
    exact = parameter_names(curve, result.attrs["method"]) if curve else []
    described: dict[str, Any] = {
        "name": name,
        "years": result["year"].values.tolist() if "year" in result.dims else [],
        "taus": result["tau"].values.tolist() if "tau" in result.dims else [],
        "variables": [
            _variable(each, shown, cells, units, is_exact=each in exact) for each in mapped(result)
        ],
        "first": shown.first,
        "latest": _fullest_year(result, cells),
        "starts": pack(_starts(result, cells)),
        "ownYears": START_DAY in result,
        "isFit": "model" in result.attrs,
        "curve": curve and {"method": result.attrs["method"], "needs": exact} | program_of(curve),
    }
    if shown.paths is not None:
        today = (
            noleap_day_number(np.array([result.attrs["on"]], "datetime64[D]"), 0).item() % YEAR_DAYS
        )
        paths = pack(shown.paths[..., cells], _FOR_MAPS)
        described |= {"paths": paths, "on": result.attrs["on"], "today": today}
    return described


def _variable(
    name: str, shown: Shown, cells: NDArray[np.bool_], units: str, *, is_exact: bool
) -> dict[str, Any]:
    """Pack a variable as (level, year, cell). Its levels are the steps of all its other axes."""
    result, spec = shown.maps, spec_of(shown.maps, name)
    level_dims = [dim for dim in leading(result[name].dims) if dim != "year"]
    array = result[name].load().transpose(*level_dims, ...)
    spec = style.with_breaks_for(spec, array.values)
    is_whole = is_class(result, name) or spec.is_masked
    palette, limits = style.scale_of(spec, where_shown(result, name, False).values[..., cells])
    # The curves need mm, so the page divides a depth only as it writes it.
    words, divisor = units_in_words(spec), 1.0
    if units == "in" and words.split()[:1] == ["mm"]:
        words, divisor = words.replace("mm", "inches"), MM_PER_INCH
    if not spec.is_date:
        low, high = style.round_limits(limits[0] / divisor, limits[1] / divisor, _STEPS_OF_A_KEY)
        if spec.role == "anomaly":  # The normal must stay in the middle.
            reach = style.round_limits(
                0, (limits[1] - spec.normal) / divisor, _STEPS_OF_A_KEY // 2
            )[1]
            low, high = spec.normal - reach, spec.normal + reach
        limits = low * divisor, high * divisor
    classes = spec.classes
    if spec.role == "class" and not (classes or spec.colours):
        classes = ["none", *(f"{name} {i + 1}" for i in range(int(array.max())))]
    values = _in_the_calendar(array, result) if spec.is_date else array.values
    return {
        "name": name,
        "meaning": spec.long_name,
        "role": "date" if spec.is_date else spec.role,
        "units": style.scale_label(spec) if spec.units == "percent" else words,
        "divisor": divisor,
        "byYear": "year" in array.dims,
        "levels": _levels(array, level_dims),
        "openingLevel": _opening_level(result, level_dims),
        "breaks": spec.breaks,
        "swatches": style.swatches(spec),
        "levelTitle": ", ".join(level_dims).replace("tau", "level").capitalize(),
        "classes": [_spaced(each) for each in classes],
        "colours": result[spec.colours].values.tolist() if spec.colours else None,
        "status": spec.status if spec.status in result else None,
        "usable": None if is_whole else usable_statuses(result, name, keep_unsaturated=False),
        "marks": spec.marks,
        "palette": palette,
        "limits": limits,
    } | pack(values[..., cells], FINEST if is_exact else _FOR_MAPS)


def _opening_level(result: xr.Dataset, dims: list[str]) -> int:
    level = 0
    for dim in dims:
        level = level * result.sizes[dim] + opening_step(result, dim)
    return level


def _levels(array: xr.DataArray, dims: list[str]) -> list[str]:
    """Name each combination of steps. A menu's title already says what a lone number is."""
    if dims in (["tau"], ["season"]):
        return [f"{step:g}" for step in array[dims[0]].values]
    labels = [[step_label(array[dim], step) for step in array[dim].values] for dim in dims]
    return [", ".join(steps) for steps in itertools.product(*labels)] if dims else []


def _fullest_year(result: xr.Dataset, cells: NDArray[np.bool_]) -> int | None:
    """Choose the year to open with: the last that has values in most of the cells."""
    yearly = [a for a in result.values() if "year" in a.dims and a.dtype.kind == "f"]
    if not yearly:
        return None
    held = np.isfinite(yearly[0].transpose("year", ...).values[..., cells])
    counts = held.reshape(len(held), -1).sum(axis=1)
    return int(result["year"][np.flatnonzero(counts >= 0.75 * counts.max())[-1]])


def _fullest_cells(
    weekly: xr.Dataset | None, results: Mapping[str, Shown], cells: NDArray[np.bool_]
) -> NDArray[np.int8]:
    """Flag the cells that the page may open on: those with the most charts to show."""
    maps = [shown.paths[0, 0] for shown in results.values() if shown.paths is not None]
    if weekly is not None:
        maps.append(weekly["precip"].sel(year=_fullest_year(weekly, cells)).isel(week=0).values)
    charts = sum((np.isfinite(each[cells]) for each in maps), np.zeros(cells.sum()))
    return np.asarray(charts == charts.max(), np.int8)


def _in_the_calendar(days: xr.DataArray, result: xr.Dataset) -> Array:
    """Turn days into whole days of a 365-day year, which the page can name without a year."""
    year: Any = 2001
    calendar: Calendar = "noleap"
    if "year" in days.dims:
        year, calendar = days["year"].broadcast_like(days).values, result.attrs["calendar"]
    dates = dates_of(np.nan_to_num(days.values), year, calendar)
    return np.where(days.isnull(), np.nan, noleap_day_number(dates, 0) % YEAR_DAYS)


def _spaced(name: str) -> str:
    return name.replace("_", " ")
