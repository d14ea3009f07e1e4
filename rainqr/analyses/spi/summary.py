"""The drought now, and the worst on record, in a few sentences."""

import xarray as xr

from rainqr.analyses.spi.extent import Extent
from rainqr.analyses.spi.standardising import LEAST_WET_YEARS
from rainqr.analyses.spi.variables import CATEGORIES, ENOUGH_YEARS, NEAR_NORMAL, SpiStatus
from rainqr.analyses.spi.windows import MOST_MISSING_IN_A_MONTH
from rainqr.commands.steps import Finding, KeyFigure, Topic, findings_on
from rainqr.core.phrases import counted, listed, month_in_words, percent
from rainqr.core.space.domain import areas, domain_of, where_in
from rainqr.core.space.sites import Sites
from rainqr.core.variables.meaning import opening_step
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

_SEVERE, _ABNORMALLY_DRY = map(CATEGORIES.index, ["D2_severe_drought", "D0_abnormally_dry"])
_NO_CATEGORY = {
    SpiStatus.INCOMPLETE: f"a month lacks more than {MOST_MISSING_IN_A_MONTH} days",
    SpiStatus.USUALLY_DRY: "it is usually dry then",
    SpiStatus.NO_BASELINE: f"there are fewer than {LEAST_WET_YEARS} other years to compare with",
}


def findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Say how things stand in a short and a long window, and when each was driest."""
    stored = viewing.opened(workspace, result)
    weights, scales = areas(domain_of(stored)), stored["scale"].values.tolist()
    told = dict.fromkeys(
        [scales[opening_step(stored, "scale")], 12 if 12 in scales else scales[-1]]
    )
    now, worst = [], []
    for scale in told:
        at_scale = stored.sel(scale=scale)
        extent = Extent.of(at_scale, weights)
        now += _now(at_scale.isel(time=-1), extent)
        worst += _worst(at_scale, extent)
    answers = findings_on(Topic.ANSWER, result, now + worst)
    return answers + findings_on(Topic.CAUTION, result, [_basis(stored, result)])


def key_figures(stored: xr.Dataset) -> list[KeyFigure]:
    """Give the extent of the drought now, or one place's index."""
    latest = stored.isel(scale=opening_step(stored, "scale"), time=[-1])
    extent, period = Extent.of(latest), period_of(latest.isel(time=0))
    if not (places := int(latest["category"].count())):
        return []
    if places == 1:
        category = _in_words(int(extent.area[0].argmax()))
        return [KeyFigure(f"{extent.mean_spi[0]:.2f}", f"is the SPI of {period}: {category}")]
    if isinstance(domain_of(stored), Sites):
        value = f"{extent.area[0, :_ABNORMALLY_DRY].sum():,.0f} of {places:,}"
        whole = "sites with a category are"
    else:
        value, whole = percent(extent.shares[0, :_ABNORMALLY_DRY].sum().round(9)), "of the area is"
    return [KeyFigure(value, f"{whole} in drought, by the rain of {period}")]


def period_of(month: xr.Dataset) -> str:
    """Name one scale and time of a result, as 'the 3 months to August 2011'."""
    scale, last = int(month["scale"]), month_in_words(month["time"].values)
    return last if scale == 1 else f"the {scale} months to {last}"


def _in_words(category: int) -> str:
    if category == NEAR_NORMAL:
        return "near normal"
    code, _, name = CATEGORIES[category].partition("_")
    return f"{name.replace('_', ' ')} ({code})"


def _now(month: xr.Dataset, extent: Extent) -> list[str]:
    domain, status = domain_of(month), month["status"].values
    has_category, has_data = month["category"].notnull().values, status != SpiStatus.NO_DATA
    opening = f"For {period_of(month)},"
    reasons = "; ".join(
        f"{where_in(domain, chosen, of=has_data)}, because {why}"
        for reason, why in _NO_CATEGORY.items()
        if (chosen := (status == reason) & ~has_category).any()
    )
    if not has_category.any():
        reasons = reasons.replace("everywhere", "anywhere")
        reasons = reasons or "because the wet years all had the same rain"
        return [f"{opening} there is no drought category {reasons}."]
    if has_data.sum() == 1:
        total, normal, index, category = (
            month[name].values[has_data].item()
            for name in ("total", "percent_of_normal", "spi", "category")
        )
        return [
            f"{opening} the rain was {total:,.0f} mm, which is {normal:,.0f}% of normal. Its SPI "
            f"is {index:.2f}: {_in_words(int(category))}."
        ]

    counts, shares = extent.area[-1], extent.shares[-1]
    if isinstance(domain, Sites):
        amounts = [f"{count:,.0f}" for count in counts]
        extent_now = (
            f"at {counts[:_ABNORMALLY_DRY].sum():,.0f} of {counted(int(counts.sum()), 'site')}"
        )
    else:
        amounts = list(map(percent, shares))
        extent_now = f"in {percent(shares[:_ABNORMALLY_DRY].sum().round(9))} of the area"
    extent_now += " with a category" if reasons else ""
    each = [f"{amount} {_in_words(i)}" for i, amount in enumerate(amounts) if counts[i]]
    text = f"{opening} there is drought (D1 or worse) {extent_now}."
    if not counts[:_ABNORMALLY_DRY].any():
        where = " where there is a category" if reasons else ""
        text = f"{opening} there is no drought (D1 or worse){where}."
    lacking = f" There is no category {reasons}." if reasons else ""
    return [text, f"By category: {listed(each)}.{lacking}"]


def _worst(at_scale: xr.Dataset, extent: Extent) -> list[str]:
    if (driest := extent.driest_month()) is None:
        return []
    month, domain = at_scale.isel(time=driest), domain_of(at_scale)
    period = "month" if (scale := int(month["scale"])) == 1 else f"{scale}-month period"
    text = f"The driest {period} on record, for the time of year, was {period_of(month)}"
    if (places := int(month["category"].count())) == 1:
        return [f"{text}, with an SPI of {extent.mean_spi[driest]:.1f}."]
    if isinstance(domain, Sites):
        severe = f"{extent.area[driest, : _SEVERE + 1].sum():,.0f} of {counted(places, 'site')}"
    else:
        severe = f"{percent(extent.shares[driest, : _SEVERE + 1].sum().round(9))} of the area"
    return [
        f"{text}. The mean SPI was {extent.mean_spi[driest]:.1f}, and {severe} had severe "
        "drought (D2) or worse."
    ]


def _basis(stored: xr.Dataset, result: Manifest) -> str:
    first, last = map(int, stored.attrs["baseline"].split(" to "))
    text = f"The baseline of the SPI is {first} to {last}."
    if last - first + 1 >= ENOUGH_YEARS:
        return text
    if result.settings["method"] == "gamma":
        return (
            f"{text} With fewer than {ENOUGH_YEARS} years, the gamma method is unreliable for "
            "extreme values."
        )
    return (
        f"{text} A baseline of fewer than {ENOUGH_YEARS} years may be wetter or drier than the "
        "long-term climate."
    )
