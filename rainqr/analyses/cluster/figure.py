"""A self-organising map: where its neurons lie, their centroids, and how they merge."""

import calendar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.cluster import hierarchy

from rainqr.figures import style
from rainqr.figures.base_map import BaseMap


def clusters_figure(clusters: xr.Dataset, base_map: BaseMap) -> Figure:
    """Draw the maps of neurons and groups, the centroids, the dendrogram and the merging costs."""
    height = min(5.2 * base_map.proportions, 5)
    figure = Figure(figsize=(12, height + 4))
    figure.suptitle(
        f"Rainfall regions: a {clusters.attrs['shape']} self-organising map", fontsize=11
    )
    halves = figure.add_gridspec(2, 1, height_ratios=(height + 0.4, 3.3))
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    neurons, groups = top.subplots(1, 2)
    centroids, tree, costs = bottom.subplots(1, 3, width_ratios=(4, 5, 2.5))

    count = int(clusters["node_group"].max())
    of_neuron = clusters["node_colour"].values / 255
    of_group = np.array([to_rgb(style.LINES[i % len(style.LINES)]) for i in range(count)])
    for axes, name, colours in ((neurons, "neuron", of_neuron), (groups, "group", of_group)):
        numbers = clusters[name].where(clusters[name] > 0)
        scale = Normalize(0.5, len(colours) + 0.5)
        base_map.show(axes, numbers, cmap=ListedColormap(colours), norm=scale)
        base_map.finish(axes)
    neurons.set_title("Neurons: like colours have like rain")
    groups.set_title("Groups")
    patches = [Patch(color=to_hex(colour), label=str(i + 1)) for i, colour in enumerate(of_group)]
    groups.legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + count // 16)

    used = clusters.isel(node=clusters["node_cells"] > 0)
    cycles = used["centroid"].groupby(used["yearmonth"] % 100).mean()
    for cycle, colour in zip(
        cycles.transpose("node", ...), used["node_colour"].values / 255, strict=True
    ):
        centroids.plot(cycle["yearmonth"], cycle, color=colour, linewidth=0.9)
    centroids.set_xticks(range(1, 13), calendar.month_abbr[1:], fontsize=7)
    centroids.set(title="Centroids: the mean year of each neuron", ylabel="mm a month", ylim=0)
    _dendrogram(tree, used, of_group)
    _costs(costs, clusters["merge_cost"].values, count)
    return figure


def _dendrogram(axes: Axes, used: xr.Dataset, of_group: np.ndarray) -> None:
    pairs, leaves = used["merge_pair"].values, used.sizes["node"]
    groups, sizes = list(used["node_group"].values), [1] * leaves
    for first, second in pairs:
        groups.append(groups[first] if groups[first] == groups[second] else 0)
        sizes.append(sizes[first] + sizes[second])
    hierarchy.dendrogram(
        np.column_stack([pairs, used["merge_cost"], sizes[leaves:]]),
        labels=used["node"].values,
        ax=axes,
        leaf_font_size=min(8, 300 / leaves),
        leaf_rotation=90,
        link_color_func=lambda link: to_hex(of_group[groups[link] - 1] if groups[link] else "grey"),
    )
    axes.set(title="Ward's merging of the neurons", xlabel="neuron", ylabel="cost")


def _costs(axes: Axes, costs: np.ndarray, count: int) -> None:
    last = costs[::-1][: max(12, count + 2)]
    axes.plot(np.arange(1, len(last) + 1), last, "o-", color=style.LINES[0], markersize=3.5)
    axes.axvline(count, color="black", linewidth=0.6, linestyle="--", label="the cut")
    axes.set(title="Merging costs", xlabel="groups left", ylabel="cost of the last merge", ylim=0)
    axes.locator_params("x", integer=True)
    axes.legend()
