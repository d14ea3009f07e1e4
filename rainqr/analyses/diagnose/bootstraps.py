"""The bootstraps of section 3.3.3 of Sartore (2014), for weeks that come in spells."""

import dataclasses
import warnings
from collections.abc import Callable

import numpy as np

from rainqr.analyses.diagnose import spells
from rainqr.analyses.diagnose.evidence import QuantileEvidence
from rainqr.analyses.diagnose.influence import can_linearise, gradient_covariance, linearise
from rainqr.core.arrays import Floats
from rainqr.core.series import Results
from rainqr.numerics.quantile import crossing
from rainqr.numerics.quantile.estimator import solve
from rainqr.numerics.quantile.solver import Fit, Sample

_DRAWS_AT_ONCE = 200
_BLUR = 0.1  # Smooths the loss enough for a refit to leave the corner where the fit ended.
_YEARS_AS_BLOCKS = 5  # With at least this many years, whole years are resampled.
_CHAIN = 4  # The steps that are kept from each Markov chain, after one step of burn-in.
_REACH, _HALVINGS = 8.0, 8  # A chain looks for a root within so many standard errors.

# A bootstrap takes one series, its random generator, the number of draws, and whether to allow
# for spells. It gives the parameters of each draw.
Bootstrap = Callable[[QuantileEvidence, np.random.Generator, int, bool], Results]


def bootstrap_errors(
    evidence: QuantileEvidence, resampling: str, draws: int, seed: int, in_spells: bool = True
) -> Results:
    """Give the spread of each parameter over the draws."""
    names = [name for name in evidence.fit if name != "status"]
    errors = {name: np.full(evidence.fit[name].shape, np.nan) for name in names}
    sizes = np.diff([*range(0, draws, _DRAWS_AT_ONCE), draws])
    for row in range(len(evidence.sample.y)):
        one, generator = evidence.row(row), evidence.generator(row, seed)
        drawn = [BOOTSTRAPS[resampling](one, generator, size, in_spells) for size in sizes]
        for name in names:
            errors[name][row] = _spread(np.concatenate([part[name] for part in drawn]))
    return {
        f"{name}_bootstrap_se": np.where(np.isnan(evidence.fit[name]), np.nan, errors[name])
        for name in names
    }


def _spread(draws: Floats) -> Floats:
    """Give the standard deviation, after clipping outliers to about five standard deviations."""
    with warnings.catch_warnings(action="ignore"):  # A level at 0 has no shape in any draw.
        low, middle, high = np.nanquantile(draws, [0.05, 0.5, 0.95], axis=0)
        reach = 1.5 * (high - low)
        return np.asarray(np.nanstd(np.clip(draws, middle - reach, middle + reach), 0, ddof=1))


def _pairs(
    one: QuantileEvidence, generator: np.random.Generator, draws: int, in_spells: bool
) -> Results:
    """Refit to (week, rain) pairs drawn with replacement.

    With enough years, whole years are drawn, which keeps their wet and dry spells. Blocks within
    a year would not keep them, because the fit has absorbed much of each spell. So with few years,
    single weeks are drawn, and the spread of the estimates is widened to allow for the spells.
    """
    counts, copies = one.sample.counts[0], one.sample.rows(np.zeros(draws, int))
    complete = counts[:, 0] / counts[:, 0].sum()
    if in_spells and (years := np.count_nonzero(complete)) >= _YEARS_AS_BLOCKS:
        # One year fewer makes the variance of a mean unbiased.
        drawn, widening = generator.multinomial(years - 1, complete, draws)[..., None] * counts, 1
    else:
        weeks = int(counts.sum())
        drawn = generator.multinomial(weeks, counts.ravel() / weeks, draws).astype(float)
        widening = spells.widening(one)[0] if in_spells else 1
    resampled = dataclasses.replace(copies, counts=drawn.reshape(copies.y.shape))
    if can_linearise(one.settings.method, one.settings.criterion):
        estimates = _descended(one, resampled)
    else:
        estimates, _ = solve(resampled, one.settings)
    return {
        name: one.fit[name] + widening * (estimates[name] - one.fit[name]) for name in estimates
    }


def _parzen_wei_ying(
    one: QuantileEvidence, generator: np.random.Generator, draws: int, in_spells: bool
) -> Results:
    """Solve the estimating equations with drawn signs in place of 0 (Parzen et al., 1994).

    This is done by adding a linear term (a tilt) to the loss. For straight lines, the paper gets
    the same effect from one extra observation.
    """
    rho, taus = spells.correlation(one)[0] if in_spells else 0, one.settings.taus
    tilts = spells.simulated_signs(generator, one.sample.counts[0], taus, rho, draws)
    return _descended(one, one.sample.rows(np.zeros(draws, int)), tilts)


def _descended(one: QuantileEvidence, draws: Sample, tilts: Floats | None = None) -> Results:
    """Descend from the fit. A global search would chase the spikes that repeated weeks make."""
    start, design = one.solution.rows(np.zeros(len(draws.y), int)), one.design
    if one.settings.alone:
        levels = draws.unstacked()
        tilts = None if tilts is None else tilts.reshape(len(levels.y), 1, -1)
        fit, _ = levels.descend(levels.one_shape, start.unstacked(), _BLUR, tilts=tilts)
        return _parameters(one, fit.stacked(len(one.settings.taus)))
    design = design._replace(crossing_penalty=0 if design.one_shape else crossing.PENALTY)
    return _parameters(one, draws.descend(design, start, _BLUR, tilts=tilts)[0])


def _markov_chain(
    one: QuantileEvidence, generator: np.random.Generator, draws: int, in_spells: bool
) -> Results:
    """Solve one equation for one coefficient at a time (He and Hu, 2002).

    Both are transformed, as Kocherginsky and He (2007) do for curves, so that the equations are
    uncorrelated and each answers to its own coefficient. Several short chains run side by side.
    """
    sample, taus, linear = one.sample, one.settings.taus, linearise(one)
    rho = spells.correlation(one) * in_spells
    variances, axes = np.linalg.eigh(np.nan_to_num(gradient_covariance(one, linear, rho)[0]))
    kept = variances > 1e-12 * variances[-1]
    deviations, axes = np.sqrt(variances[kept]), axes[:, kept]
    slopes = one.settings.weights[:, None, None] * linear.slopes[0] @ linear.basis[0]
    equations = slopes @ (axes / deviations)  # (level, time, equation)
    moves = linear.basis[0] @ linear.inverse_hessian[0] @ (axes * deviations)

    def fit_at(states: Floats) -> Fit:
        shifts, (variables, mu, _) = np.einsum("lve,ce->clv", moves, states), one.solution
        shapes = shifts[:, : variables.shape[1], :-1] + one.curve.coordinates(variables)
        variables = np.clip(one.curve.variables_at(shapes), *sample.box[:2])
        mu = np.clip(mu * np.exp(shifts[..., -1]), *sample.mu_bounds())
        return Fit(variables, mu, np.ones(len(states), bool))

    def excess(states: Floats, j: int) -> Floats:
        """Sum equation j over the values below the curves, which rises with coefficient j."""
        below = (sample.y < sample.curves(fit_at(states))[:, :, None]) * sample.counts
        return np.asarray(np.einsum("clrt,lt->c", below, equations[..., j]))

    balanced = taus[:, None] * sample.counts[0].sum(axis=0) - one.sign_scores[0].sum(axis=1)
    states, visited = np.zeros((-(-draws // _CHAIN), len(deviations))), []
    for _ in range(1 + _CHAIN):
        for j in range(len(deviations)):
            signs = spells.simulated_signs(generator, sample.counts[0], taus, rho[0], len(states))
            target = np.einsum("clt,lt->c", balanced - signs, equations[..., j])
            states[:, j] = 0
            for step in _REACH / 2.0 ** np.arange(1, _HALVINGS + 1):
                states[:, j] += np.where(excess(states, j) < target, step, -step)
        visited.append(states.copy())
    return _parameters(one, fit_at(np.concatenate(visited[1:])[:draws]))


def _parameters(one: QuantileEvidence, fit: Fit) -> Results:
    return {"mu": fit.mu} | one.curve.parameters_of(fit.variables)


BOOTSTRAPS: dict[str, Bootstrap] = {"pairs": _pairs, "pwy": _parzen_wei_ying, "mcmb": _markov_chain}
