"""What the variables of a fit mean."""

import numpy as np

from rainqr.core.variables.common import CROSSING, STATUS
from rainqr.core.variables.spec import Specs, VariableSpec, anomaly, date, depth, usable_under, week
from rainqr.core.variables.status import FITTED, Status
from rainqr.numerics.curves.curve import MU, Curve
from rainqr.numerics.quantile.rebuild import SCALE

_SHARES = {"onset": "10%", "mid": "50%", "end": "90%"}
_SUBJECTS = {"onset": "the onset", "end": "the end"}
_SIGNED_PARAMETERS = ("alpha",)

# These values are read from the fitted curve. Unlike parameters, they hold for unsaturated fits.
_DESCRIPTORS = {
    "sse": VariableSpec("sum of squared errors of the running totals", "mm2", is_error=True),
    "r2_weekly": VariableSpec("share of the weekly variance explained"),
    "total": depth("fitted total of the year", prominence=1),
    "peak_week": week("time of the highest fitted rain rate"),
    "loss": depth("summed check loss of the weekly totals", is_error=True),
    "mean_quantile": depth(
        "quantile of weekly rain, mean over the year", prominence=1, subject="weekly rain"
    ),
}
OBSERVED = {"observed_total": depth("observed total of the year", subject="the year's total")}
for _time, _share in _SHARES.items():
    OBSERVED[f"observed_{_time}_week"] = week(
        f"time when {_share} of the observed total has fallen"
    )
    _DESCRIPTORS |= {
        f"{_time}_week": week(f"time when {_share} of the total has fallen"),
        f"{_time}_week_se": VariableSpec(f"standard error of {_time}_week", "week", is_error=True),
        f"{_time}_day": date(
            f"date when {_share} of the fitted total has fallen", subject=_SUBJECTS.get(_time)
        ),
    }


def variables_of(curve: Curve, method: str) -> Specs:
    """Describe whatever a fit of this curve may have."""
    parameters = {"multiple": anomaly("multiple of the scale curve that is added to the median")}
    for name, units, long_name in (MU, *curve.parameters):
        spec = depth(long_name) if units == "mm" else VariableSpec(long_name, units)
        parameters[name] = spec.but(role="anomaly") if name in _SIGNED_PARAMETERS else spec
        parameters[f"{name}_se"] = spec.but(long_name=f"standard error of {name}", is_error=True)
        parameters[SCALE + name] = spec.but(long_name=f"{name} of the scale curve")
    # A year does not have every week at one level, so a quantile fit's mu is no year's quantile.
    of_mu = {"ls": MU.long_name, "restricted": "sum of weekly medians, not a year's median"}
    long_name = of_mu.get(method, "sum of weekly quantiles, not a year's quantile")
    parameters["mu"] = depth(long_name, prominence=2)

    bits = {
        "flag_masks": (2 ** np.arange(len(curve.parameter_names))).astype(np.int16),
        "flag_meanings": " ".join(f"{name}_at_bound" for name in curve.parameter_names),
    }
    at_bound = VariableSpec(
        "parameters that ended on a bound", None, "class", prominence=-1, cf=bits
    )
    counts = {"crossing": CROSSING, "years_used": VariableSpec("complete years that were pooled")}
    return (
        usable_under([Status.OK], parameters | counts)
        | usable_under(FITTED, _DESCRIPTORS)
        | usable_under([*FITTED, Status.DRY], OBSERVED)
        | {"status": STATUS, "at_bound": at_bound}
    )
