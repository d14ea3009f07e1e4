"""The CF attributes of the variables that results hold."""

from typing import Any

import numpy as np

from rainqr.status import FITTED, Status

Attributes = dict[str, Any]

LEADING = ("tau", "year", "week")  # The order of the dimensions that come before a grid's.

DAILY_PRECIP = {
    "standard_name": "lwe_thickness_of_precipitation_amount",
    "long_name": "daily precipitation",
    "units": "mm",
}
WEEKLY_PRECIP = DAILY_PRECIP | {"long_name": "weekly precipitation"}
MISSING_DAYS = {"long_name": "days of the year with no observation", "units": "1"}
YEAR = {"long_name": "hydrological year, named for the year in which it ends", "units": "1"}
TAU = {"long_name": "quantile level", "units": "1"}
WEEK = {"long_name": "week of the hydrological year", "units": "1"}

# What describes the fitted curve rather than its parameters, and so survives `unsaturated`.
DESCRIPTORS: dict[str, Attributes] = {
    "sse": {"long_name": "sum of squared errors of the running totals", "units": "mm2"},
    "r2_weekly": {"long_name": "share of the weekly variance explained", "units": "1"},
    "total": {"long_name": "fitted total of the year", "units": "mm"},
    "onset_week": {"long_name": "time when 10% of the total has fallen", "units": "week"},
    "mid_week": {"long_name": "time when 50% of the total has fallen", "units": "week"},
    "end_week": {"long_name": "time when 90% of the total has fallen", "units": "week"},
    "peak_week": {"long_name": "time of the highest fitted rain rate", "units": "week"},
    "loss": {"long_name": "summed check loss of the weekly totals", "units": "mm"},
    "mean_quantile": {"long_name": "quantile of weekly rain, mean over the year", "units": "mm"},
}
DIAGNOSTICS: dict[str, Attributes] = {
    name: {"long_name": long_name, "units": units}
    for name, units, long_name in [
        ("r1", "1", "share of a constant quantile's check loss that the curve removes"),
        ("r1_pooled", "1", "R1 of all the levels together"),
        ("r1_min", "1", "R1 of the worst level"),
        ("aic", "1", "Akaike information criterion"),
        ("sic", "1", "Schwarz information criterion"),
        ("sign_p", "1", "p-value of the logistic test on the signs of the residuals"),
        ("cusum", "1", "cusum lack-of-fit statistic"),
        ("cusum_critical", "1", "critical value of cusum, joint over the levels"),
        ("cusum_p", "1", "p-value of the cusum test, joint over the levels"),
        ("dunn_smyth", "1", "Dunn-Smyth quantile residual"),
        ("dunn_smyth_correlation", "1", "correlation in the normal plot of Dunn-Smyth residuals"),
        ("hoeffding_limit", "mm", "highest mean loss over the levels in the Hoeffding region"),
        ("uspensky_limit", "mm", "highest mean loss over the levels in the Uspensky region"),
        ("autocorrelation", "1", "correlation of each weekly residual with the next"),
        ("autocorrelation_p", "1", "p-value of no positive autocorrelation"),
        ("intervention", "1", "speed of the observed rain on the clock of the Bass curve"),
        ("intervention_lead", "week", "mean distance of the observed rain from the Bass clock"),
        ("preference", "1", "evidence for this fit over the other, after charging for parameters"),
    ]
}
PREFERRED = {
    "long_name": "which of two fits the cell prefers",
    "flag_values": np.array([0, 1, 2], np.int8),
    "flag_meanings": "not_compared this_fit other_fit",
}
COUNTS: dict[str, Attributes] = {
    "crossing": {"long_name": "weeks in which quantile curves cross", "units": "1"},
    "years_used": {"long_name": "complete years that were pooled", "units": "1"},
}
MULTIPLE = {"long_name": "multiple of the scale curve that is added to the median", "units": "1"}
QUANTILE = {"long_name": "fitted quantile of the weekly total", "units": "mm"}

STATUS = {
    "long_name": "outcome of the fit",
    "flag_values": np.array(list(Status), np.int8),
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}


def week_coordinate(weeks: int) -> tuple[str, Any, Attributes]:
    """Give the weeks, counted from 1."""
    return "week", np.arange(1, weeks + 1, dtype=np.int32), WEEK


def at_bound(parameters: list[str]) -> Attributes:
    """Describe the flag that has one bit for each parameter."""
    return {
        "long_name": "parameters that ended on a bound",
        "flag_masks": (2 ** np.arange(len(parameters))).astype(np.int16),
        "flag_meanings": " ".join(f"{name}_at_bound" for name in parameters),
    }


def usable_statuses(name: str, keep_unsaturated: bool) -> list[Status]:
    """List the statuses under which the variable `name` is fit to be mapped or smoothed."""
    if name in DESCRIPTORS or name in DIAGNOSTICS:
        return list(FITTED)
    return [Status.OK, Status.UNSATURATED] if keep_unsaturated else [Status.OK]
