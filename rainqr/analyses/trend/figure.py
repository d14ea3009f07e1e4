"""One place's years, with their trend line."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rainqr.analyses.trend.api import trend
from rainqr.analyses.trend.slopes import DECADE
from rainqr.core.variables.meaning import spec_of
from rainqr.core.variables.spec import units_in_words
from rainqr.figures.charts import Line, series_figure
from rainqr.figures.panels import panels_of, title_of, year_start_note
from rainqr.workspace.manifest import Manifest


def line_through(series: xr.DataArray, **options: Any) -> Line | None:
    """Give the Theil-Sen line, with the p-value of this one series, unless its years are few."""
    found = trend(series, **options)
    if np.isnan(slope := found["slope"].item()):
        return None
    decades = series["year"].values / DECADE
    size = np.format_float_positional(abs(slope), 2, fractional=False, unique=False, trim="-")
    change = f"{'down' if slope < 0 else 'up'} {size} {units_in_words(spec_of(found, 'slope'))}"
    p = found["p"].item()
    verdict = f"p = {p:.2g}" if found["significant"].item() else f"not significant, p = {p:.2g}"
    values = np.nanmedian(series.values - slope * decades) + slope * decades
    return Line(values, f"trend: {change.strip() if slope else 'none'} ({verdict})")


def place_figure(place: str, values: xr.DataArray, result: Manifest) -> Figure:
    """Draw each season or level that has values, with the line that the `result` found."""
    spec = spec_of(values.to_dataset(), values.name)
    options = {name: result.settings[name] for name in ("level", "min_years", "serial_correlation")}
    line = functools.partial(line_through, **options)
    return series_figure(
        title_of(spec, place, year_start_note(result.year_start)),
        panels_of(values, "year"),
        spec,
        line,
    )
