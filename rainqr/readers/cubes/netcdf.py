"""netCDF files: the NWS's legacy layout, and otherwise CF."""

import contextlib
import datetime
import re
import threading
from collections.abc import Iterator

import numpy as np
import xarray as xr

from rainqr.core.rain import cf_rain
from rainqr.core.rain.accounts import Account
from rainqr.core.space import hrap
from rainqr.core.space.grid import Grid
from rainqr.core.time_steps.dating import DailySteps
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.errors import InputError
from rainqr.readers import gridded, undated
from rainqr.readers.cubes import cube
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

_library = threading.Lock()  # The netCDF library is not safe in threads.


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read every day of a netCDF file."""
    with _opened(source) as raw:
        reader = _read_legacy if "amountofprecip" in raw else cube.read
        yield from reader(raw, source, options)


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[xr.Dataset]:
    # The netCDF library reads zeros past the end of a classic file; scipy notices the cut.
    classic = source.head().startswith((b"CDF\x01", b"CDF\x02"))
    target = source.content or source.path
    engine = "scipy" if classic else "netcdf4"
    with _library, contextlib.ExitStack() as stack:
        raw = stack.enter_context(xr.open_dataset(target, engine=engine, **cube.RAW))
        stored = (v.size * v.encoding["dtype"].itemsize for v in raw.variables.values())
        if source.head().startswith(b"CDF\x05") and sum(stored) > source.size:
            raise InputError(
                "the file is cut short: it is too small to hold its variables. Get the file again"
            )
        if not (raw.variables or classic):  # IMERG keeps everything in a group.
            groups = xr.open_groups(target, engine=engine, **cube.RAW).values()
            filled = [group for group in map(stack.enter_context, groups) if group.variables]
            raw = filled[0].assign_attrs(raw.attrs) if filled else raw
        yield raw


def _read_legacy(raw: xr.Dataset, source: Source, options: ReadOptions) -> Iterator[Account]:
    dataset = cf_rain.unpacked(raw)
    amounts = dataset["amountofprecip"]
    if amounts.ndim != 2 or not {"hrap_xor", "hrap_yor"} <= set(dataset.variables):
        return cube.read(raw, source, options)

    values = amounts.values.T if amounts.dims[0] == "hrapx" else amounts.values
    west, south = (int(dataset[name].item()) for name in ("hrap_xor", "hrap_yor"))
    if not hrap.holds_window(west, south, values.shape[1], values.shape[0]):
        raise InputError(
            f"the grid with the origin hrap_xor {west}, hrap_yor {south} is not on the HRAP grid"
        )
    if (end := _time_of_data(dataset)) is None:
        evidence = undated.evidence(source, options, 1, amounts.attrs, {})
    else:
        stamps = np.array([end], "datetime64[s]")
        evidence = TimeEvidence(stamps, names=source.names, rain=amounts.attrs)
    steps = options.steps(evidence)
    if isinstance(steps, DailySteps) and end and end.hour != 12:
        raise InputError(
            f"the period of this file ends at {end}, but an NWS day ends at 12:00 UTC. Use the "
            "1-day files"
        )
    grid, units = Grid.of_hrap(west, south, values.shape), amounts.attrs.get("units", "1/100 mm")
    return gridded.day_maps(gridded.Stack.of_one(steps, grid, values, units), (), options)


def _time_of_data(dataset: xr.Dataset) -> datetime.datetime | None:
    if "timeofdata" not in dataset:
        return None
    text = "".join(np.ravel(dataset["timeofdata"].values).astype(str))
    match = re.match(r"(\d{8})(\d\d)?", text)
    return datetime.datetime.fromisoformat(f"{match[1]}T{match[2] or 12}") if match else None
