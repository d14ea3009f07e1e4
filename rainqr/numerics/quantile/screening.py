"""The exact loss of many tabulated shapes, from which the descents take their starts.

With w = count x rate and r = y / rate, the loss at a level is

    sum(w max(mu, r)) - tau mu sum(w) - (1 - tau) sum(count y),

which is least where mu is one of the r. The first sum is the costly one, and serves every level.
"""

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Floats
from rainqr.numerics.jit.compiler import inlined, kernel
from rainqr.numerics.jit.lanes import WIDTH, load, spread, store
from rainqr.numerics.jit.packs import for_kernel, gather, scatter
from rainqr.numerics.jit.stack import vector
from rainqr.numerics.quantile.solver import Sample

_TOGETHER = (0,) * 6  # Sums that are worked on at once, to keep the multipliers busy.
_MOST_TRIED = 54


def screened_losses(sample: Sample, shapes: Floats) -> Floats:
    """Give the loss of each of (shape, variable) at its best mu, as (shape, series, level).

    At most `_MOST_TRIED` values are tried for mu. If a series has more, its loss is a little high.
    """
    (count, repeats, times), levels = sample.y.shape, sample.taus.shape[1]
    rates = np.maximum(sample.curve.rates(sample.t, shapes), 1e-150)
    tried = np.linspace(0, times - 1, min(times, _MOST_TRIED)).round().astype(np.intp)
    tried += np.arange(len(tried)) % repeats * times
    tried = np.pad(tried, (0, -len(tried) % len(_TOGETHER)), mode="edge")
    losses = np.empty((len(shapes) * levels, count))
    if count:
        y, counts = (for_kernel(a).reshape(count, -1) for a in (sample.y, sample.counts))
        taus, bounds = for_kernel(sample.taus), for_kernel(sample.mu_bounds()[..., 0].T)
        _screen(y, counts, taus, bounds, for_kernel(np.tile(rates, repeats)), tried, losses)
    # With the levels side by side in memory, sums over them round alike in batches of any size.
    return np.ascontiguousarray(losses.reshape(len(shapes), levels, count).swapaxes(1, 2))


@kernel
def _screen(
    all_y: Floats,
    all_counts: Floats,
    all_taus: Floats,
    all_bounds: Floats,
    rates: Floats,
    tried: NDArray[np.intp],
    losses: Floats,
) -> None:
    values, levels = all_y.shape[1], all_taus.shape[1]
    y, counts = np.empty((values, WIDTH)), np.empty((values, WIDTH))
    ratios, weights = np.empty((values, WIDTH)), np.empty((values, WIDTH))
    taus, least, bounds = np.empty((levels, WIDTH)), np.empty((levels, WIDTH)), np.empty((2, WIDTH))
    for first in range(0, len(all_y), WIDTH):
        gather(all_y, first, y)
        gather(all_counts, first, counts)
        gather(all_taus, first, taus)
        gather(all_bounds, first, bounds)
        for shape in range(len(rates)):
            rain = spread(0.0)
            for k in range(values):
                store(ratios, k, load(y, k) * (1.0 / rates[shape, k]))
                store(weights, k, load(counts, k) * rates[shape, k])
                rain += load(counts, k) * load(y, k)
            _least_over_mu(ratios, weights, taus, bounds, tried, least)
            for j in range(levels):
                loss = load(least, j) - (1.0 - load(taus, j)) * rain
                scatter(loss, losses[shape * levels + j], first)


@inlined
def _least_over_mu(
    ratios: Floats,
    weights: Floats,
    taus: Floats,
    bounds: Floats,
    tried: NDArray[np.intp],
    least: Floats,
) -> None:
    """Put the lowest of sum(w max(mu, r)) - tau mu sum(w) in `least`, for each level."""
    weight = spread(0.0)
    for k in range(len(weights)):
        weight += load(weights, k)
    for j in range(len(taus)):
        store(least, j, np.inf)
    for first in range(0, len(tried), len(_TOGETHER)):
        mus, sums = vector(_TOGETHER), vector(_TOGETHER)
        for i in range(len(mus)):
            mus[i] = min(load(bounds, 1), max(load(bounds, 0), load(ratios, tried[first + i])))
        for k in range(len(ratios)):
            for i in range(len(mus)):
                sums[i] += load(weights, k) * max(mus[i], load(ratios, k))
        for j in range(len(taus)):
            lowest, slope = load(least, j), load(taus, j) * weight
            for i in range(len(mus)):
                lowest = min(sums[i] - slope * mus[i], lowest)
            store(least, j, lowest)
