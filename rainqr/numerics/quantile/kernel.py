"""Damped Newton descent on the smoothed loss.

The blur is the width over which the corner of the check loss is rounded (see `objective.py`). It
shrinks during the descent.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from rainqr.core.arrays import Floats
from rainqr.numerics.curves.curve import Curve, Formula
from rainqr.numerics.jit.compiler import compile_kernel, subroutine
from rainqr.numerics.jit.lanes import WIDTH, Lanes, Mask, any_lane, load, spread, where
from rainqr.numerics.jit.linear import bounded_step
from rainqr.numerics.jit.packs import gather, scatter
from rainqr.numerics.jit.stack import Vector, matrix, vector
from rainqr.numerics.quantile.objective import Model, Pack, Terms, smoothed_loss

_MAX_STEPS = 400
_SHARPENING = 0.25
_SETTLED = 3e-4  # The blur shrinks once a step promises less than this share of it.
_STIFFNESS = 0.05  # The share of the loss that a step of one stride costs at full damping.


class Batch(NamedTuple):
    """Series as rows, scaled to a mean of 1, and room for the answers."""

    y: Floats
    counts: Floats
    costs: Floats
    tilts: Floats
    box: Floats  # The start of each coefficient, then the lower bounds, then the upper.
    answers: Floats  # (coefficient, series), then whether it converged, then its loss.


Kernel = Callable[[Terms, Floats, tuple[float, float], Batch], None]


@functools.cache
def kernel_for(curve: Curve) -> Kernel:
    """Compile, or load from the cache, the kernel that fits quantiles of `curve`."""
    terms_of, add, shape, rate = curve.formula
    logarithmic = (*(variable.logarithmic for variable in curve.variables), True)

    def kernel(terms: Terms, strides: Floats, blurs: tuple[float, float], batch: Batch) -> None:
        formula, count = Formula(terms_of, add, shape, rate), len(strides)
        coefficients, lower, upper = vector(count), vector(count), vector(count)
        box = np.empty((3 * count, WIDTH))
        pack = Pack(
            np.empty((batch.y.shape[1], WIDTH)),
            np.empty((batch.y.shape[1], WIDTH)),
            np.empty((batch.costs.shape[1], WIDTH)),
            np.empty((batch.tilts.shape[1], WIDTH)),
            np.empty((2 * len(terms.t) * len(logarithmic), WIDTH)),
            logarithmic,
        )
        for first in range(0, len(batch.y), WIDTH):
            gather(batch.y, first, pack.y)
            gather(batch.counts, first, pack.counts)
            gather(batch.costs, first, pack.costs)
            gather(batch.tilts, first, pack.tilts)
            gather(batch.box, first, box)
            for c in range(count):
                coefficients[c] = load(box, c)
                lower[c], upper[c] = load(box, count + c), load(box, 2 * count + c)
            done, loss = _descend(formula, terms, pack, strides, blurs, lower, upper, coefficients)
            for c in range(count):
                scatter(coefficients[c], batch.answers[c], first)
            scatter(where(done, 1.0, 0.0), batch.answers[count], first)
            scatter(loss, batch.answers[count + 1], first)

    line, table = numba.float64[::1], numba.float64[:, ::1]
    fields = (line, table, numba.intp[::1], table, numba.float64, numba.boolean)
    signature = (
        numba.types.NamedTuple(fields, Terms),
        line,
        numba.types.UniTuple(numba.float64, 2),
        numba.types.NamedUniTuple(table, len(Batch._fields), Batch),
    )
    return compile_kernel(kernel, f"quantile_{curve.name}", signature)


@subroutine
def _descend(
    formula: Formula,
    terms: Terms,
    pack: Pack,
    strides: Floats,
    blurs: tuple[float, float],
    lower: Vector,
    upper: Vector,
    point: Vector,
) -> tuple[Mask, Lanes]:
    """Move `point` downhill from the first of `blurs` to the last.

    Give the lanes that converged, and the loss with no blur.
    """
    curvature, downhill, step, trial = matrix(point), vector(point), vector(point), vector(point)
    blur, damping = spread(blurs[0]), spread(0.3)
    done, no_model = blur < 0.0, Model(np.bool_(False), damping, curvature, downhill)
    for _ in range(_MAX_STEPS):
        model = Model(np.bool_(True), damping, curvature, downhill)
        loss = smoothed_loss(formula, terms, pack, point, blur, model)
        for c in range(len(point)):
            ridge = _STIFFNESS * damping * min(blur, loss + 1e-12) / strides[c] ** 2
            curvature[c, c] += ridge + 1e-12 * curvature[c, c]
        promised = _propose(model, lower, upper, point, step)
        for c in range(len(point)):
            trial[c] = min(upper[c], max(lower[c], point[c] + step[c]))
        gained = loss - smoothed_loss(formula, terms, pack, trial, blur, no_model)

        better = (gained > 0.0) & ~done
        for c in range(len(point)):
            point[c] = where(better, trial[c], point[c])
        easing = where(gained > 0.7 * promised, 0.3, where(gained > 0.2 * promised, 1.0, 3.0))
        damping = max(1e-5, damping * where(better, easing, 8.0))

        settled = promised < _SETTLED * blur
        done = done | (settled & (blur <= blurs[1]))
        blur = where(settled, max(blurs[1], blur * _SHARPENING), blur)
        damping = where(settled, 0.2, damping)
        if not any_lane(~done):
            break
    return done, smoothed_loss(formula, terms, pack, point, spread(0.0), no_model)


@subroutine
def _propose(model: Model, lower: Vector, upper: Vector, point: Vector, step: Vector) -> Lanes:
    """Put the model's best step within the bounds in `step`, and give the fall it promises."""
    least, most, promised = vector(point), vector(point), spread(0.0)
    for c in range(len(point)):
        least[c], most[c] = lower[c] - point[c], upper[c] - point[c]
    bounded_step(model.curvature, model.downhill, least, most, step, len(step))
    for a in range(len(point)):
        pull = model.downhill[a] - 0.5 * model.curvature[a, a] * step[a]
        for b in range(a):
            pull -= model.curvature[a, b] * step[b]
        promised += step[a] * pull
    return promised
