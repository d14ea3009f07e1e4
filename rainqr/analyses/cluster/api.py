"""Find rainfall regions in an xarray of monthly totals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.cluster import hierarchy

from rainqr.analyses.cluster.features import TRANSFORMS, Filled, fill_gaps
from rainqr.analyses.cluster.som import fit_som, sums_by_label
from rainqr.analyses.cluster.validation import validate
from rainqr.core.arrays import Array
from rainqr.core.rain.labelled import precipitation_of
from rainqr.core.variables.common import axis
from rainqr.core.variables.spec import VariableSpec, depth
from rainqr.errors import InputError, SettingError, unknown

_DEFAULT_GROUPS = 4
_NUMBERED: dict[str, Any] = {"role": "class", "cf": {"valid_min": np.int16(1)}}
_VARIABLES = {
    "neuron": VariableSpec("nearest neuron; 0 is none", colours="node_colour", **_NUMBERED),
    "group": VariableSpec("group of merged neurons; 0 is none", **_NUMBERED),
    "centroid": depth("mean monthly precipitation of the neuron's cells"),
    "node": VariableSpec("neuron, counted through the grid with its last side fastest"),
    "node_cells": VariableSpec("cells of the neuron"),
    "node_group": VariableSpec("group of the neuron; 0 if it has no cells"),
    "node_colour": VariableSpec("colour of the neuron's place in the grid, from 0 to 255"),
    "band": VariableSpec("red, green and blue"),
    "yearmonth": VariableSpec("month, as YYYYMM"),
    "merge": VariableSpec("step of Ward's merging"),
    "merge_cost": VariableSpec("Ward distance of the merged groups"),
    "merge_pair": VariableSpec("what is merged, numbered as by scipy among the neurons with cells"),
    "side": VariableSpec("first and second of a pair"),
}


def cluster(
    monthly: xr.DataArray,
    shape: Sequence[int] = (4, 4, 3),
    *,
    groups: int | None = None,
    transform: str = "none",
    seed: int = 0,
    **training: Any,
) -> xr.Dataset:
    """Fit a self-organising map to each cell's monthly totals, and merge its neurons into groups.

    Parameters
    ----------
    monthly
        Totals over ``year`` and ``month``, as `rainqr.to_monthly` gives. Each place in the
        other dimensions is a cell.
    shape, seed, **training
        As in `rainqr.fit_som`.
    groups
        Where to cut Ward's merging of the centroids; by default at 4 groups.
    transform
        ``"none"``, ``"standard"``, ``"log"``, ``"range"`` or ``"harmonic"``.

    Returns
    -------
    xarray.Dataset
        Each cell's ``neuron`` and ``group``, counted from 1, with 0 for a cell left out; tables
        over ``node`` (the neurons) and ``merge``; and the validation indexes as attributes.

    Raises
    ------
    RainqrError
        If `monthly` are not monthly totals, or too few cells have enough of them.

    References
    ----------
    Kohonen (1982), Self-organized formation of topologically correct feature maps, Biological
    Cybernetics 43.
    Sartore (2014), Quantile Regression and Bass Models in Hydrology, PhD thesis, University of
    Padova.

    Examples
    --------
    >>> import numpy as np
    >>> wet, dry = 100 + 20 * np.cos(np.arange(12)), 10 + 5 * np.sin(np.arange(12))
    >>> totals = np.array([wet, 1.1 * wet, dry, 1.1 * dry]).T[None]
    >>> monthly = xr.DataArray(totals, {"year": [2001], "month": range(1, 13), "cell": range(4)})
    >>> groups = cluster(monthly, shape=(2,), groups=2)["group"].values
    >>> bool(groups[0] == groups[1] != groups[2] == groups[3])
    True
    """
    if transform not in TRANSFORMS:
        raise unknown("transform", transform, TRANSFORMS)
    monthly = precipitation_of(monthly, "month")
    filled, months = complete_series(monthly)
    features = TRANSFORMS[transform](filled.totals, months % 100)
    som = fit_som(features, shape, seed=seed, **training)
    labels, count = som["labels"], len(som["places"])
    members = np.bincount(labels, minlength=count)
    tree, group_of = _merge(som["centroids"], members > 0, groups)
    with np.errstate(invalid="ignore"):
        means = sums_by_label(filled.totals, labels, count) / members[:, None]

    cells = monthly.isel(year=0, month=0, drop=True)

    def as_map(values: Array) -> tuple[Any, Array]:
        spread = np.zeros(cells.size, np.int16)
        spread[filled.cells] = values
        return cells.dims, spread.reshape(cells.shape)

    contents = {
        "neuron": as_map(labels + 1),
        "group": as_map(group_of[labels]),
        "centroid": (("node", "yearmonth"), means),
        "node_cells": ("node", members.astype(np.int32)),
        "node_group": ("node", group_of),
        "node_colour": (("node", "band"), _colours(som["places"])),
        "merge_cost": ("merge", tree[:, 2]),
        "merge_pair": (("merge", "side"), tree[:, :2].astype(np.int32)),
    }
    counted = {"node": count, "band": 3, "merge": len(tree), "side": 2}
    axes = {dim: np.arange(1, size + 1, dtype=np.int32) for dim, size in counted.items()}
    axes["yearmonth"] = months
    return xr.Dataset(
        {name: (*content, _VARIABLES[name].attributes(name)) for name, content in contents.items()},
        {**cells.coords, **{dim: axis(dim, at, _VARIABLES[dim]) for dim, at in axes.items()}},
        {"shape": "x".join(map(str, shape)), "transform": transform, "cells": len(labels)}
        | validate(features, som["centroids"], som["places"], labels, seed),
    )


def complete_series(monthly: xr.DataArray) -> tuple[Filled, NDArray[np.int32]]:
    """Give the cells' totals with their gaps filled, and each kept month as YYYYMM."""
    if "year" not in monthly.dims or monthly.sizes["month"] != 12:
        raise InputError(
            "the totals must have a 'year' dimension and 12 months, but their sizes are "
            f"{dict(monthly.sizes)}. Make them with rainqr.to_monthly"
        )
    months = np.add.outer(100 * monthly["year"].values, np.arange(1, 13)).ravel().astype(np.int32)
    totals = monthly.transpose("year", "month", ...).values.reshape(len(months), -1).T
    filled = fill_gaps(totals.astype(np.result_type(totals, np.float32), copy=False), months % 100)
    return filled, months[filled.months]


def _merge(centroids: Array, used: Array, groups: int | None) -> tuple[Array, NDArray[np.int16]]:
    """Give Ward's tree over the neurons that have cells, and each neuron's group, or 0."""
    if used.sum() < 2:
        raise InputError("all the cells have the same rain, so there are no regions to find")
    groups = min(_DEFAULT_GROUPS, used.sum()) if groups is None else groups
    if groups not in range(1, used.sum() + 1):
        raise SettingError(
            f"groups must be from 1 to {used.sum()}, not {groups}, because only {used.sum()} "
            "neurons have cells"
        )
    tree, group_of = hierarchy.linkage(centroids[used], "ward"), np.zeros(len(used), np.int16)
    group_of[used] = hierarchy.cut_tree(tree)[:, used.sum() - groups] + 1
    return tree, group_of


def _colours(places: Array) -> NDArray[np.int16]:
    """Take a neuron's first three places in the grid as red, green and blue."""
    shares = np.full((len(places), 3), 0.5)
    for band, place in enumerate(places.T[:3]):
        shares[:, band] = place / place.max() if place.any() else 0.5
    # Short of pure white, which would read as no data.
    return np.asarray(np.rint(20 + 215 * shares), np.int16)
