"""Which of a map's many tests to believe: the false discovery rate, as Wilks (2016) uses it."""

import numpy as np
from numpy.typing import ArrayLike

from rainqr.analyses.trend.settings import TrendSettings
from rainqr.errors import SettingError

LEVEL = TrendSettings.level


def check_level(level: float) -> None:
    """Refuse a level outside 0 to 0.5. Twice the level is the false discovery rate."""
    if not 0 < level < 0.5:
        raise SettingError(f"the level must lie between 0 and 0.5, such as 0.05, not {level}")


def discovery_threshold(p: ArrayLike, level: float = LEVEL) -> float:
    """Give the value that a significant `p` does not exceed. `p` is one whole map, in any order.

    This is the procedure of Benjamini and Hochberg (1995) at twice the `level`, since it is
    conservative when neighbours are correlated. A lone series has no neighbours, and is tested at
    the `level` itself. NaN values are left out.

    Examples
    --------
    >>> discovery_threshold([0.01, 0.04, 0.3, 0.9, np.nan])
    0.05
    """
    check_level(level)
    values = np.asarray(p, np.float64)
    ordered = np.sort(values[~np.isnan(values)])
    if len(ordered) <= 1:
        return level
    limits = 2 * level * np.arange(1, len(ordered) + 1) / len(ordered)
    return float(limits[ordered <= limits].max(initial=limits[0]))
