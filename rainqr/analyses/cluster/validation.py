"""How compact and how separate clusters are: section 4.2.3. Empty neurons take no part."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist, pdist

from rainqr.core.arrays import Array

MOST_PAIRED = 20_000  # Beyond so many points, the indexes that need every pair use a sample.
PAIRWISE = ("hubert", "dunn", "davies_bouldin")
_BLOCK = 512


def validate(
    points: Array, centroids: Array, places: Array, labels: Array, seed: int
) -> dict[str, float]:
    """Give every index, and ``paired_cells``, the number of points whose pairs were measured."""
    chosen = np.arange(len(points))
    if len(points) > MOST_PAIRED:
        chosen = np.random.default_rng(seed).choice(chosen, MOST_PAIRED, replace=False)
    indexes = _pairwise(points[chosen].astype(float), centroids, labels[chosen])
    used = centroids[np.unique(labels)]
    indexes["total_separation"] = _total_separation(used) if len(used) > 1 else np.nan
    return indexes | _map_errors(points, centroids, places, labels) | {"paired_cells": len(chosen)}


def _total_separation(centroids: Array) -> float:
    apart = pdist(centroids)
    return float(apart.max() / apart.min() * (1 / cdist(centroids, centroids).sum(axis=1)).sum())


def _map_errors(points: Array, centroids: Array, places: Array, labels: Array) -> dict[str, float]:
    """Give the quantisation error and the topographic error.

    The first is the mean distance to the nearest centroid. The second is the share of the points
    whose two nearest neurons are not neighbours on the map.
    """
    distance, torn = 0.0, 0.0
    for first in range(0, len(points), _BLOCK):
        some, winners = points[first : first + _BLOCK].astype(float), labels[first : first + _BLOCK]
        distance += np.linalg.norm(some - centroids[winners], axis=1).sum()
        distances = _distances(some, centroids)
        distances[np.arange(len(some)), winners] = np.inf
        torn += (np.abs(places[winners] - places[distances.argmin(axis=1)]).max(axis=1) > 1).sum()
    return {"quantisation_error": distance / len(points), "topographic_error": torn / len(points)}


@np.errstate(divide="ignore", invalid="ignore")
def _pairwise(points: Array, centroids: Array, labels: Array) -> dict[str, float]:
    used, points = np.unique(labels), points - points.mean(axis=0)
    if len(used) < 2:
        return dict.fromkeys(PAIRWISE, np.nan)
    blocks = [
        (cluster, block)
        for cluster, members in enumerate(points[labels == label] for label in used)
        for block in np.array_split(members, -(-len(members) // _BLOCK))
    ]
    between = cdist(centroids[used], centroids[used])
    gaps, diameters, hubert = np.full(between.shape, np.inf), np.zeros(len(used)), 0.0
    for (a, first), (b, second) in itertools.combinations_with_replacement(blocks, 2):
        distances = _distances(first, second)
        if a != b:
            gaps[a, b] = gaps[b, a] = min(gaps[a, b], distances.min())
            hubert += distances.sum() * between[a, b]
        elif distances.size > 1:
            diameters[a] = max(diameters[a], distances.max())
    return {
        "hubert": 2 * hubert / (len(points) * (len(points) - 1)),
        "dunn": gaps.min() / diameters.max(),
        "davies_bouldin": ((diameters + diameters[:, None]) / gaps).max(axis=1).mean(),
    }


def _distances(first: Array, second: Array) -> Array:
    """Do as `cdist` does, ten times faster, by a matrix product."""
    squares = (-2 * first) @ second.T
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.asarray(np.sqrt(np.maximum(squares, 0, out=squares), out=squares))
