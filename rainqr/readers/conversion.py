"""Convert a grid's stored numbers to checked depths, in as few passes as possible."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainqr.core.rain.day_maps import ABSENT, Depths
from rainqr.core.rain.units import (
    HUGE_FILL,
    MAX_DAILY_MM,
    ROUNDING_NOISE_MM,
    checked_depths,
    impossible_depth,
)
from rainqr.errors import InputError

_CODES = 2**16


@dataclass(frozen=True, eq=False)
class Conversion:
    """Unpack, drop the `marks` of missing data and what is not `inside`, and `scale` to mm."""

    unpack: Callable[[NDArray[Any]], NDArray[Any]]
    marks: tuple[float, ...]
    scale: float
    inside: NDArray[np.bool_]
    _tables: dict[np.dtype[Any], Depths] = field(default_factory=dict)

    def __call__(self, stored: NDArray[Any]) -> Depths:
        """Give (step, row, column), with `ABSENT` for no value."""
        depths = None
        if stored.dtype.kind in "iu" and stored.itemsize == 2 and stored.size > 4 * _CODES:
            depths = self._table(stored.dtype).take(stored.view(np.uint16), mode="wrap")
            if not self.inside.all():
                np.copyto(depths, ABSENT, where=~self.inside)
        if depths is None or depths.max() == np.inf:
            depths = self._computed(stored)
        return np.ascontiguousarray(depths if depths.ndim == 3 else depths.max(axis=1))

    def millimetres(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Give a new array of unchecked depths, with NaN for no value."""
        values = self.unpack(stored)
        exact = self.scale == 1 and values.dtype == np.float32
        with np.errstate(over="ignore"):
            depths = np.multiply(values, self.scale, dtype=np.float32 if exact else np.float64)
        low, high = (pick.reduce(values, axis=None, initial=0) for pick in (np.fmin, np.fmax))
        with np.errstate(over="ignore"):  # A mark such as -99.9 must match in either precision.
            low, high = np.float32(low), np.float32(high)
            if marks := [mark for mark in np.array(self.marks, np.float32) if low <= mark <= high]:
                depths[np.isin(values.astype(np.float32, copy=False), marks)] = np.nan
        if max(-float(low), float(high)) >= HUGE_FILL:
            depths[np.abs(values) >= HUGE_FILL] = np.nan
        return np.asarray(depths)

    def _computed(self, stored: NDArray[Any]) -> Depths:
        depths = self.millimetres(stored)
        if not self.inside.all():
            np.copyto(depths, np.nan, where=~self.inside)
        try:
            return _with_absent_for_nan(checked_depths(depths))
        except InputError:
            raise self.unmarked(stored, depths) from None

    def unmarked(self, stored: NDArray[Any], depths: NDArray[Any]) -> InputError:
        """Build the error for the worst of some impossible depths, which may mark missing data."""
        is_negative = np.nanmin(depths) < -ROUNDING_NOISE_MM
        worst = np.nanargmin(depths) if is_negative else np.nanargmax(depths)
        mark = self.unpack(stored.ravel()[[worst]])[0]
        return impossible_depth(depths.flat[worst], mark)

    def _table(self, kind: np.dtype[Any]) -> Depths:
        """Convert every 16-bit code once. One that no day can have becomes infinite."""
        if kind not in self._tables:
            depths = self.millimetres(np.arange(_CODES, dtype=np.uint16).view(kind))
            impossible = (depths < -ROUNDING_NOISE_MM) | (depths > MAX_DAILY_MM)
            self._tables[kind] = _with_absent_for_nan(
                np.where(impossible, np.inf, np.maximum(depths, 0))
            )
        return self._tables[kind]


def _with_absent_for_nan(depths: NDArray[Any]) -> Depths:
    filled = np.fmax(depths, ABSENT, out=depths).astype(np.float32, copy=False)
    filled += 0  # This turns -0.0 into 0.0.
    return np.asarray(filled)
