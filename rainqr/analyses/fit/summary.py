"""A fit in a few sentences."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses.seasons import seasonality
from rainqr.commands import wording
from rainqr.commands.steps import Finding, Topic, findings_on
from rainqr.core.phrases import percent
from rainqr.core.space.domain import domain_of, where_in
from rainqr.core.variables.status import FITTED, Regime
from rainqr.numerics.curves.catalogue import TWO_PEAKED, curve_named
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_UNSATURATED = (
    "An unsaturated curve has not reached half of mu by the end of the year. This happens where "
    "the rain has no wet season, or where the year starts in the wet season. The parameters of "
    "such a curve mean little, so maps and smoothing leave them out. Its dates may differ from "
    "the observed dates."
)
_FORTNIGHT = 2  # In weeks.
_NOTABLE_SHARE = 0.1


def findings(workspace: Workspace, execution: Execution, fits: Manifest) -> list[Finding]:
    """Say what was fitted, where parameters and dates mean little, and what would suit better."""
    counts = fits.counts()
    lines = [wording.statuses(counts, fits.pooled, fits.is_of_sites)]
    if unsaturated := counts.get("unsaturated"):
        share = unsaturated / _count_fitted(fits)
        lines.append(f"{percent(share).capitalize()} of the fits are unsaturated. {_UNSATURATED}")
    lines += _on_bounds(workspace, fits) + _dating_error(workspace, fits)
    regime = seasonality.of_result(workspace, fits, execution.threads).regime
    return [
        *findings_on(Topic.ANSWER, fits, _typical_year(workspace, fits)),
        *findings_on(Topic.RELIABILITY, fits, lines),
        *seasonality.year_start_findings(workspace, fits, "fit again", execution.threads),
        *findings_on(Topic.CAUTION, fits, _regime_cautions(workspace, fits, regime)),
    ]


def _count_fitted(fits: Manifest) -> int:
    counts = fits.counts()
    return sum(counts.get(status.name.lower(), 0) for status in FITTED)


def _typical_year(workspace: Workspace, fits: Manifest) -> list[str]:
    """Give the median total and the median weekly R² of a least-squares fit."""
    stored = viewing.opened(workspace, fits)
    if "total" not in stored or not (fitted := stored["status"].isin(FITTED).values).any():
        return []
    total, r2 = (np.nanmedian(stored[name].values[fitted]) for name in ("total", "r2_weekly"))
    return [
        f"The fitted total of a typical year is {total:,.0f} mm. The curve typically explains "
        f"{max(r2, 0):.0%} of the variation from week to week."
    ]


def _on_bounds(workspace: Workspace, fits: Manifest) -> list[str]:
    """Say how many fits sit on each bound that the user set, unless it fixes its variable."""
    stored, lines = viewing.opened(workspace, fits), []
    years = [stored] if fits.pooled else [stored.sel(year=year) for year in fits.years]
    fitted = _count_fitted(fits)
    for name, (lower, upper) in fits.settings["bounds"].items():
        if lower == upper:
            continue
        if count := sum(_count_on_bound(year, name, lower, upper) for year in years):
            lines.append(
                f"{count:,} of the {fitted:,} fits sit on your bound {name}={lower:g}:{upper:g}. "
                f"In those fits, {name} is set by the bound and not by the data."
            )
    return lines


def _count_on_bound(fits: xr.Dataset, name: str, lower: float, upper: float) -> int:
    if "at_bound" in fits:  # It has one bit for mu, and then one for each of the curve's variables.
        names = ["mu", *(each.name for each in curve_named(fits.attrs["model"]).variables)]
        bit = 2 ** names.index(name.removesuffix("_ratio"))
        return int(np.count_nonzero(fits["at_bound"] & bit))
    if name not in fits:
        return 0
    is_on = np.isclose(fits[name].values[..., None], [lower, upper], rtol=1e-6, atol=0).any(axis=-1)
    return int(is_on.reshape(-1, fits["status"].size).any(axis=0).sum())  # At any level.


def _dating_error(workspace: Workspace, fits: Manifest) -> list[str]:
    """Warn if the fitted onset is often far from the observed onset."""
    if "observed_onset_week" not in fits.variables:
        return []
    stored = viewing.opened(workspace, fits)
    errors = np.abs(stored["onset_week"].values - stored["observed_onset_week"].values)
    missed, fitted = np.count_nonzero(errors > _FORTNIGHT), np.count_nonzero(errors >= 0)
    if missed <= _NOTABLE_SHARE * fitted:
        return []
    return [
        f"In {percent(missed / fitted)} of the fits of {fits.name}, the fitted onset is more than "
        "14 days from the observed onset. The variable observed_onset_week has the observed onset."
    ]


def _regime_cautions(workspace: Workspace, fits: Manifest, regime: NDArray[np.int8]) -> list[str]:
    """Warn of places with no wet season, or with two. `regime` is a map of the fit's cells."""
    domain = domain_of(viewing.opened(workspace, fits))
    cells = viewing.computed_cells(workspace, fits)
    model, lines = fits.settings["model"], []
    if (seasonless := cells & (regime == Regime.NONE)).any():
        where = where_in(domain, seasonless, of=cells).replace("everywhere", "anywhere")
        lines.append(
            f"There is no wet season {where}. Without a season, the fitted onset, middle and end "
            "only show when 10%, 50% and 90% of the year's rain has fallen. They are not a "
            "season's dates."
        )
    if (twofold := cells & (regime == Regime.TWO)).any() and model not in TWO_PEAKED:
        lines.append(
            f"There are two wet seasons {where_in(domain, twofold, of=cells)}. The {model} curve "
            f"cannot follow two seasons, but the models {' and '.join(TWO_PEAKED)} can. "
            "`rainqr seasons` gives the dates of both seasons."
        )
    return lines
