"""Elementary functions for lanes.

The system's maths library takes one number at a time, so lanes get polynomials that are
accurate to about 1e-15, or 1e-6 in single precision. Outside a kernel the same names work
on NumPy arrays.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from rainqr.numerics.jit.compiler import inlined
from rainqr.numerics.jit.lanes import SINGLES, Lanes, binary_exponent, nearest_whole, power_of_two

# Taylor coefficients, highest power first.
_COSH = tuple(1 / math.factorial(n) for n in range(12, -1, -2))
_SINH = tuple(1 / math.factorial(n) for n in range(11, 0, -2))
_COS = tuple((-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(18, -1, -2))
_SIN = tuple((-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(19, 0, -2))
_ARTANH = tuple(1 / n for n in range(21, 0, -2))
_LOG_2 = math.log(2)


def exp(x: Lanes) -> Lanes:
    """Raise e to the power `x`. Lanes are clipped, so they never overflow."""
    return np.exp(x)


def log(x: Lanes) -> Lanes:
    """Take the natural logarithm, of `x` above 0."""
    return np.log(x)


def sin_cos(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Give the sine and cosine of 2 pi `turns`."""
    return np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    value = coefficients[0] * x + coefficients[1]
    for i in range(2, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@overload(exp, jit_options={"forceinline": True}, strict=False)
def _exp_of_lanes(x: Any) -> Any:
    # Singles need fewer terms. Their limit keeps clear of the tiniest numbers, which are slow.
    limit, cosh, sinh = (60.0, _COSH[-4:], _SINH[-3:]) if x == SINGLES else (700.0, _COSH, _SINH)

    def implementation(x: Lanes) -> Lanes:
        x = min(limit, max(-limit, x))
        doublings = nearest_whole(x * (1 / _LOG_2))
        rest = x - doublings * _LOG_2
        # Two short chains of dependent operations run faster than one long one.
        square = rest * rest
        cosh_plus_sinh = _polynomial(cosh, square) + rest * _polynomial(sinh, square)
        return cosh_plus_sinh * power_of_two(doublings)

    return implementation


@overload(log, jit_options={"forceinline": True}, strict=False)
def _log_of_lanes(x: Any) -> Any:
    def implementation(x: Lanes) -> Lanes:
        doublings = binary_exponent(x * math.sqrt(2))
        near_one = x * power_of_two(-doublings)
        ratio = (near_one - 1.0) / (near_one + 1.0)
        return 2.0 * ratio * _polynomial(_ARTANH, ratio * ratio) + doublings * _LOG_2

    return implementation


@overload(sin_cos, jit_options={"forceinline": True}, strict=False)
def _sin_cos_of_lanes(turns: Any) -> Any:
    def implementation(turns: Lanes) -> tuple[Lanes, Lanes]:
        # Half the angle lies within a quarter turn of zero, where the series converge fast.
        rest = turns - nearest_whole(turns)
        square = rest * rest
        half_sine, half_cosine = rest * _polynomial(_SIN, square), _polynomial(_COS, square)
        return 2.0 * half_sine * half_cosine, 1.0 - 2.0 * half_sine * half_sine

    return implementation
