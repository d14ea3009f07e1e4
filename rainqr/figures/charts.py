"""Charts of one variable at one place or a few: through time, or side by side."""

import math
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rainqr.core.arrays import Array, Floats
from rainqr.core.calendar.year_start import written_day
from rainqr.core.variables.spec import VariableSpec
from rainqr.figures import style

_MOST_BARS = 900  # More would be thinner than a line.
_MOST_ROWS_NAMED = 150
_GAP = "#f0f0f0"


class Line(NamedTuple):
    """A straight line with a value for each year, and what the legend calls it."""

    values: Floats
    label: str


LineThrough = Callable[[xr.DataArray], Line | None]


def series_figure(
    title: str, panels: Mapping[str, xr.DataArray], spec: VariableSpec, line_through: LineThrough
) -> Figure:
    """Draw a panel for each series, which lies along `year` or `time`."""
    figure = Figure(figsize=(8.5, max(3.8, 1.9 * len(panels) + 0.9)))
    figure.suptitle(title, fontsize=11, wrap=True)
    all_axes = figure.subplots(len(panels), sharex=True, sharey=not spec.is_date, squeeze=False)
    for axes, (label, series) in zip(all_axes[:, 0], panels.items(), strict=True):
        is_yearly = series.dims == ("year",)
        x = series["year"].values if is_yearly else date2num(series["time"].values)  # type: ignore[no-untyped-call]
        step = float(np.median(np.diff(x))) if len(x) > 1 else 1.0
        x = x if is_yearly else x + step / 2
        keys = _draw_series(axes, x, step, series.values.astype(float), spec)
        if is_yearly and (line := line_through(series)):
            keys += axes.plot(x, line.values, color=style.LINES[1], label=line.label)
        if keys:
            axes.legend(
                handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0
            )
        axes.set_title(label, loc="left", pad=16 if keys and label else 4)
        axes.set_xlim(x[0] - step, x[-1] + step)
        axes.grid(axis="y", alpha=0.3)
        _value_axis(axes.yaxis, spec)
        if is_yearly:
            axes.xaxis.set_major_locator(
                MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
        else:
            time_axis(axes)
    return figure


def places_figure(
    title: str, names: list[str], panels: Mapping[str, Array], spec: VariableSpec
) -> Figure:
    """Draw a row for each place, with its value written beside it, and panels side by side."""
    rows = np.arange(len(names))
    height = (0.3 if len(names) < 20 else 0.15) * min(len(names), _MOST_ROWS_NAMED) + 1.7
    figure = Figure(figsize=(max(7.5, 2.6 * len(panels) + 2), height))
    figure.suptitle(title, fontsize=11, wrap=True)
    all_axes = figure.subplots(1, len(panels), sharey=True, sharex=True, squeeze=False)[0]
    for axes, (label, values) in zip(all_axes, panels.items(), strict=True):
        if _has_bars(spec):
            axes.barh(rows, values - spec.normal, 0.7, spec.normal, color=_colours(values, spec))
            axes.axvline(spec.normal, color="black", linewidth=0.6)
        else:
            axes.plot(values, rows, "o", color=style.LINES[0])
        for row, value in enumerate(values if len(names) <= _MOST_ROWS_NAMED else []):
            axes.text(
                1.02, row, _written(value, spec), va="center", transform=axes.get_yaxis_transform()
            )
        axes.set_title(label)
        axes.grid(axis="x", alpha=0.3)
        _value_axis(axes.xaxis, spec)
    step = math.ceil(len(names) / _MOST_ROWS_NAMED)
    all_axes[0].set_yticks(rows[::step], names[::step], fontsize=9 if len(names) < 20 else 7)
    all_axes[0].set_ylim(len(names) - 0.4, -0.6)
    return figure


def notice_figure(title: str, reason: str) -> Figure:
    """Say why there is nothing to draw."""
    figure = Figure(figsize=(7.5, 3))
    figure.suptitle(title, fontsize=11, wrap=True)
    text = textwrap.fill(f"There is nothing to draw: {reason}.", 70)
    figure.text(0.5, 0.45, text, ha="center", va="center", fontsize=12)
    return figure


def time_axis(axes: Axes) -> None:
    """Label the x axis with dates."""
    axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _draw_series(
    axes: Axes, x: Array, step: float, values: Floats, spec: VariableSpec
) -> list[Any]:
    """Draw the values and shade the gaps. Give the keys that the legend needs."""
    if not _has_bars(spec):
        axes.plot(x, values, "o", color=style.LINES[0], markersize=4)
    elif len(x) <= _MOST_BARS:
        width = step * (0.8 if len(x) < 150 else 1)
        axes.bar(x, values - spec.normal, width, spec.normal, color=_colours(values, spec))
    else:
        drawn = np.isfinite(values) & (values != spec.normal)
        colours = _colours(values[drawn], spec)
        axes.vlines(x[drawn], spec.normal, values[drawn], colours, linewidth=0.6, rasterized=True)
    if not (is_gap := np.isnan(values)).any():
        return []
    edges = np.append(x - step / 2, x[-1] + step / 2)
    for first, beyond in np.flatnonzero(np.diff(np.r_[False, is_gap, False])).reshape(-1, 2):
        axes.axvspan(edges[first], edges[beyond], color=_GAP, linewidth=0, zorder=0)
    return [Patch(facecolor=_GAP, edgecolor=style.FLAGGED, label="no value")]


def _has_bars(spec: VariableSpec) -> bool:
    """Tell whether a length from 0, or from the normal, means anything."""
    return spec.role in ("depth", "anomaly") or (spec.role == "amount" and spec.units == "day")


def _colours(values: Floats, spec: VariableSpec) -> Any:
    if not spec.breaks:
        return style.BROWN if spec.higher_is_drier else style.LINES[0]
    # A thin bar needs more than the pale grey of a map's middle class.
    swatches = [c.replace(style.NEAR_NORMAL, "#c8c8c8") for c in style.swatches(spec)]
    return np.take(swatches, np.digitize(values, spec.breaks)).tolist()


def _value_axis(axis: Axis, spec: VariableSpec) -> None:
    if spec.classes:
        axis.set_ticks(range(len(spec.classes)), [name.replace("_", " ") for name in spec.classes])
    elif spec.is_date:
        style.day_ticks(axis, *axis.get_view_interval())
    elif spec.role in ("year", "yyyymmdd"):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
    else:
        axis.set_label_text(style.scale_label(spec))


def _written(value: float, spec: VariableSpec) -> str:
    if np.isnan(value):
        return "no value"
    if spec.classes:
        return spec.classes[int(value)].replace("_", " ")
    if spec.is_date:
        return written_day(value)
    number = f"{value:,.0f}" if abs(value) >= 100 else f"{float(f'{value:.2g}'):g}"
    if spec.role in ("year", "yyyymmdd"):
        number = number.replace(",", "")
    return f"{number} {style.scale_label(spec)}".strip().replace(" %", "%")
