"""The solver that every quantile method uses. It fits a sample, given a design and a start."""

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.special import comb

from rainqr.core.arrays import Floats
from rainqr.numerics.curves.bounds import Box
from rainqr.numerics.curves.curve import Curve
from rainqr.numerics.jit.packs import for_kernel
from rainqr.numerics.quantile.kernel import Batch, kernel_for
from rainqr.numerics.quantile.loss import summed_losses
from rainqr.numerics.quantile.multiples import best_multiple
from rainqr.numerics.quantile.objective import Terms

# Blurs, as shares of a series' mean value. NARROW smooths over small local minima, ROUGH is fine
# enough to compare minima, and FINAL is for the answer.
NARROW, ROUGH, FINAL = 0.02, 2e-3, 3e-5
_THINNED_REPEATS = 6
_LEAST_MU = 1e-8  # Stands for 0 while mu is a logarithm, in years' totals.

Score = Callable[[Floats], Floats]  # From losses as (..., series, level) to one for each series.


class Fit(NamedTuple):
    """One curve for each series and level."""

    variables: Floats  # (series, level or 1, variable)
    mu: Floats  # (series, level)
    converged: NDArray[np.bool_]  # (series,)

    def rows(self, index: Any) -> "Fit":
        """Take some of the series."""
        return Fit(*(part[index] for part in self))

    def unstacked(self) -> "Fit":
        """Make each level, which has a shape of its own, a series of its own."""
        variables = self.variables.reshape(self.mu.size, 1, self.variables.shape[-1])
        return Fit(variables, self.mu.reshape(-1, 1), np.repeat(self.converged, self.mu.shape[1]))

    def stacked(self, levels: int) -> "Fit":
        """Undo `unstacked`."""
        shape = len(self.mu) // levels, levels
        variables = self.variables.reshape(*shape, self.variables.shape[-1])
        converged = np.asarray(self.converged.reshape(shape).all(axis=1))
        return Fit(variables, self.mu.reshape(shape), converged)

    def replaced(self, chosen: NDArray[np.bool_], other: "Fit") -> "Fit":
        """Take the `chosen` series from another fit."""
        return Fit(
            np.where(chosen[:, None, None], other.variables, self.variables),
            np.where(chosen[:, None], other.mu, self.mu),
            np.where(chosen, other.converged, self.converged),
        )


class Design(NamedTuple):
    """How each variable depends on the level, as one (level, coefficient) basis for each."""

    bases: tuple[Floats, ...]
    roughness: float = 0.0
    crossing_penalty: float = 0.0
    held: int | None = None  # A level that stays as it starts; it must share no coefficient.

    @property
    def one_shape(self) -> bool:
        """Whether only mu differs between levels."""
        return all(basis.shape[1] == 1 for basis in self.bases)

    @classmethod
    def varying(cls, curve: Curve, levels: int, names: Collection[str] = ()) -> Self:
        """Free the named parameters at each level, and share the others."""
        free, shared = np.eye(levels), np.ones((levels, 1))
        return cls(tuple(free if p.name in names else shared for p in curve.parameters))


def bernstein(taus: Floats, degree: int) -> Floats:
    """Give the Bernstein polynomials as (level, term)."""
    j = np.arange(degree + 1)
    return np.asarray(comb(degree, j) * taus[:, None] ** j * (1 - taus[:, None]) ** (degree - j))


@dataclass(frozen=True)
class Sample:
    """Series to fit, at levels that may differ from one to the next."""

    curve: Curve
    box: Box
    t: Floats
    y: Floats  # (series, repeat, time), with 0 where `counts` is.
    counts: Floats  # How often each value was observed.
    totals: Floats  # (series,): the observed total that the bounds on mu refer to.
    taus: Floats  # (series, level)
    weights: Floats  # (series, level)

    @property
    def one_shape(self) -> Design:
        """The design in which only mu differs between levels."""
        return Design.varying(self.curve, self.taus.shape[1])

    def rows(self, index: Any) -> "Sample":
        """Take some of the series."""
        per_series = ("y", "counts", "totals", "taus", "weights")
        return dataclasses.replace(self, **{n: getattr(self, n)[index] for n in per_series})

    def at(self, tau: Floats | float) -> "Sample":
        """Take one level in place of them all."""
        ones = np.ones((len(self.y), 1))
        return dataclasses.replace(self, taus=tau * ones, weights=ones)

    def unstacked(self) -> "Sample":
        """Make each level of each series a series of its own."""
        count, levels = self.taus.shape
        copies, taus = self.rows(np.repeat(np.arange(count), levels)), self.taus.reshape(-1, 1)
        return dataclasses.replace(copies, taus=taus, weights=np.ones(taus.shape))

    def thinned(self) -> "Sample":
        """Merge each time's repeats into a few of like size, which rank shapes nearly as well."""
        if self.y.shape[1] <= _THINNED_REPEATS:
            return self
        order = np.argsort(np.where(self.counts > 0, self.y, np.inf), axis=1, kind="stable")
        observed = np.count_nonzero(self.counts, axis=1, keepdims=True)
        lasts = (np.arange(1, _THINNED_REPEATS + 1)[:, None] * observed - 1) // _THINNED_REPEATS

        def merged(values: Floats) -> Floats:
            running = np.take_along_axis(values, order, 1).cumsum(axis=1)
            return np.diff(np.take_along_axis(running, lasts, 1), axis=1, prepend=0)

        rain, counts = merged(self.y * self.counts), merged(self.counts)
        return dataclasses.replace(self, y=rain / np.maximum(counts, 1), counts=counts)

    def curves(self, fit: Fit) -> Floats:
        """Give the fitted rates as (series, level, time)."""
        return fit.mu[..., None] * self.curve.rates(self.t, fit.variables)

    def losses(self, curves: Floats) -> Floats:
        """Give the summed check loss as (series, level)."""
        return summed_losses(self.y, self.counts, curves, self.taus)

    def summed(self, losses: Floats) -> Floats:
        """Weigh (..., series, level) losses and add them over the levels."""
        return np.asarray((losses * self.weights).sum(axis=-1))

    def loss(self, fit: Fit) -> Floats:
        """Give each series' weighted loss over the levels."""
        return self.summed(self.losses(self.curves(fit)))

    def mu_bounds(self) -> Floats:
        """Give the least and the most mu as (2, series, 1)."""
        return np.asarray(np.multiply(self.box.mu_in_totals(self.totals), self.totals)[..., None])

    def moved(self, variables: Floats, move: Floats) -> Floats:
        """Add to the coordinates of shapes, as far as the bounds allow."""
        point = self.curve.coordinates(variables) + move
        return np.asarray(np.clip(self.curve.variables_at(point), *self.box[:2]))

    def scaled(self, variables: Floats, converged: NDArray[np.bool_] | bool = True) -> Fit:
        """Give the shapes their exactly best mu."""
        mu = best_multiple(self.y, self.counts, self.curve.rates(self.t, variables), self.taus)
        return Fit(variables, np.clip(mu, *self.mu_bounds()), np.full(len(mu), converged))

    def best(self, first: Fit, *others: Fit, score: Score | None = None) -> Fit:
        """Choose the lowest weighted loss, or the lowest `score`, for each series."""
        score = score or self.summed
        lowest = score(self.losses(self.curves(first)))
        for other in others:
            loss = score(self.losses(self.curves(other)))
            first, lowest = first.replaced(loss < lowest, other), np.fmin(loss, lowest)
        return first

    def refined(self, start: Fit, blur: float) -> Fit:
        """Descend with one shape for all levels, and finish with the exact mu."""
        fit, _ = self.descend(self.one_shape, self.scaled(start.variables), blur)
        return self.scaled(fit.variables, fit.converged)

    def descend(
        self,
        design: Design,
        start: Fit,
        blur: float,
        last: float = FINAL,
        *,
        tilts: Floats | None = None,
    ) -> tuple[Fit, Floats]:
        """Descend from `start` to a minimum of the penalised loss; give that too, in mean weeks.

        `tilts`, as (series, level, time), add so many times the curve to each level's loss.
        """
        (count, levels), curve = self.taus.shape, self.curve
        bases = (*design.bases, np.eye(levels))
        owners = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
        strides = np.append(curve.strides, 1.0)[owners]
        # Differences between neighbouring coefficients of one variable; mu is left free.
        steps = block_diag(*(np.diff(np.eye(basis.shape[1]), axis=0) for basis in bases)) / strides
        steps = steps[: len(steps) - (levels - 1)]
        terms = Terms(
            self.t,
            np.hstack(bases),
            owners,
            design.roughness * steps.T @ steps,
            float(design.crossing_penalty),
            design.one_shape,
        )

        flat = count, self.y.shape[1] * self.y.shape[2]
        shares = self.counts.reshape(flat) / self.counts.sum(axis=(1, 2))[:, None]
        y = self.y.reshape(flat)
        mean = np.maximum((y * shares).sum(axis=1), 1e-300)[:, None]
        costs = np.stack([self.taus, 1 - self.taus], axis=-1) * self.weights[..., None]
        costs, box = costs.reshape(count, 2 * levels), self._box(design, start, mean)
        answers = np.empty((len(owners) + 2, count))
        if count:
            tilts = np.empty((count, 0)) if tilts is None else tilts * self.weights[..., None]
            tilts = tilts.reshape(count, -1) / self.counts.sum(axis=(1, 2))[:, None]
            batch = Batch._make(map(for_kernel, (y / mean, shares, costs, tilts, box, answers)))
            # More repeats put more values near each curve, and they round its loss off anyway.
            last = max(last, min(ROUGH, FINAL * self.y.shape[1]))
            kernel_for(curve)(terms, strides, (blur, last), batch)

        *parts, log_mu = (
            _apply(basis, answers[:-2][owners == i].T) for i, basis in enumerate(bases)
        )
        variables = curve.variables_at(
            np.stack(parts, axis=-1)[:, : 1 if design.one_shape else None]
        )
        variables = np.clip(variables, self.box.lower, self.box.upper)
        mu = np.clip(np.exp(log_mu) * mean, *self.mu_bounds())
        return Fit(variables, mu, answers[-2] > 0), answers[-1]

    def _box(self, design: Design, start: Fit, mean: Floats) -> Floats:
        """Give the coefficients of `start`, and then their lower and upper bounds."""
        curve, shape = self.curve, self.taus.shape
        point = np.broadcast_to(curve.coordinates(start.variables), (*shape, len(design.bases)))
        lower, upper = curve.coordinates(self.box.lower), curve.coordinates(self.box.upper)
        parts = [
            np.broadcast_arrays(_apply(np.linalg.pinv(basis), point[..., i]), lower[i], upper[i])
            for i, basis in enumerate(design.bases)
        ]
        # From a mu of almost 0 the shape has no slope to follow, so start a little above.
        least, most = np.maximum(self.mu_bounds(), _LEAST_MU * self.totals[:, None])
        mu = np.where(start.mu > 0, start.mu, 0.01 * self.totals[:, None])
        parts.append(np.broadcast_arrays(*(np.log(ends / mean) for ends in (mu, least, most))))
        first, low, high = (np.hstack(columns) for columns in zip(*parts, strict=True))
        first = np.clip(first, low, high)
        if design.held is not None:
            is_held = np.hstack([*design.bases, np.eye(shape[1])])[design.held] != 0
            low, high = np.where(is_held, first, low), np.where(is_held, first, high)
        return np.hstack([first, low, high])


def _apply(basis: NDArray[Any], rows: Floats) -> Floats:
    """Multiply each row by a matrix. BLAS would round differently in batches of other sizes."""
    return np.asarray(sum(rows[:, None, j] * basis[:, j] for j in range(basis.shape[1])))
