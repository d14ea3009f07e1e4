"""Units of precipitation, and the depths that a day can have."""

import functools
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.time_steps.periods import DAY, HOUR
from rainqr.errors import InputError

MM_PER_INCH = 25.4
MAX_DAILY_MM = 2000.0  # The world record for 24 hours is 1,825 mm.
ROUNDING_NOISE_MM = 0.05  # Packed values can leave a dry day this far below zero.
# A value this large is a default fill, such as netCDF's 9.97e36 or GDAL's -3.4e38. A file that is
# saved again often keeps such values but loses the attribute that marks them as missing.
HUGE_FILL = 1e30

_DEPTHS = {
    r"mm|millimet(?:er|re)s?|kgm-2|kg/m2|l/m2": 1.0,
    r"cm|centimet(?:er|re)s?": 10.0,
    r"m|met(?:er|re)s?|mofwaterequivalent": 1000.0,
    r"in|inch|inches": MM_PER_INCH,
    r"1/10mm|0\.1mm": 0.1,
    r"1/100mm|0\.01mm": 0.01,
    r"1/100in(?:ch)?|0\.01in(?:ch)?": MM_PER_INCH / 100,
}
_PERIODS = {r"d|dy|days?|24h|24hr": DAY, r"h|hr|hours?": HOUR, r"s|sec|seconds?": 1}


class Units(NamedTuple):
    """A depth in mm and, for a rate, the seconds in which it falls."""

    millimetres: float
    per: int | None = None

    def over(self, seconds: int) -> float:
        """Give the factor to the depth in mm of a step of that length."""
        return self.millimetres * (seconds / self.per if self.per else 1)


def mm_per_day(units: str) -> float | None:
    """Give the factor from `units` to a day's depth in mm, or None if they are not rain's.

    Examples
    --------
    >>> mm_per_day("kg m-2 s-1"), mm_per_day("Inches"), mm_per_day("K")
    (86400.0, 25.4, None)
    """
    parsed = parse_units(units)
    return parsed.over(DAY) if parsed else None


@functools.lru_cache(maxsize=256)  # Each file of an archive asks the same.
def parse_units(units: str) -> Units | None:
    """Read a depth or a rate of rain, however it is spelled."""
    text = units.lower().translate(str.maketrans("\u00b2\u00b9\u207b\u2212", "21--"))
    text = re.sub(r"[\s*^()\[\]{}_\u00b7]|\.(?=[a-z])", "", text.replace("per", "/"))
    for depth, millimetres in _DEPTHS.items():
        if re.fullmatch(depth, text):
            return Units(millimetres)
        for period, seconds in _PERIODS.items():
            if re.fullmatch(f"(?:{depth})(?:/(?:{period})|(?:{period})-1)", text):
                return Units(millimetres, seconds)
    return Units(1.0, 1) if text == "kg/m2s" else None


def checked_depths(depths: NDArray[Any]) -> NDArray[Any]:
    """Set rounding noise below zero to zero, and refuse depths in mm that no day can have."""
    lowest = np.fmin.reduce(depths, axis=None, initial=0)
    highest = np.fmax.reduce(depths, axis=None, initial=0)
    if lowest < -ROUNDING_NOISE_MM:
        raise impossible_depth(lowest)
    if highest > MAX_DAILY_MM:
        raise impossible_depth(highest)
    return np.maximum(depths, 0) if lowest < 0 else depths


def impossible_depth(depth: float, stored: float | None = None) -> InputError:
    """Build the error for an impossible depth in mm. `stored` is the same value in its file."""
    advice = "mark it as missing" if stored is None else f"give --missing {as_typed(stored)}"
    if depth < 0:
        cause = f"the data have a negative depth of {depth:g} mm"
    else:
        cause = (
            f"a depth of {depth:g} mm is more than any day can have (the limit is {MAX_DAILY_MM:g} "
            "mm). Check the units"
        )
    return InputError(f"{cause}. If the value stands for missing data, {advice}")


def as_typed(mark: float) -> str:
    """Write a mark with all the digits that it needs to match itself.

    Examples
    --------
    >>> as_typed(-9999.0), as_typed(-9999.999)
    ('-9999', '-9999.999')
    """
    with np.errstate(over="ignore"):
        return str(np.float32(mark)).removesuffix(".0")
