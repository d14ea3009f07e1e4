"""A batch of series beside their fits: what every diagnostic starts from."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from rainqr.core.arrays import Floats
from rainqr.core.series import mean_year
from rainqr.numerics.curves.bounds import resolve_bounds
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.curves.curve import Bounds, Curve
from rainqr.numerics.quantile.estimator import sample_of
from rainqr.numerics.quantile.rebuild import Parameters, curves_of
from rainqr.numerics.quantile.settings import QuantileOptions, resolve_settings
from rainqr.numerics.quantile.solver import Design, Fit, Sample

_TIE = 0.005  # A residual below this share of the mean weekly rain has no sign.


@dataclass(frozen=True)
class MeanEvidence:
    """Least-squares fits. A pooled one is judged on the mean year, which it was fitted to."""

    curve: Curve
    weekly: Floats  # (series, week)
    fit: Parameters

    @functools.cached_property
    def fitted(self) -> Floats:
        """The fitted total of each week."""
        ends = np.arange(1.0, self.weekly.shape[1] + 1)
        shapes = self.curve.shapes(ends, self.curve.variables_of(self.fit))
        return np.asarray(self.fit["mu"][:, None] * np.diff(shapes, prepend=0))


@dataclass(frozen=True)
class QuantileEvidence:
    """Quantile fits."""

    sample: Sample
    settings: QuantileOptions
    fit: Parameters

    def row(self, row: int) -> "QuantileEvidence":
        """Take one of the series."""
        fit = {name: values[[row]] for name, values in self.fit.items()}
        return QuantileEvidence(self.sample.rows([row]), self.settings, fit)

    @property
    def curve(self) -> Curve:
        """The model."""
        return self.sample.curve

    @functools.cached_property
    def design(self) -> Design:
        """How the shape depends on the level."""
        return self.settings.design(self.curve)

    @functools.cached_property
    def solution(self) -> Fit:
        """The fit as the solver had it. A level at 0, which has no shape, is given one."""
        variables = self.curve.variables_of(self.fit)[:, : 1 if self.design.one_shape else None]
        variables = np.where(np.isnan(variables), self.sample.box.lower, variables)
        return Fit(variables, self.fit["mu"], np.ones(len(variables), bool))

    @functools.cached_property
    def observations(self) -> Floats:
        """How many values each series has."""
        return np.asarray(self.sample.counts.sum(axis=(1, 2)))

    @functools.cached_property
    def curves(self) -> Floats:
        """The fitted quantiles, as (series, level, time)."""
        return curves_of(self.curve, self.settings.method, self.fit, self.sample.t)

    @functools.cached_property
    def residuals(self) -> Floats:
        """(series, level, repeat, time)."""
        return self.sample.y[:, None] - self.curves[:, :, None]

    @functools.cached_property
    def losses(self) -> Floats:
        """The summed check loss, as (series, level)."""
        return self.sample.losses(self.curves)

    @functools.cached_property
    def loss(self) -> Floats:
        """The weighted mean of `losses` over the levels."""
        return np.asarray((self.losses * self.settings.weights).sum(axis=1))

    @functools.cached_property
    def sign_scores(self) -> Floats:
        """Give tau above the curve, tau - 1 below, and 0 for a tie, such as a dry week on 0."""
        mean = self.sample.y.sum(axis=(1, 2)) / self.observations
        apart = np.abs(self.residuals) > _TIE * mean[:, None, None, None]
        scores = self.settings.taus[:, None, None] - (self.residuals < 0)
        return np.asarray(scores * apart * self.sample.counts[:, None])

    def generator(self, row: int, seed: int) -> np.random.Generator:
        """Seed from a series' own values, so that its draws do not depend on its neighbours."""
        return np.random.default_rng([seed, *self.sample.y[row].ravel().view(np.uint64).tolist()])


Evidence = MeanEvidence | QuantileEvidence


def evidence_of(
    t: Floats,
    series: Floats,
    fit: Parameters,
    *,
    model: str,
    method: str,
    bounds: Bounds | None = None,
    **options: Any,
) -> Evidence:
    """Pair (series, repeat, time) rates with the fit that these keywords gave."""
    curve = curve_named(model)
    if method == "ls":
        return MeanEvidence(curve, series[:, 0] if series.shape[1] == 1 else mean_year(series), fit)
    settings = resolve_settings(curve, method, **options)
    sample = sample_of(curve, resolve_bounds(curve, bounds), settings, t, series)
    return QuantileEvidence(sample, settings, fit)
