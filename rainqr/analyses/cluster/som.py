"""Self-organising maps: section 4.2.2."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.spatial.distance import cdist

from rainqr.core.arrays import Array
from rainqr.core.series import Results
from rainqr.errors import InputError, SettingError, unknown

NEIGHBOURHOODS = ("flat", "radial")
STARTS = ("pca", "random")
_MAX_NEURONS = 4096
_SCORES_AT_ONCE = 2**16  # These stay in the processor's cache.
_POINTS_AT_ONCE = 4096


def fit_som(
    points: ArrayLike,
    shape: Sequence[int] = (4, 4, 3),
    *,
    epochs: int = 30,
    radius: float | None = None,
    neighbourhood: str = "flat",
    start: str | ArrayLike = "pca",
    online: bool = False,
    seed: int = 0,
) -> Results:
    """Fit a self-organising map, whose neighbouring neurons stand for similar points.

    Parameters
    ----------
    points
        (point, feature), all finite.
    shape
        The grid of neurons, of any number of dimensions.
    epochs
        The passes over the points.
    radius
        The neighbourhood's first radius, in steps of the grid; it shrinks evenly to 0. The
        default is half the grid's diagonal. With 0 the batch map is k-means.
    neighbourhood
        Within the radius, ``"flat"`` weighs all neurons alike and ``"radial"`` by
        exp(-distance / radius).
    start
        ``"pca"``, ``"random"``, or the first centroids themselves.
    online
        Move the neurons after each point, in random order, not after each pass: equation (4.5).
    seed
        For a random start and the online order.

    Returns
    -------
    dict of arrays
        ``centroids`` as (neuron, feature), each neuron's ``places`` in the grid, and each
        point's ``labels``, the row of its nearest centroid.

    Raises
    ------
    RainqrError
        If the points are not finite numbers, or a setting is wrong.

    References
    ----------
    Kohonen (1982), Self-organized formation of topologically correct feature maps, Biological
    Cybernetics 43.

    Examples
    --------
    >>> found = fit_som([[0.0], [1], [10], [11]], shape=(2,))
    >>> sorted(found["centroids"].ravel().round(1).tolist())
    [0.5, 10.5]
    """
    places, points = neuron_places(shape), np.asarray(points)
    if points.ndim != 2 or not points.size or not np.isfinite(points.sum(dtype=float)):
        raise InputError(
            "points must be finite numbers, in a table with a row for each point and a column for "
            "each feature"
        )
    if neighbourhood not in NEIGHBOURHOODS:
        raise unknown("neighbourhood", neighbourhood, NEIGHBOURHOODS)
    distances = cdist(places, places)
    radius = distances.max() / 2 if radius is None else radius
    if epochs < 1:
        raise SettingError(f"epochs must be at least 1, not {epochs}")
    if not 0 <= radius < math.inf:
        raise SettingError(f"the radius must be a finite number, 0 or more, not {radius}")

    # Centring lets float32, which is twice as fast, tell near centroids apart.
    mean, rng = points.mean(axis=0, dtype=float), np.random.default_rng(seed)
    centred = np.subtract(points, mean, dtype=np.result_type(points, np.float32))
    centred = np.ascontiguousarray(centred, np.float32)
    centroids = _start(centred, tuple(shape), start, mean, rng)

    def weights() -> Iterator[Array]:
        for reach in np.linspace(radius, 0, epochs) if epochs > 1 else [0.0]:
            fading = distances / reach if neighbourhood == "radial" and reach else 0
            yield (distances <= reach) * np.exp(-fading)

    if online:
        for epoch, influence in enumerate(weights()):
            rates = 0.5 * 0.002 ** np.linspace(epoch / epochs, (epoch + 1) / epochs, len(points))
            _online_pass()(centred, rng.permutation(len(points)), rates, influence, centroids)
    else:
        _batch(centred, centroids, weights(), distances)
    return {"centroids": centroids + mean, "places": places, "labels": nearest(centred, centroids)}


def nearest(points: Array, centroids: Array) -> NDArray[np.intp]:
    """Give the row of each point's nearest centroid, by one matrix product."""
    directions = np.ascontiguousarray(centroids.T, points.dtype)
    offsets = (0.5 * (centroids**2).sum(axis=1)).astype(points.dtype)
    labels, step = np.empty(len(points), np.intp), max(1, _SCORES_AT_ONCE // len(centroids))
    for first in range(0, len(points), step):
        scores = points[first : first + step] @ directions
        scores -= offsets
        scores.argmax(axis=1, out=labels[first : first + step])
    return labels


def sums_by_label(points: Array, labels: NDArray[np.intp], count: int) -> Array:
    """Add up the points that have each label, in float64."""
    sums = np.zeros((count, points.shape[1]))
    for first in range(0, len(points), _POINTS_AT_ONCE):
        batch = slice(first, first + _POINTS_AT_ONCE)
        some = labels[batch]
        columns = np.arange(len(some) + 1)
        members = sparse.csc_array((np.ones(len(some)), some, columns), (count, len(some)))
        sums += members @ points[batch]
    return sums


def neuron_places(shape: Sequence[int]) -> NDArray[np.intp]:
    """Give the place of each neuron on a map of this shape."""
    whole = len(shape) and all(side in range(1, _MAX_NEURONS + 1) for side in shape)
    if not (whole and 2 <= math.prod(shape) <= _MAX_NEURONS):
        raise SettingError(
            f"the shape is {tuple(shape)}, but it must have 2 to {_MAX_NEURONS} neurons, with a "
            "whole number on each side. For example, 4x4x3 has 48 neurons"
        )
    return np.array(list(np.ndindex(*shape)))


def _batch(points: Array, centroids: Array, weights: Iterator[Array], apart: Array) -> None:
    """Move `centroids` epoch by epoch. Only the points that change neuron are summed again."""
    count, labels = len(centroids), nearest(points, centroids)
    sums = sums_by_label(points, labels, count)
    for epoch, influence in enumerate(weights):
        if epoch:
            before, labels = labels, nearest(points, centroids)
            moved = np.flatnonzero(before != labels)
            movers = points[moved]
            sums += sums_by_label(movers, labels[moved], count)
            sums -= sums_by_label(movers, before[moved], count)
        mass = influence @ np.bincount(labels, minlength=count)
        reached = mass > 0
        centroids[reached] = (influence @ sums)[reached] / mass[reached, None]
        if not reached.all():
            _revive(points, labels, centroids, np.flatnonzero(~reached), apart)


def _revive(points: Array, labels: Array, centroids: Array, idle: Array, apart: Array) -> None:
    """Move each empty (`idle`) neuron onto a point that a neighbouring neuron fits badly.

    Otherwise it could stay empty between two climates, while a neighbour held both. The point is
    the median one, weighted by squared error, because the worst point is often an outlier.
    """
    nearby = np.flatnonzero(apart[idle].min(axis=0)[labels] < 2)
    errors = np.zeros(len(nearby))
    for first in range(0, len(nearby), _POINTS_AT_ONCE):
        batch = slice(first, first + _POINTS_AT_ONCE)
        rows = nearby[batch]
        errors[batch] = ((points[rows] - centroids[labels[rows]]) ** 2).sum(axis=1)
    for neuron in idle:
        offered = errors * (apart[neuron, labels[nearby]] < 2)
        if offered.any():
            order = np.argsort(offered, kind="stable")
            chosen = order[np.searchsorted(offered[order].cumsum(), offered.sum() / 2)]
            centroids[neuron], errors[chosen] = points[nearby[chosen]], 0


def _start(
    points: Array, shape: tuple[int, ...], start: Any, mean: Array, rng: np.random.Generator
) -> Array:
    count = math.prod(shape)
    if not isinstance(start, str):
        if np.shape(start) != (count, points.shape[1]):
            raise SettingError(
                f"start has the shape {np.shape(start)}, but it needs {count} rows of "
                f"{points.shape[1]} features. Give one row for each neuron"
            )
        return np.array(start - mean, float, order="C")
    if start not in STARTS:
        raise unknown("start", start, STARTS)
    if start == "random":
        return points[rng.choice(len(points), count, replace=len(points) < count)].astype(float)

    # Cut each principal component into equal shares, the first along the grid's longest side.
    components = np.linalg.eigh((points.T @ points).astype(float))[1].T[::-1]
    largest = components[np.arange(len(components)), np.abs(components).argmax(1)]
    components *= np.sign(largest)[:, None]  # The sign of an eigenvector is arbitrary, so fix it.
    parts, centres = [], np.zeros((*shape, points.shape[1]))
    for axis, rank in enumerate(np.argsort(np.argsort(np.negative(shape), kind="stable"))):
        direction = components[rank % len(components)]
        scores = points @ direction.astype(points.dtype)
        marks = np.quantile(scores, np.linspace(0, 1, 2 * shape[axis] + 1))
        parts.append(np.searchsorted(marks[2:-1:2], scores))
        centres += marks[1::2][np.indices(shape)[axis], None] * direction
    labels = np.ravel_multi_index(parts, shape)
    members = np.bincount(labels, minlength=count)[:, None]
    means = sums_by_label(points, labels, count) / np.maximum(members, 1)
    return np.where(members > 0, means, centres.reshape(count, -1))


@functools.cache
def _online_pass() -> Callable[[Array, Array, Array, Array, Array], None]:
    from rainqr.numerics.jit.compiler import compile_kernel  # Only this form needs numba.

    def one_pass(
        points: Array, order: Array, rates: Array, weights: Array, centroids: Array
    ) -> None:
        for step, row in enumerate(order):
            winner, least = 0, np.inf
            for neuron in range(len(centroids)):
                distance = 0.0
                for k in range(points.shape[1]):
                    distance += (points[row, k] - centroids[neuron, k]) ** 2
                if distance < least:
                    winner, least = neuron, distance
            for neuron in range(len(centroids)):
                pull = rates[step] * weights[winner, neuron]
                for k in range(points.shape[1] if pull else 0):
                    centroids[neuron, k] += pull * (points[row, k] - centroids[neuron, k])

    signature = "(f4[:, ::1], i8[::1], f8[::1], f8[:, ::1], f8[:, ::1])"
    return compile_kernel(one_pass, "online_som", signature)
