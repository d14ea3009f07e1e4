"""What values are drawn on: the cells of a grid, the dots of sites, or a list of their names."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import rasterio.features
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from rainqr.core.space.domain import Domain
from rainqr.core.space.grid import Grid
from rainqr.core.space.sites import Sites
from rainqr.figures.borders import Line, borders_within
from rainqr.figures.frame import Frame, corners

Mask = NDArray[np.bool_]

_WIDTHS = {"coast": 0.5, "country": 0.7, "state": 0.45, "county": 0.2}
_MOST_LABELS, _NAME_POINTS = 150, 6.5
_NARROWEST_WITH_NAMES = 200  # In points. A narrower map has no room for the names of sites.


def hatching(pattern: str) -> dict[str, Any]:
    """Give the style of a hatched patch."""
    return {"hatch": pattern, "facecolor": "none", "edgecolor": "black", "linewidth": 0}


def boundary_of(chosen: Mask, grid: Grid) -> list[Line]:
    """Trace the edges of the chosen cells, in longitude and latitude."""
    lattice, rings = np.dstack(corners(grid)), []
    for patch, _ in rasterio.features.shapes(chosen.astype(np.uint8), chosen):
        for ring in map(np.array, patch["coordinates"]):
            # A straight run of cells may bend on the map, so pass every corner on it.
            along = np.r_[0, np.abs(np.diff(ring, axis=0)).sum(axis=1).cumsum()]
            columns, rows = (np.interp(np.arange(along[-1] + 1), along, side) for side in ring.T)
            rings.append(lattice[np.rint(rows).astype(int), np.rint(columns).astype(int)])
    return rings


def base_map_of(domain: Domain, shown: Mask, outlines: Sequence[Line]) -> "BaseMap":
    """Choose the base map that suits some cells, framed round those that are `shown`."""
    if isinstance(domain, Grid):
        return GridMap(domain, Frame.around(domain, shown), outlines)
    if domain.is_located.any():
        return SiteMap(domain, Frame.around(domain), outlines)
    return SiteList(domain)


class _Map:
    """A frame with its coasts, borders and a user's outlines, ready to be drawn many times."""

    def __init__(self, frame: Frame, outlines: Sequence[Line]) -> None:
        self.frame, self.borders = frame, borders_within(frame)
        self.outlines = [np.c_[frame.placed(line[:, 0]), line[:, 1]] for line in outlines]
        self.proportions = float(np.clip(frame.proportions, 0.3, 2))  # What a page can hold.

    def finish(self, axes: Axes, *, left: bool = True, bottom: bool = True, ticks: int = 5) -> None:
        """Draw the lines and the frame."""
        for kind, lines in self.borders.items():
            colour = "#777777" if kind == "county" else "#333333"
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=_WIDTHS[kind]))
        axes.add_collection(LineCollection(self.outlines, colors="black", linewidths=0.8))
        for axis, labels in zip((axes.xaxis, axes.yaxis), self.frame.graticule(ticks), strict=True):
            axis.set_ticks(list(labels), list(labels.values()))
        axes.grid(color="black", alpha=0.15, linewidth=0.4)
        axes.tick_params(labelleft=left, labelbottom=bottom, labelsize=7, length=2)
        axes.set(xlim=self.frame[:2], ylim=self.frame[2:], aspect=self.frame.aspect)
        axes.spines[:].set(visible=True, linewidth=0.5)


class GridMap(_Map):
    """A grid's cells, each in its true place and shape."""

    def __init__(self, grid: Grid, frame: Frame, outlines: Sequence[Line]) -> None:
        super().__init__(frame, outlines)
        self.grid, self.corners = grid, corners(grid)

    def show(self, axes: Axes, values: Any, **colouring: Any) -> Any:
        """Colour the cells that have a value."""
        lon = self.corners[0]
        # Round a pole, some cells reach from one edge of the map to the other.
        torn = np.ptp([lon[1:, 1:], lon[1:, :-1], lon[:-1, 1:], lon[:-1, :-1]], axis=0) > 180
        return axes.pcolormesh(
            *self.corners, np.where(torn, np.nan, values), rasterized=True, **colouring
        )

    def hatch(self, axes: Axes, chosen: Mask, pattern: str) -> None:
        """Mark some cells, and leave their colours to be seen."""
        if rings := [Path(ring, closed=True) for ring in boundary_of(chosen, self.grid)]:
            axes.add_patch(PathPatch(Path.make_compound_path(*rings), **hatching(pattern)))


class SiteMap(_Map):
    """Sites, each a dot."""

    def __init__(self, sites: Sites, frame: Frame, outlines: Sequence[Line]) -> None:
        super().__init__(frame, outlines)
        self.lon, self.lat = frame.placed(sites.lon), sites.lat
        self.names = np.where(sites.names != "", sites.names, sites.ids).tolist()
        self.area = float(np.clip(2500 / len(sites.ids), 3, 60))

    def show(self, axes: Axes, values: Any, **colouring: Any) -> Any:
        """Colour the sites that have a value."""
        edge: Any = {
            "edgecolors": "#333333",
            "linewidths": 0.3 * (self._area_in(axes) > 10),
            "zorder": 3,
        }
        return axes.scatter(
            self.lon, self.lat, self._area_in(axes), np.asarray(values), **edge, **colouring
        )

    def hatch(self, axes: Axes, chosen: Mask, pattern: str) -> None:
        """Mark some sites, in a ring round each."""
        marked: Any = hatching(2 * pattern) | {"linewidth": 0.5, "zorder": 2.5}
        axes.scatter(self.lon[chosen], self.lat[chosen], 3.5 * self._area_in(axes), **marked)

    def finish(self, axes: Axes, *, left: bool = True, bottom: bool = True, ticks: int = 5) -> None:
        """Draw the lines and the frame, and name the sites whose names have room."""
        super().finish(axes, left=left, bottom=bottom, ticks=ticks)
        if len(self.names) > _MOST_LABELS:
            return
        figure: Any = axes.get_figure()
        width, height = axes.get_position(original=True).size * figure.bbox.size * 72 / figure.dpi
        west, east, south, _ = self.frame
        # All of this is in points.
        across = min(width, height / self.frame.proportions) / (east - west)
        x, y = across * (self.lon - west), across * self.frame.aspect * (self.lat - south)
        map_width = across * (east - west)
        if map_width <= _NARROWEST_WITH_NAMES:
            return
        radius = np.sqrt(self._area_in(axes)) / 2 + 1
        taken = np.c_[x - radius, x + radius, y - radius, y + radius].tolist()
        for i in np.flatnonzero(np.isfinite(x + y)):
            length = 0.66 * _NAME_POINTS * len(self.names[i])
            for side, start in (("left", x[i] + radius), ("right", x[i] - radius - length)):
                box = [start, start + length, y[i] - _NAME_POINTS / 2, y[i] + _NAME_POINTS / 2]
                is_inside = box[0] >= 0 and box[1] <= map_width
                if is_inside and not any(_overlap(box, other) for other in taken):
                    offset = (radius if side == "left" else -radius), 0
                    placing: Any = {"ha": side, "va": "center", "textcoords": "offset points"}
                    place = self.lon[i], self.lat[i]
                    axes.annotate(self.names[i], place, offset, fontsize=_NAME_POINTS, **placing)
                    taken.append(box)
                    break

    def _area_in(self, axes: Any) -> float:
        """Make the dots smaller where many maps share a page."""
        return float(max(3, self.area * min(1, 2 / axes.get_gridspec().ncols)))


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    """Tell whether two boxes, each as left, right, bottom and top, share more than an edge."""
    return all(min(one[i + 1], other[i + 1]) - max(one[i], other[i]) > 0.01 for i in (0, 2))


class SiteList:
    """Sites that have no coordinates, one under another."""

    def __init__(self, sites: Sites) -> None:
        self.labels = sites.labels
        self.height = 0.13 * min(len(self.labels), _MOST_LABELS) + 0.3  # In inches.
        self.proportions = 1.0

    def show(self, axes: Axes, values: Any, **colouring: Any) -> Any:
        """Colour the rows that have a value."""
        return axes.pcolormesh(np.asarray(values)[:, None], **colouring)

    def hatch(self, axes: Axes, chosen: Mask, pattern: str) -> None:
        """Mark some rows."""
        axes.barh(np.flatnonzero(chosen) + 0.5, 1, 1, **hatching(pattern))

    def finish(self, axes: Axes, *, left: bool = True, bottom: bool = True, ticks: int = 5) -> None:
        """Name the rows."""
        step = math.ceil(len(self.labels) / _MOST_LABELS)
        axes.set_yticks(np.arange(0, len(self.labels), step) + 0.5, self.labels[::step])
        axes.tick_params(labelleft=left, labelsize=7, length=0)
        axes.set(xticks=[], xlim=(0, 1), ylim=(len(self.labels), 0))
        axes.spines[:].set(visible=False)


BaseMap = GridMap | SiteMap | SiteList
