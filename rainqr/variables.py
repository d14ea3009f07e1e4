"""The CF attributes of the variables that results hold."""

from typing import Any

import numpy as np

from rainqr.status import Status

Attributes = dict[str, Any]

DAILY_PRECIP = {
    "standard_name": "lwe_thickness_of_precipitation_amount",
    "long_name": "daily precipitation",
    "units": "mm",
}
WEEKLY_PRECIP = DAILY_PRECIP | {"long_name": "weekly precipitation"}
MISSING_DAYS = {"long_name": "days of the year with no observation", "units": "1"}
YEAR = {"long_name": "hydrological year, named for the year in which it ends", "units": "1"}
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
}

STATUS = {
    "long_name": "outcome of the fit",
    "flag_values": np.array(list(Status), np.int8),
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}


def at_bound(parameters: list[str]) -> Attributes:
    """Describe the flag that has one bit for each parameter."""
    return {
        "long_name": "parameters that ended on a bound",
        "flag_masks": (2 ** np.arange(len(parameters))).astype(np.int16),
        "flag_meanings": " ".join(f"{name}_at_bound" for name in parameters),
    }


def usable_statuses(name: str, keep_unsaturated: bool) -> list[Status]:
    """List the statuses under which the variable `name` is fit to be mapped or smoothed."""
    if name in DESCRIPTORS:
        return [Status.OK, Status.UNSATURATED, Status.NOT_CONVERGED]
    return [Status.OK, Status.UNSATURATED] if keep_unsaturated else [Status.OK]
