"""The figures of the SPI: an area's drought, and one place's series."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from rainqr.analyses.spi.variables import CATEGORIES, NEAR_NORMAL, VARIABLES
from rainqr.core.arrays import Array, Floats
from rainqr.core.calendar.days import ONE_MONTH
from rainqr.core.phrases import counted
from rainqr.figures import style
from rainqr.figures.base_map import BaseMap, GridMap
from rainqr.figures.charts import time_axis

_COLOURS = style.swatches(VARIABLES["category"])
_NO_CATEGORY = "no category: days are missing,\nor it is usually dry then"


def area_figure(
    title: str, month: xr.Dataset, wet: Array, base_map: BaseMap, times: Array, shares: Floats
) -> Figure:
    """Map one `month`, and below it stack the (time, category) `shares`."""
    map_height = 6 * float(np.clip(base_map.proportions, 0.55, 1))
    figure = Figure(figsize=(9, map_height + 3.3))
    figure.suptitle(title, fontsize=12)
    above, below = figure.subplots(2, height_ratios=(map_height, 2.2))
    categories = month["category"].values
    is_lacking = wet & np.isnan(categories)
    base_map.show(above, np.where(is_lacking, 0, np.nan), cmap=ListedColormap([style.FLAGGED]))
    classes = BoundaryNorm(np.arange(len(CATEGORIES) + 1) - 0.5, len(CATEGORIES))
    base_map.show(above, categories, cmap=ListedColormap(_COLOURS), norm=classes)
    base_map.finish(above)

    edges, upper = _edges_of(times), np.cumsum(shares, axis=1)
    for category, colour in enumerate(_COLOURS):
        lower = upper[:, category] - shares[:, category]
        _fill_months(below, edges, lower, upper[:, category], colour)
    below.axvline(month["time"].values + np.timedelta64(15, "D"), color="black", linewidth=0.8)
    whole = "area" if isinstance(base_map, GridMap) else "sites"
    below.set(title=f"Share of the {whole} in each category", ylim=(0, 1))
    below.yaxis.set_major_formatter(PercentFormatter(1))
    _time_axis(below, edges)
    _legend(figure, bool(is_lacking.any()))
    figure.supxlabel(_basis(month), fontsize=8, wrap=True)
    return figure


def series_figure(name: str, found: xr.Dataset) -> Figure:
    """Draw a bar for each month, in the colour of its category, and a panel for each scale."""
    held = np.flatnonzero(found["spi"].notnull().any("scale"))
    found = found.isel(time=slice(held[0], held[-1] + 1)) if len(held) else found
    figure = Figure(figsize=(10, max(1.6 * found.sizes["scale"] + 1, 3.6)))
    figure.suptitle(f"Standardised precipitation index (SPI) at {name}", fontsize=12)
    panels = figure.subplots(found.sizes["scale"], sharex=True, sharey=True, squeeze=False)[:, 0]
    edges = _edges_of(found["time"].values)
    for axes, scale in zip(panels, found["scale"].values, strict=True):
        index, categories = (found[name].sel(scale=scale).values for name in ("spi", "category"))
        for category, colour in enumerate(_COLOURS):
            colour = "#d0d0d0" if category == NEAR_NORMAL else colour  # Thin bars need more.
            _fill_months(
                axes, edges, 0 * index, np.where(categories == category, index, np.nan), colour
            )
        axes.plot(edges[:-1], np.where(np.isnan(categories), 0, np.nan), "|", color=style.FLAGGED)
        axes.set_title(f"Over {counted(int(scale), 'month')}", loc="left")
        axes.set_ylabel("SPI")
        axes.grid(axis="y", alpha=0.3)
    _time_axis(panels[-1], edges)
    _legend(figure, bool(found["category"].isnull().any()))
    figure.supxlabel(_basis(found), fontsize=8, wrap=True)
    return figure


def _edges_of(times: Array) -> Array:
    months = times.astype("datetime64[M]")
    return np.append(months, months[-1] + ONE_MONTH).astype("datetime64[D]")


def _fill_months(axes: Axes, edges: Array, lower: Array, upper: Array, colour: str) -> None:
    """Fill each month between two heights, and leave out those that are NaN."""
    sides = np.repeat(edges, 2)[1:-1]
    axes.fill_between(sides, np.repeat(lower, 2), np.repeat(upper, 2), color=colour, linewidth=0)


def _time_axis(axes: Axes, edges: Array) -> None:
    axes.set_xlim(edges[0], edges[-1])
    time_axis(axes)


def _legend(figure: Figure, is_any_lacking: bool) -> None:
    keys = [
        Patch(color=colour, label=name.replace("_", " "))
        for name, colour in zip(CATEGORIES, _COLOURS, strict=True)
    ][::-1]
    if is_any_lacking:
        keys.append(Patch(color=style.FLAGGED, label=_NO_CATEGORY))
    figure.legend(handles=keys, loc="outside right center")


def _basis(found: xr.Dataset) -> str:
    return (
        f"Baseline {found.attrs['baseline']}, {found.attrs['spi_method']} method. The categories "
        "use the US Drought Monitor's limits for SPI, and are based on rain alone."
    )
