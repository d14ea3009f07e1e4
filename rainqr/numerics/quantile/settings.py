"""The choices of a quantile fit, checked."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from rainqr.core.arrays import Floats
from rainqr.errors import SettingError, unknown
from rainqr.numerics.curves.curve import Curve
from rainqr.numerics.quantile.loss import DEFAULT_TAUS, checked_levels
from rainqr.numerics.quantile.solver import Design, bernstein

# Each method, with the options that it takes beside `taus`.
METHODS = {
    "separate": (),
    "rearranged": (),
    "restricted": (),
    "stepwise": (),
    "simultaneous": ("weights", "vary", "criterion", "power", "relaxation"),
    "minimax": ("weights", "vary"),
    "sheet": ("weights", "degree", "roughness"),
}
# Each criterion of a simultaneous fit, with the option that it takes.
CRITERIA = {
    "sum": None,
    "power": "power",
    "exponential": "power",
    "product": None,
    "lexicographic": "relaxation",
}
_MAX_LEVELS = 999
_MAX_POWER = 100
_MAX_COEFFICIENTS = 128  # The solver's matrices must fit on a thread's stack.


class QuantileOptions(NamedTuple):
    """A method and its options, with the defaults filled in."""

    method: str
    taus: Floats
    weights: Floats
    vary: tuple[str, ...]  # Beside mu.
    degree: int
    roughness: float
    criterion: str
    power: float
    relaxation: float

    @property
    def alone(self) -> bool:
        """Whether each level is fitted with no regard for the others."""
        return self.method in ("separate", "rearranged")

    def design(self, curve: Curve) -> Design:
        """Say how the variables of `curve` depend on the level."""
        if self.method == "sheet":
            bases = (bernstein(self.taus, self.degree),) * len(curve.variables)
            return Design(bases, self.roughness)
        free = self.alone or self.method == "stepwise"
        return Design.varying(curve, len(self.taus), curve.parameter_names if free else self.vary)

    def stated(self) -> dict[str, object]:
        """Give the options that the method takes, as plain values."""
        plain = self._asdict() | {"taus": self.taus.tolist(), "weights": self.weights.tolist()}
        plain["vary"] = list(self.vary)
        unused = set(CRITERIA.values()) - {CRITERIA[self.criterion]}
        return {name: plain[name] for name in ("taus", *METHODS[self.method]) if name not in unused}


def resolve_settings(
    curve: Curve,
    method: str,
    taus: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    vary: Sequence[str] | None = None,
    degree: int | None = None,
    roughness: float | None = None,
    criterion: str | None = None,
    power: float | None = None,
    relaxation: float | None = None,
) -> QuantileOptions:
    """Check the options, refusing any that `method` would ignore."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    given = {"weights": weights, "vary": vary, "degree": degree, "roughness": roughness}
    given |= {"criterion": criterion, "power": power, "relaxation": relaxation}
    for name, value in given.items():
        if value is not None and name not in METHODS[method]:
            takers = " or ".join(other for other, options in METHODS.items() if name in options)
            raise SettingError(f"{name} is an option of the method {takers}, not of {method}")
    levels, shares = checked_levels(DEFAULT_TAUS if taus is None else taus, weights)
    if len(levels) > _MAX_LEVELS:
        raise SettingError(f"there are {len(levels):,} levels, and the limit is {_MAX_LEVELS}")

    names = [vary] if isinstance(vary, str) else list(vary or ())
    for name in names:
        if name not in curve.parameter_names:
            raise unknown(f"{curve.name} parameter", name, curve.parameter_names)
    varying = tuple(name for name in curve.parameter_names[1:] if name in names)
    degree, roughness = 3 if degree is None else degree, 1e-3 if roughness is None else roughness
    if degree not in range(1, 9):
        raise SettingError(f"degree must be a whole number from 1 to 8, not {degree!r}")
    if not 0 <= roughness < float("inf"):
        raise SettingError(f"roughness must be a finite number, 0 or more, not {roughness!r}")
    if method == "sheet" and len(levels) < 2:
        raise SettingError(
            "the method sheet needs two or more levels. For one level, use the method separate"
        )
    degree = min(int(degree), len(levels) - 1)

    aim = _checked_criterion(criterion, power, relaxation)
    settings = QuantileOptions(method, levels, shares, varying, degree, float(roughness), *aim)
    count = len(levels) + sum(basis.shape[1] for basis in settings.design(curve).bases)
    if "weights" in METHODS[method] and count > _MAX_COEFFICIENTS:
        raise SettingError(
            f"a fit of {len(levels)} levels needs {count} coefficients, and the limit is "
            f"{_MAX_COEFFICIENTS}. Use fewer levels. With the method sheet, you can fit a few "
            "levels and compute any other level afterwards"
        )
    return settings


def _checked_criterion(
    criterion: str | None, power: float | None, relaxation: float | None
) -> tuple[str, float, float]:
    criterion = "sum" if criterion is None else criterion
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    for name, value in {"power": power, "relaxation": relaxation}.items():
        if value is not None and name != CRITERIA[criterion]:
            takers = " or ".join(other for other, option in CRITERIA.items() if option == name)
            raise SettingError(f"{name} is an option of the criterion {takers}, not of {criterion}")
    power, relaxation = 2 if power is None else power, 0.01 if relaxation is None else relaxation
    if not 0 < power <= _MAX_POWER:
        raise SettingError(f"power must be above 0 and at most {_MAX_POWER}, not {power!r}")
    if not 0 <= relaxation <= 1:
        raise SettingError(f"relaxation must be a share from 0 to 1, not {relaxation!r}")
    return criterion, float(power), float(relaxation)
