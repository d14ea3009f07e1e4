"""What a figure and each of its panels is called."""

import itertools

import xarray as xr

from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import start_in_words
from rainqr.core.variables.common import step_label
from rainqr.core.variables.spec import VariableSpec


def title_of(spec: VariableSpec, place: str = "", notes: list[str] | None = None) -> str:
    """Say in plain words what is drawn and where, and on a second line any `notes`."""
    title = spec.long_name[:1].upper() + spec.long_name[1:] + (f": {place}" if place else "")
    if not notes:
        return title
    told = "; ".join(notes)
    return f"{title}\n{told[:1].upper()}{told[1:]}"


def year_start_note(year_start: str | None) -> list[str]:
    """Say when the years start, if a result has such a setting."""
    if year_start == AUTO:
        return ["each place's year has its own start"]
    return [f"years start {start_in_words(year_start)}"] if year_start else []


def panels_of(values: xr.DataArray, along: str) -> dict[str, xr.DataArray]:
    """Split into series `along` one dimension, and name each.

    Empty series are left out. If all are empty, the first is kept.
    """
    dims = [dim for dim in values.dims if dim != along]
    panels = {}
    for steps in itertools.product(*(range(values.sizes[dim]) for dim in dims)):
        where = dict(zip(dims, steps, strict=True))
        labels = [_label(values[dim], step) for dim, step in where.items()]
        panels[", ".join(labels)] = values.isel(where, drop=True)
    held = {label: series for label, series in panels.items() if series.notnull().any()}
    if list(held) == ["season 1"]:  # The only season needs no number.
        return {"": held["season 1"]}
    return held or dict([next(iter(panels.items()))])


def _label(steps: xr.DataArray, position: int) -> str:
    value = steps.values[position]
    return str(value) if steps.dtype.kind in "UO" else step_label(steps, value)
