"""CF time series: stations in either order of dimensions, ragged arrays, or a single point."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from rainqr.core.rain import cf_rain
from rainqr.core.rain.site_series import Site, SiteDay, SiteSeries
from rainqr.core.rain.units import HUGE_FILL
from rainqr.core.series import as_written
from rainqr.core.time_steps import cf_time
from rainqr.core.time_steps.dating import ShortSteps
from rainqr.core.time_steps.periods import DAY
from rainqr.errors import InputError
from rainqr.readers import gauges
from rainqr.readers.cubes import cube_grid
from rainqr.readers.cubes.slabs import slabs
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import delimited, vocabulary

_ID = re.compile("(site|station|stn|gauge|gage|place|basin)s?(id|no|number|code)?|id")
_NAME = re.compile("(site|station|stn|gauge|gage|place|basin)?names?")
_NUMBER = "position among the stations"


def holds_sites(dataset: xr.Dataset, rain: xr.DataArray, time: xr.DataArray | None) -> bool:
    """Tell whether the rain is at sites: apart from time, it lacks a grid's two dimensions."""
    if time is None and _own_times(dataset, rain) is not None:
        return True
    return rain.ndim - (0 if time is None else time.ndim) < 2 or (
        time is not None and rain.ndim == 2 and rain.sizes.get(time.name) == 1
    )


def series(
    dataset: xr.Dataset, name: str, source: Source, options: ReadOptions, notes: tuple[str, ...]
) -> Iterator[SiteSeries | SiteDay]:
    """Read the rain `name` of every station."""
    for part in _rectangles(dataset, dataset[name]):
        yield from _series(part, part[name], source, options, notes)


def _own_times(dataset: xr.Dataset, rain: xr.DataArray) -> xr.Variable | None:
    """Find CF's time(station, obs), in which each station has its own times."""
    for variable in dataset.variables.values():
        is_time = " since " in str(variable.attrs.get("units", ""))
        if is_time and variable.ndim == 2 and set(variable.dims) == set(rain.dims):
            return variable
    return None


def _padded_stations(dataset: xr.Dataset, times: xr.Variable) -> Iterator[xr.Dataset]:
    """Cut out each station, without the padding where it has no time."""
    described = {
        variable.dims
        for name, variable in dataset.variables.items()
        if "cf_role" in variable.attrs or cube_grid.is_degrees(dataset[name], "y")
    }
    stations, samples = times.dims[::-1] if times.dims[1:] in described else times.dims
    if all((dim,) in described for dim in times.dims):
        raise InputError(
            "the times in this file differ from cell to cell. Give the file one time coordinate"
        )
    # Stations with no names must still differ.
    numbers = np.arange(1, times.sizes[stations] + 1)
    dataset = dataset.assign_coords({_NUMBER: (stations, numbers)})
    for i, own in enumerate(times.transpose(stations, samples).values):
        if len(timed := np.flatnonzero(np.abs(own) < HUGE_FILL)):
            yield dataset.isel({stations: i, samples: timed})


def _rectangles(dataset: xr.Dataset, rain: xr.DataArray) -> Iterator[xr.Dataset]:
    """Cut a ragged or a padded array into its stations. Give any other dataset whole."""
    if cf_time.time_of(dataset, rain) is None and (times := _own_times(dataset, rain)) is not None:
        yield from _padded_stations(dataset, times)
        return
    for variable in dataset.variables.values():
        if (samples := variable.attrs.get("sample_dimension")) in rain.dims:
            edges = np.cumsum([0, *variable.values.astype(int)])
            stations, rows = variable.dims[0], list(map(slice, edges[:-1], edges[1:]))
            break
        if (stations := variable.attrs.get("instance_dimension")) and variable.dims == rain.dims:
            samples, owners = rain.dims[0], variable.values
            rows = [np.flatnonzero(owners == i) for i in range(dataset.sizes[stations])]  # type: ignore[misc]
            break
    else:
        yield dataset
        return
    parts = (dataset.isel({stations: i, samples: own}) for i, own in enumerate(rows))
    yield from (part for part in parts if part.sizes[samples])


def _series(
    dataset: xr.Dataset,
    rain: xr.DataArray,
    source: Source,
    options: ReadOptions,
    notes: tuple[str, ...],
) -> Iterator[SiteSeries | SiteDay]:
    if (time := cf_time.time_of(dataset, rain)) is None:
        raise InputError(
            f"the variable {rain.name} has no times, or its times differ from site to site. Give "
            "it one time coordinate, with units like 'days since 2000-01-01'"
        )
    evidence = cf_time.evidence_of(dataset, rain, time, source.names)
    if isinstance(steps := options.steps(evidence), ShortSteps):
        raise steps.refusal(
            "sum the steps to days before you ingest the file, because --sum-to-days works only on "
            "grids, not on sites"
        )
    along = next((dim for dim in rain.dims if dim not in (*time.dims, time.name)), None)
    sites, whole = _sites(dataset, along, source), ~np.isnat(steps.days)
    notes += steps.notes
    label = cf_rain.label_of(rain)
    for first, block in slabs(rain.variable, along, options.scratch):
        values = cf_rain.masked(block, rain).reshape(len(block), -1)
        of_sites = [
            gauges.Rows(site, steps.days[whole], own[whole], label=label, calendar=steps.calendar)
            for site, own in zip(sites[first:], values, strict=False)
        ]
        gauges.check_running_totals(of_sites, options)
        if not (evidence.units or options.units):
            raise gauges.no_units(values, options.missing)
        scale = options.units_of(evidence.units or None, None)[0].over(DAY)
        yield from gauges.each_series_of(of_sites, scale, options, notes)


def _sites(dataset: xr.Dataset, along: Hashable | None, source: Source) -> list[Site]:
    count = 1 if along is None else dataset.sizes[along]
    described = [
        dataset[name]
        for name, variable in dataset.variables.items()
        if variable.dims == (along,) or variable.size == 1
    ]
    own = [variable for variable in described if variable.size == count]

    def labels(words: re.Pattern[str]) -> list[xr.DataArray]:
        return [each for each in own if words.fullmatch(vocabulary.plain(str(each.name)))]

    lon, lat = (
        next((v for v in described if cube_grid.is_degrees(v, axis)), xr.DataArray(np.nan))
        for axis in "xy"
    )
    if count > 1 and lon.size == lat.size == 1 and lon.notnull():
        raise InputError(
            f"the file is for one place, but its rain also varies along {along}. Select one "
            f"{along} first"
        )
    east, north = (np.broadcast_to(as_written(axis.values.ravel()), count) for axis in (lon, lat))
    naming = [each for each in own if each.attrs.get("cf_role") == "timeseries_id"]
    naming += labels(_ID) + labels(_NAME)
    naming += [each for each in own if each.name == along and each.name not in (lon.name, lat.name)]
    ids = _texts(naming[0]) if naming else [f"{source.stem} {n + 1}" for n in range(count)]
    if count == 1 and not naming:
        ids = [f"{source.stem} {dataset[_NUMBER].item()}" if _NUMBER in dataset else source.stem]
    if len(set(ids)) < count:
        [(twice, _)] = Counter(ids).most_common(1)
        raise InputError(
            f"two sites have the same identifier, {twice!r}, in the variable {naming[0].name}. "
            "Give each site its own identifier"
        )
    names = [_texts(each) for each in labels(_NAME) if each.name != naming[0].name]
    return list(map(Site.checked, ids, east, north, names[0] if names else [""] * count))


def _texts(variable: xr.DataArray) -> list[str]:
    def text(label: Any) -> str:
        if isinstance(label, float):
            return "" if np.isnan(label) else f"{label:.15g}"
        return (delimited.decoded(label) if isinstance(label, bytes) else str(label)).strip(" \0")

    return [text(label) for label in np.ravel(variable.values).tolist()]
