"""The search for the global optimum: screen many starts, race the best, finish the winner."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Floats
from rainqr.numerics.curves.curve import Formula
from rainqr.numerics.jit.compiler import inlined, subroutine
from rainqr.numerics.jit.lanes import WIDTH, Lanes, Mask, load, spread, spread_for, store, where
from rainqr.numerics.jit.stack import Vector, vector, vector_for
from rainqr.numerics.least_squares.descent import Problem, descend

MAX_STEPS = 500
_SAME_BASIN = 0.5  # In strides.
SCREENED_TOGETHER = 4
_TOGETHER = (0,) * SCREENED_TOGETHER


class Starts(NamedTuple):
    """Starting points with their shapes tabulated, in groups, and the effort to spend."""

    points: Floats  # (group, start, variable)
    times: NDArray[np.intp]  # Which of the problem's times are tabulated.
    shapes: NDArray[np.float32]  # (group, start, time), each of length 1
    lengths: Floats  # (group, start): what each shape was divided by
    steps: NDArray[np.intp]
    survivors: NDArray[np.intp]
    cornered: NDArray[np.intp]  # The variables that are.
    is_rough: bool  # Whether the heats may run in single precision. The finish never does.


@subroutine
def _screen(problem: Problem, starts: Starts, group: int, point: Vector, scratch: Floats) -> None:
    """Set `point` to the start in `group` that fits best with only mu adjusted."""
    last = len(point) - 1
    # A start's `size` is mu times the length of its shape. Working with it spares a division.
    totals = problem.rough_totals
    least_mu = spread_for(totals, problem.lower[last])
    most_mu = spread_for(totals, problem.upper[last])
    best_gain, best_start = spread_for(totals, -np.inf), spread_for(totals, 0.0)
    best_size = spread_for(totals, 1.0)
    shapes, lengths = starts.shapes[group], starts.lengths[group]
    for first in range(0, len(lengths), SCREENED_TOGETHER):
        # Several sums at once keep the multipliers busy while each waits for its last term.
        overlaps = vector_for(totals, _TOGETHER)
        for k in range(len(starts.times)):
            total = load(totals, starts.times[k])
            for i in range(SCREENED_TOGETHER):
                overlaps[i] += total * shapes[first + i, k]
        for i in range(SCREENED_TOGETHER):
            length = lengths[first + i]
            size = min(most_mu * length, max(least_mu * length, overlaps[i]))
            gain = size * (2.0 * overlaps[i] - size)
            better = gain > best_gain
            best_gain = max(gain, best_gain)
            best_start = where(better, first + i, best_start)
            best_size = where(better, size, best_size)

    store(scratch, last + 1, best_start)
    for lane in range(WIDTH):
        start = int(scratch[last + 1, lane])
        scratch[last, lane] = lengths[start]
        for i in range(last):
            scratch[i, lane] = starts.points[group, start, i]
    for i in range(last):
        point[i] = load(scratch, i)
    mu = spread_for(scratch, best_size) / load(scratch, last)
    point[last] = min(problem.upper[last], max(problem.lower[last], mu))


@inlined
def _enter(
    ranking: Floats, places: int, stride: tuple[float, ...], point: Vector, error: Lanes
) -> None:
    """Insert a point in a ranking that each lane keeps in order of error.

    A place takes one row for its error and then one for each coordinate. Of two points in the
    same basin only the lower is kept, which leaves room for other basins.
    """
    size, moving = len(point), vector(point)
    for i in range(size):
        moving[i] = point[i]
    for row in range(0, places * (size + 1), size + 1):
        held_error, distance = load(ranking, row), spread(0.0)
        for i in range(len(stride)):
            distance = max(distance, abs(load(ranking, row + 1 + i) - point[i]) / stride[i])
        ahead = error < held_error
        store(ranking, row, where(ahead, error, held_error))
        error = where(distance < _SAME_BASIN, np.inf, where(ahead, held_error, error))
        for i in range(size):
            held = load(ranking, row + 1 + i)
            store(ranking, row + 1 + i, where(ahead, moving[i], held))
            moving[i] = where(ahead, held, moving[i])


@inlined
def _take(ranking: Floats, place: int, point: Vector) -> None:
    """Set `point` to the one at `place`, or to the leader where that place is empty."""
    row = place * (len(point) + 1)
    filled = load(ranking, row) < np.inf
    for i in range(len(point)):
        point[i] = where(filled, load(ranking, row + 1 + i), load(ranking, 1 + i))


@subroutine
def search(
    formula: Formula, problem: Problem, starts: Starts, room: tuple[Floats, Floats], point: Vector
) -> tuple[Lanes, Mask]:
    """Set `point` to the lowest found; return its squared error and where it converged.

    There must be `room` for two rankings of all the groups.
    """
    entrants, (ranking, previous) = len(starts.points), room
    for heat in range(len(starts.steps)):
        places = starts.survivors[heat]
        previous, ranking = ranking, previous
        for row in range(places * (len(point) + 1)):
            store(ranking, row, np.inf)
        for entrant in range(entrants):
            if heat == 0:
                _screen(problem, starts, entrant, point, previous)
            else:
                _take(previous, entrant, point)
            _, prospect, _ = descend(formula, problem, point, starts.steps[heat], starts.is_rough)
            _enter(ranking, places, problem.stride, point, prospect)
        entrants = places
    _take(ranking, 0, point)
    max_steps = max(MAX_STEPS, starts.steps[-1])
    # A descent that meets a corner stalls on it, so the other variables go on alone.
    for i in starts.cornered:
        lower, upper = problem.lower[i], problem.upper[i]
        descend(formula, problem, point, max_steps, False)
        problem.lower[i] = problem.upper[i] = point[i]
        descend(formula, problem, point, max_steps, False)
        problem.lower[i], problem.upper[i] = lower, upper
    error, _, converged = descend(formula, problem, point, max_steps, False)
    return error, converged
