"""A variable's maps on one colour scale: figures 5.2 to 5.10 and 6.1 to 6.8 of Sartore (2014)."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter
from scipy.ndimage import gaussian_filter1d

from rainqr.core.calendar.defaults import AUTO
from rainqr.core.space.domain import leading
from rainqr.core.variables.common import THROUGH_TIME, step_label
from rainqr.core.variables.spec import VariableSpec
from rainqr.figures import style
from rainqr.figures.base_map import BaseMap, SiteList, hatching

_PATTERNS = ("....", "////")


class Scale(NamedTuple):
    """The user's own choice of limits or of a colour map. Either replaces any fixed classes."""

    limits: tuple[float, float] | None = None
    colours: str | None = None


def maps_figure(
    title: str,
    values: xr.DataArray,
    spec: VariableSpec,
    flagged: xr.DataArray,
    residuals: xr.DataArray | None,
    base_map: BaseMap,
    year_start: str,
    marks: Mapping[str, xr.DataArray],
    scale: Scale,
) -> Figure:
    """Draw a map for each step of every axis, and beside them the density of any `residuals`.

    The cells of each of the `marks` are hatched, and its key is their legend.
    """
    spec = spec.but(breaks=()) if any(scale) else style.with_breaks_for(spec, values.values)
    marks = {label: cells for label, cells in marks.items() if cells.any()}
    # Two seasons lie months apart, so on one scale of dates each would be of one colour.
    is_split = "season" in values.dims and spec.is_date
    scales = (
        {s: values.sel(season=[s]) for s in values["season"].values} if is_split else {0: values}
    )
    colourings = {key: _colouring(part, spec, scale) for key, part in scales.items()}
    drawn: dict[Any, list[Any]] = {key: [] for key in scales}
    rows, columns, panels = _arrangement(values)
    side = {1: 5.5, 2: 3.6, 3: 2.8, 4: 2.4}.get(columns, 1.6) / max(1, base_map.proportions) ** 0.5
    width = max(columns * side + 1.6, 6.5)
    height = rows * (side * base_map.proportions + 0.25) + 0.8 + 0.2 * len(marks)
    if isinstance(base_map, SiteList):
        rows, columns = 1, len(panels)
        width, height = max(0.7 * columns + 3.5, 6.5), base_map.height + 1.5
    beside = residuals is not None and bool(np.isfinite(residuals).any())
    figure = Figure(figsize=(width + 3 * beside, max(height, 3.2)))
    figure.suptitle(title, fontsize=11, wrap=True)
    part: Any = figure
    if beside and residuals is not None:
        halves = figure.add_gridspec(1, 2, width_ratios=(width, 3))
        part, other = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        _density(other, residuals, spec, min(1, 3.4 / height))

    all_axes = part.subplots(rows, columns, squeeze=False)
    for (row, column), axes in np.ndenumerate(all_axes):
        if (index := row * columns + column) >= len(panels):
            axes.set_axis_off()
            continue
        where = panels[index]
        greyed = np.where(_panel(flagged, where), 0, np.nan)
        base_map.show(axes, greyed, cmap=ListedColormap([style.FLAGGED]))
        which = where["season"] if is_split else 0
        colouring = colourings[which]
        drawn[which].append(
            base_map.show(axes, _on_scale(values.sel(where), spec, colouring["norm"]), **colouring)
        )
        for cells, pattern in zip(marks.values(), _PATTERNS, strict=False):
            base_map.hatch(axes, _panel(cells, where), pattern)
        base_map.finish(
            axes,
            left=column == 0,
            bottom=index + columns >= len(panels),
            ticks=5 if columns < 3 else 3,
        )
        _name_panel(
            axes,
            [step_label(values[dim], at) for dim, at in where.items()],
            row,
            column,
            in_one_row=rows == 1,
        )
    for which, images in drawn.items():
        beside_which = [image.axes for image in images] if is_split else all_axes
        on_scale = _on_scale(scales[which], spec, images[0].norm)
        _key(part, beside_which, images[0], on_scale, spec, year_start)
    keys = {label: Patch(**hatching(p)) for label, p in zip(marks, _PATTERNS, strict=False)}
    if flagged.any():
        keys["no usable value: see its status"] = Patch(color=style.FLAGGED)
        keys["no data"] = Patch(facecolor="white", edgecolor="black", linewidth=0.5)
    if keys:
        part.legend(keys.values(), keys, loc="outside lower center", ncols=1 if marks else 2)
    return figure


def _on_scale(values: xr.DataArray, spec: VariableSpec, norm: Any) -> xr.DataArray:
    """Move dates by whole years, to where their scale is."""
    if not spec.is_date:
        return values
    return values.copy(data=style.wrapped(values.values, norm.vmin, norm.vmax))


def _panel(maps: xr.DataArray, where: dict[str, Any]) -> Any:
    return maps.sel({dim: at for dim, at in where.items() if dim in maps.dims}).values


def _arrangement(values: xr.DataArray) -> tuple[int, int, list[dict[str, Any]]]:
    """Give the rows, the columns, and the coordinates of each panel in reading order."""
    dims = sorted(leading(values.dims), key=lambda dim: dim not in THROUGH_TIME)
    places = np.ndindex(*(values.sizes[dim] for dim in dims))
    panels = [{d: values[d].values[i] for d, i in zip(dims, at, strict=True)} for at in places]
    if len(dims) > 1:
        return values.sizes[dims[0]], len(panels) // values.sizes[dims[0]], panels
    columns = len(panels) if len(panels) < 4 else math.ceil(math.sqrt(1.3 * len(panels)) - 0.5)
    return math.ceil(len(panels) / columns), columns, panels


def _name_panel(axes: Axes, labels: list[str], row: int, column: int, *, in_one_row: bool) -> None:
    """Give a panel its `labels`. In a table of panels, the first names the row."""
    if in_one_row or len(labels) < 2:
        axes.set_title("\n".join(labels))
        return
    axes.set_title("\n".join(labels[1:]) if row == 0 else "")
    axes.set_ylabel(labels[0] if column == 0 else "", fontsize=10)


def _colouring(values: xr.DataArray, spec: VariableSpec, chosen: Scale) -> dict[str, Any]:
    if colours := style.swatches(spec):
        if spec.breaks:
            norm = BoundaryNorm(spec.breaks, len(colours), extend="both")
        else:
            norm = BoundaryNorm(np.arange(len(colours) + 1) - 0.5, len(colours))
        return {"cmap": ListedColormap(colours), "norm": norm}
    name, (low, high) = style.scale_of(spec, values.values)
    ramp = mpl.colormaps[chosen.colours] if chosen.colours else style.COLOUR_MAPS[name]
    if chosen.limits:
        return {"cmap": ramp, "norm": Normalize(*chosen.limits)}
    is_wide = 0 < 50 * low < high and name in (style.RISING, style.EVER_WETTER) and not spec.is_date
    return {"cmap": ramp, "norm": LogNorm(low, high) if is_wide else Normalize(low, high)}


def _key(
    part: SubFigure,
    all_axes: Any,
    image: Any,
    values: xr.DataArray,
    spec: VariableSpec,
    year_start: str,
) -> None:
    """Draw the colour bar, with an arrow at each end that values can pass."""
    below, above = (values < image.norm.vmin).any(), (values > image.norm.vmax).any()
    if spec.breaks or (below and above):
        extend = "both"
    elif below:
        extend = "min"
    elif above:
        extend = "max"
    else:
        extend = "neither"
    bar = part.colorbar(
        image, ax=all_axes, extend=extend, shrink=0.8, aspect=18 + 6 * len(all_axes)
    )
    if spec.classes:
        names = [name.replace("_", "\u00a0") for name in spec.classes]
        bar.set_ticks(range(len(names)), labels=names)
        bar.minorticks_off()
    elif spec.is_date:
        style.day_ticks(bar.ax.yaxis, image.norm.vmin, image.norm.vmax)
    elif spec.role == "week" and year_start != AUTO:
        bar.formatter = FuncFormatter(lambda week, _: style.date_of(week, year_start))
    else:
        bar.set_label(style.scale_label(spec))
        if spec.breaks:
            bar.set_ticks(spec.breaks)
        if spec.breaks or isinstance(image.norm, LogNorm):
            bar.formatter = FuncFormatter(lambda value, _: f"{value:g}")


def _density(part: SubFigure, residuals: xr.DataArray, spec: VariableSpec, share: float) -> None:
    axes = part.add_subplot(
        part.add_gridspec(3, 1, height_ratios=(1.01 - share, 2 * share, 1.01 - share))[1]
    )
    finite = residuals.values[np.isfinite(residuals.values)]
    counts, edges = np.histogram(finite, 121, style.colour_limits(finite, middle=0))
    centres, density = (edges[1:] + edges[:-1]) / 2, counts / finite.size / np.diff(edges)
    axes.fill_between(
        centres, gaussian_filter1d(density, 1.5), color=style.LINES[0], alpha=0.6, lw=0
    )
    axes.set(title="Smoothing residuals", ylabel="density", ylim=0)
    axes.set_xlabel(style.with_units("residual", spec))
    axes.locator_params(nbins=4)
