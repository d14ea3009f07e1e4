"""Tell rain from other quantities, so that no temperature or count becomes a gauge."""

import numpy as np

from rainqr.core.arrays import Array
from rainqr.core.rain.units import HUGE_FILL, mm_per_day
from rainqr.readers import gauges
from rainqr.readers.tables import vocabulary
from rainqr.readers.tables.table import Table

_FEWEST_VALUES, _MOST_VALUES = 8, 2000
_OTHER_UNITS = ("c", "f", "k", "degc", "degf", "hpa", "kpa", "pa", "ms", "kmh", "m3s", "cfs", "wm2")


def named_otherwise(table: Table, candidates: list[int]) -> list[int]:
    """List the columns whose names or units are those of something other than rain."""
    bare = {at: vocabulary.plain(vocabulary.split_units(table.names[at])[0]) for at in candidates}
    # Max and SD are also places, but not beside a mean.
    has_statistics = sum(bool(vocabulary.STATISTIC.fullmatch(n)) for n in table.plain_names) > 1
    has_codes = are_codes(table, candidates)
    return [
        at
        for at, name in bare.items()
        if vocabulary.OTHER_QUANTITY.fullmatch(name)
        or (has_statistics and vocabulary.STATISTIC.fullmatch(name))
        or (not has_codes and vocabulary.SHORT_QUANTITY.fullmatch(name))
        or _has_other_units(table, at)
    ]


def are_codes(table: Table, candidates: list[int]) -> bool:
    """Tell names that are all short codes, among which IN, PR or TX is one more site."""
    return len(candidates) > 2 and all(len(table.names[at]) <= 2 for at in candidates)


def is_like_rain(values: Array) -> bool:
    """Tell values of which many are nearly 0, as daily rain's are in every climate."""
    known = _known(values)
    return len(known) > 0 and known.min() >= 0 and _share_dry(known) >= 0.2


def is_unlike_rain(values: Array) -> bool:
    """Tell values that stay near their mean, or that are negative in many ways."""
    known = _known(values)
    if len(known) < _FEWEST_VALUES:
        return False
    if len(np.unique(known[known < 0])) > 2:
        return True
    return bool(_share_dry(known) < 0.1 and known.std() < 0.65 * known.mean())


def is_never_near_dry(values: Array) -> bool:
    """Tell values that are no rain even with no gauge beside them, such as temperatures."""
    known = _known(values)
    return len(np.unique(known)) >= _FEWEST_VALUES and bool(known.std() < 0.4 * known.mean())


def _known(values: Array) -> Array:
    values = values[np.abs(values) < HUGE_FILL]
    values = gauges.without_marks(values[:: len(values) // _MOST_VALUES + 1], ())
    return np.asarray(values[~np.isnan(values)])


def _share_dry(known: Array) -> float:
    return float(np.mean(known <= known.mean() / 10))


def _has_other_units(table: Table, at: int) -> bool:
    units = table.units.get(at) or vocabulary.split_units(table.names[at])[1]
    if not units or mm_per_day(units):
        return False
    # A lone letter in brackets may tell two gauges of one place apart.
    is_known = len(units) > 1 and vocabulary.plain(units) in _OTHER_UNITS
    return is_known or "%" in units or "\u00b0" in units
