"""The precipitation of a CF dataset, whatever the order of its dimensions."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.rain import cf_rain
from rainqr.core.rain.accounts import Account
from rainqr.core.rain.units import parse_units
from rainqr.core.space.grid import Window
from rainqr.core.time_steps import calendar_360, cf_time
from rainqr.core.time_steps.daily_totals import comes_from_hours
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.errors import InputError
from rainqr.readers import gridded, undated
from rainqr.readers.cubes import stations
from rainqr.readers.cubes.cube_grid import locate
from rainqr.readers.cubes.slabs import slabs
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

# rainqr decodes values and times itself, so a faulty time in another variable does no harm.
RAW: dict[str, Any] = {"decode_cf": False, "cache": False}

_RELEASES = "expver"  # ERA5 and its preliminary release, each missing where the other is not.


def read(raw: xr.Dataset, source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read the dataset's precipitation, on a grid or at sites."""
    dataset = cf_rain.unpacked(raw)
    rain = dataset[cf_rain.choose_variable(dataset, options.variable)]
    time = cf_time.time_of(dataset, rain)
    notes: tuple[str, ...] = () if options.variable else (f"the variable {rain.name} was read",)
    if options.convert_calendar and time is not None and calendar_360.is_used(time):
        dataset = calendar_360.converted(dataset, time)
        rain, time = dataset[rain.name], dataset[time.name].squeeze()
        notes += (calendar_360.CONVERTED,)
    if cf_rain.fills_with_zero(raw[rain.name].attrs):
        notes += ("the fill value 0 was taken for no rain",)
    if stations.holds_sites(dataset, rain, time):
        return stations.series(dataset, str(rain.name), source, options, notes)
    grid, (y, rows), (x, columns), placed = locate(dataset, rain)
    notes += placed
    others = [name for name, size in rain.sizes.items() if name not in (y, x) and size > 1]
    along = _time_dimension(rain, time, [name for name in others if name != _RELEASES], options)
    packed = raw[rain.name].variable
    packed = packed.isel({name: 0 for name in rain.dims if name not in (y, x, *others)})

    def slabs_in(window: Window) -> Iterator[NDArray[Any]]:
        wanted = {y: rows[window[0]], x: columns[window[1]]}
        # Files give a plain range far faster than a list of indexes.
        spans = {name: slice(int(at.min()), int(at.max()) + 1) for name, at in wanted.items()}
        dims = [along, *(name for name in packed.dims if name != along)]
        down, across = (_as_slice(at - at.min()) for at in wanted.values())
        for _, slab in slabs(packed, along, options.scratch, spans):
            maps = np.moveaxis(slab, (dims.index(y), dims.index(x)), (-2, -1))
            yield maps[..., down, :][..., across]

    def unpack(values: NDArray[Any]) -> NDArray[Any]:
        flat = xr.Dataset({"rain": ("n", values.ravel(), packed.attrs)})
        return cf_rain.masked(cf_rain.unpacked(flat)["rain"].values, rain).reshape(values.shape)

    if time is None:
        count = rain.sizes[along] if along else 1
        evidence = undated.evidence(source, options, count, rain.attrs, dataset.attrs)
        evidence = replace(evidence, variable=str(rain.name))
    else:
        evidence = cf_time.evidence_of(dataset, rain, time, source.names)
    evidence = _as_rate(evidence, options.units)
    steps, units = options.steps(evidence), evidence.units or None
    stack = gridded.Stack(steps, grid, slabs_in, units, notes, unpack, cf_rain.label_of(rain))
    return gridded.day_maps(stack, source.names, options)


def _as_slice(indexes: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    """Spare a copy where an axis is in order, or in reverse."""
    ways = (slice(None, None, step) for step in (1, -1))
    return next((way for way in ways if (indexes[way] == np.arange(len(indexes))).all()), indexes)


def _time_dimension(
    rain: xr.DataArray, time: xr.DataArray | None, others: list[Hashable], options: ReadOptions
) -> Hashable | None:
    if time is None and others and not options.first_day:
        raise InputError(
            f"the variable {rain.name} has the dimensions {rain.dims}, and none has dates. If its "
            "steps are consecutive days, give the first day with --first-day"
        )
    if time is not None:
        along = next(iter(time.dims), None)
    else:
        along = "time" if "time" in others else next(iter(others), None)
    if extra := [name for name in others if name != along]:
        raise InputError(
            f"the variable {rain.name} also varies along {extra[0]}, but rainqr reads only one map "
            f"for each time. Select one {extra[0]} first"
        )
    return along


def _as_rate(evidence: TimeEvidence, given: str | None) -> TimeEvidence:
    """Let --units relabel daily means of hourly depths as rates, such as m to m/h."""
    theirs, ours = parse_units(evidence.units), parse_units(given or "")
    if ours and theirs == ours._replace(per=None) and comes_from_hours(evidence):
        return replace(evidence, rain={**evidence.rain, "units": given})
    return evidence
