"""What every estimator needs to know about a curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rainqr.core.arrays import Floats
from rainqr.numerics.jit.compiler import inlined
from rainqr.numerics.jit.lanes import spread_for, store
from rainqr.numerics.jit.stack import Vector, vector_for

MOMENT = 1e-6  # A rate's derivatives are the change in the shape's over so short a time.


class Variable(NamedTuple):
    """A quantity that sets a curve's shape, with its default bounds.

    `stride` is a change that alters the shape noticeably; for a logarithmic variable it is a
    change of the logarithm. If the bounds are `natural`, a user can narrow but not widen them.
    It is `cornered` if the shape's derivative by it jumps.
    """

    name: str
    lower: float
    upper: float
    stride: float
    logarithmic: bool = False
    natural: bool = False
    cornered: bool = False


class Parameter(NamedTuple):
    """A quantity that a fit reports."""

    name: str
    units: str
    long_name: str


MU = Parameter("mu", "mm", "total that the curve approaches")


class Search(NamedTuple):
    """How hard to look for the global optimum.

    Starts are screened on `screened_times` of the times, and the best of every group enters a
    race. In each heat the entrants descend for some `steps`, and the `survivors` whose next step
    promises the lowest error go on. The winner of the last heat descends until it converges.
    """

    screened_times: int
    steps: tuple[int, ...]
    survivors: tuple[int, ...]


class Formula(NamedTuple):
    """A curve's mathematics, as `rainqr.numerics.jit.compiler.inlined` functions.

    They run on lanes inside kernels and on NumPy arrays outside them. The costly functions of
    time stand apart as `terms`, because on evenly spaced times each follows from the last.

    Attributes
    ----------
    terms
        (t, variables): the exponentials and sines that the shape needs, as a tuple.
    add
        (terms at t1, terms at t2): the terms at t1 + t2.
    shape
        (t, variables, terms): the shape, and the tuple of its derivatives by each variable.
    rate
        (t, variables, terms): the shape's derivative by time.
    """

    terms: Callable[[Any, Any], tuple[Any, ...]]
    add: Callable[[Any, Any], tuple[Any, ...]]
    shape: Callable[[Any, Any, Any], tuple[Any, tuple[Any, ...]]]
    rate: Callable[[Any, Any, Any], Any]


@inlined
def shape_at(formula: Formula, t: Any, variables: Any) -> tuple[Any, tuple[Any, ...]]:
    """Give the shape at any time, and its derivatives by each variable."""
    return formula.shape(t, variables, formula.terms(t, variables))


@inlined
def rate_at(formula: Formula, t: Any, variables: Any) -> Any:
    """Give the shape's derivative by time at any time."""
    return formula.rate(t, variables, formula.terms(t, variables))


@dataclass(frozen=True)
class Curve:
    """A running total y(t) = mu * shape(t), where the shape rises from 0 towards 1.

    Attributes
    ----------
    variables
        What the shape depends on, chosen so that the bounds are a box.
    parameters
        What a fit reports after mu: one for each variable, in the same order.
    starts
        Gives starting variables as (group, start, variable), from the lower bounds, the upper
        bounds and the last time. Each group should stand for one basin of the error surface.
    rate_starts, rate_entrants
        The same for quantiles of the rate, and how many of the groups' best descend.
    rate_hops
        How many more descents start from points around the best of those.
    rate_samples
        How many evenly spaced times it takes to find the highest of the rate's peaks.
    to_parameters
        Where parameters are not the variables themselves: gives them and their Jacobian,
        as (series, parameter) and (series, parameter, variable).
    to_variables
        Its inverse, from one array for each parameter to one for each variable.
    chances
        How many independent ways to fit noise the search has, which a comparison charges for.
    on_bass_clock
        Whether it is the Bass curve of some function of time, which can then be recovered.
    """

    name: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    formula: Formula
    starts: Callable[[Floats, Floats, float], Floats]
    search: Search
    rate_starts: Callable[[Floats, Floats, float], Floats]
    rate_entrants: int
    rate_samples: int
    to_parameters: Callable[[Floats], tuple[Floats, Floats]] | None = None
    to_variables: Callable[..., tuple[Floats, ...]] | None = None
    rate_hops: int = 0
    chances: int = 1
    on_bass_clock: bool = False

    @property
    def parameter_names(self) -> list[str]:
        """The names that a fit reports, mu first."""
        return [parameter.name for parameter in (MU, *self.parameters)]

    @property
    def strides(self) -> Floats:
        """For each of the `coordinates`, a change that alters the shape noticeably."""
        return np.array([variable.stride for variable in self.variables])

    def coordinates(self, variables: ArrayLike) -> Floats:
        """Take the logarithm of those variables, along the last axis, that are searched so."""
        point = np.array(variables, dtype=np.float64)
        logarithmic = [variable.logarithmic for variable in self.variables]
        point[..., logarithmic] = np.log(point[..., logarithmic])
        return point

    def variables_at(self, point: Floats) -> Floats:
        """Undo `coordinates`."""
        variables, logarithmic = point.copy(), [v.logarithmic for v in self.variables]
        variables[..., logarithmic] = np.exp(point[..., logarithmic])
        return variables

    def variables_of(self, fit: Mapping[Any, Any], prefix: str = "") -> Floats:
        """Gather a fit's parameters as variables, along a new last axis."""
        values = [np.asarray(fit[prefix + parameter.name]) for parameter in self.parameters]
        return np.stack(self.to_variables(*values) if self.to_variables else values, axis=-1)

    def parameters_of(self, variables: Floats, prefix: str = "") -> dict[str, Floats]:
        """Undo `variables_of`."""
        if self.to_parameters:
            flat = variables.reshape(-1, len(self.variables))
            variables = self.to_parameters(flat)[0].reshape(variables.shape)
        return {prefix + p.name: variables[..., i] for i, p in enumerate(self.parameters)}

    def standard_errors(self, parameters: Floats, variances: Floats) -> Floats:
        """Give the errors of parameters, along the last axis, from their first-order variances.

        What is searched as a logarithm has a skewed estimate, and gets the log-normal's next term.
        """
        skewed = [variable.logarithmic for variable in self.variables]
        widened = variances.copy()
        widened[..., skewed] *= 1 + 1.5 * variances[..., skewed] / parameters[..., skewed] ** 2
        return np.asarray(np.sqrt(widened))

    def shapes(self, t: Floats, variables: Floats) -> Floats:
        """Give the shape of each set of `variables`, with time in place of their last axis."""
        return np.asarray(shape_at(self.formula, t, np.moveaxis(variables, -1, 0)[..., None])[0])

    def rates(self, t: Floats, variables: Floats) -> Floats:
        """Give the slopes of `shapes`. Smoothed parameters can imply one below 0, which is 0."""
        rates = rate_at(self.formula, t, np.moveaxis(variables, -1, 0)[..., None])
        return np.asarray(np.maximum(rates, 0))

    def rate_gradients(self, t: Floats, variables: Floats) -> Floats:
        """Give the derivatives of `rates` by each variable, along a new last axis."""
        apart = np.moveaxis(variables, -1, 0)[..., None]
        before, after = (shape_at(self.formula, time, apart)[1] for time in (t, t + MOMENT))
        return np.moveaxis(np.subtract(after, before) / MOMENT, 0, -1)


Bounds = Mapping[str, tuple[float, float]]


@inlined
def tabulate(formula: Formula, t: Floats, given: Vector, table: Floats) -> None:
    """Fill `table`, time after time, with the shape's derivatives and then the shape."""
    # Writing to the table cannot change a copy, so what does not depend on time is worked out once.
    size, gap, variables = len(given), t[0], vector_for(table, given)
    for i in range(size):
        variables[i] = given[i]
    terms = stride = formula.terms(spread_for(table, gap), variables)
    for k in range(len(t)):
        if k > 0:
            if t[k] - t[k - 1] != gap:
                gap = t[k] - t[k - 1]
                stride = formula.terms(spread_for(table, gap), variables)
            terms = formula.add(terms, stride)
        value, gradient = formula.shape(spread_for(table, t[k]), variables, terms)
        columns = (*gradient, value)
        for i in range(size):
            store(table, k * size + i, columns[i])
