"""Refuse values that come once a day but are not that day's rain."""

import re

import numpy as np

from rainqr.core.rain.units import parse_units
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.core.time_steps.period_clues import Weight, clues_in, sampling_interval
from rainqr.core.time_steps.periods import DAY, HOUR
from rainqr.core.time_steps.step_length import IF_DAILY
from rainqr.errors import InputError

_NO_TOTAL = re.compile("m(ax|in)imum.*|median|mode|(mid_)?range|standard_deviation|variance")
_EXTREME = re.compile(
    r"\b(?<!\d[- ])(?:max|min)(?:imum)?\b[-\w ]{0,20}\b(?:precip|rain)"
    r"|^daily (?:max|min)"
)
# Values that reach either limit cannot be hourly depths. A mean of 1 mm an hour would be 8,760 mm
# a year, and 50 mm in an hour would be a cloudburst over a whole cell.
_DAILY_MEAN_MM, _DAILY_PEAK_MM = 1, 50


def refuse_statistics(evidence: TimeEvidence) -> None:
    """Refuse maxima, climatologies and the like, whatever the length of their steps."""
    methods, label = (str(evidence.rain.get(key, "")) for key in ("cell_methods", "long_name"))
    if _NO_TOTAL.fullmatch(evidence.cell_method or "") or "over years" in methods:
        said = f"cell_methods {methods!r}"
    elif _EXTREME.search(label.lower()) and evidence.cell_method != "sum":
        said = f"long_name {label!r}"
    else:
        return
    raise InputError(
        f"the rain has the {said}, so its values are a statistic and not totals. Use totals or "
        "mean rates"
    )


def comes_from_hours(evidence: TimeEvidence) -> bool:
    """Tell whether the rain is still labelled as that of steps shorter than a day."""
    own = (clue for clue in clues_in(evidence.rain, {}, ()) if clue.weight == Weight.RAIN)
    sampled = evidence.cell_method == "mean" and (sampling_interval(evidence.rain) or DAY) < DAY
    return evidence.is_ecmwf or sampled or any(clue.period < DAY for clue in own)


def check_totals(evidence: TimeEvidence) -> tuple[str, ...]:
    """Check that each daily value stands for the whole day, and say what had to be assumed."""
    millimetres, per = parse_units(evidence.units) or (1.0, None)
    method = evidence.cell_method
    if (method == "sum" and per == HOUR) or (method == "point" and per and per < DAY):
        raise InputError(
            f"the rain has the cell method {method!r}, so its values cannot be daily mean rates in "
            f"{evidence.units!r}. Use daily totals, with units of depth such as mm"
        )
    statistic = evidence.daily_statistic
    if statistic == "sum" or per == DAY or not comes_from_hours(evidence):
        return ()
    if statistic in ("maximum", "minimum"):
        raise InputError(
            f"each value is the daily {statistic} of hourly rain, not the total of the day. Use "
            "the daily sum"
        )
    timed = evidence.seconds_of_day.any() and not evidence.bounds
    if statistic != "mean" and (evidence.has_ecmwf_steps or (timed and not per)):
        raise InputError(
            "the data hold only one hour of each day, not daily totals. Get all 24 hours and give "
            "--sum-to-days. In ERA5-Land, the value at 00:00 is the total of the day before, so "
            "for that product give --sum-to-days --accumulated. If the hours were already summed "
            f"to days, {IF_DAILY}"
        )
    if per:
        return ()
    rate = f"'{evidence.units or 'mm'}/h'"
    if statistic != "mean" and _is_too_wet_for_hours(evidence, millimetres):
        return ("days made from hours were taken for totals, being too wet for means",)
    if statistic == "mean":
        cause = "the values are daily means of hourly depths"
    else:
        cause = (
            "the values were made from hourly depths. They could be daily totals, or daily means, "
            "which are 24 times smaller"
        )
    raise InputError(
        f"{cause}. To read them as means, give --units {rate} (in Python, set attrs['units'] = "
        f"{rate}). If they are totals, {IF_DAILY}"
    )


def _is_too_wet_for_hours(evidence: TimeEvidence, millimetres: float) -> bool:
    depths = evidence.sample() * millimetres
    depths = depths[np.isfinite(depths)]
    return bool(depths.size and (depths.mean() >= _DAILY_MEAN_MM or depths.max() >= _DAILY_PEAK_MM))
