"""A trend in a few sentences."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.analyses import registry
from rainqr.analyses.seasons.seasonality import year_start_findings
from rainqr.analyses.trend.slopes import SPAN
from rainqr.commands.steps import Finding, Topic, findings_on
from rainqr.core.phrases import FEW_CELLS, MOST_NAMED, counted, listed, percent
from rainqr.core.space.domain import Domain, areas, domain_of, leading, names_of, noun
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import step_label
from rainqr.core.variables.meaning import spec_of
from rainqr.core.variables.spec import HEADLINE
from rainqr.core.variables.status import Status
from rainqr.runner.execution import Execution
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import DAILY, MONTHLY, WEEKLY

Mask = NDArray[np.bool_]

_NEARLY_ALL = 0.95
_MOST_DESCRIBED = 6
_PARTS = ("slope", "slope_low", "slope_high", "significant", "status", "years_used", *SPAN)


class _TrendMap(NamedTuple):
    """One variable's trend in one season, month or level, which its `label` names."""

    label: str
    parts: xr.Dataset

    @property
    def tested(self) -> Mask:
        return np.asarray(self.parts["status"].values == Status.OK)

    def changed(self, sign: int) -> Mask:
        is_significant = self.parts["significant"].values > 0
        return np.asarray(is_significant & (np.sign(self.parts["slope"].values) == sign))

    def years_of(self, chosen: Mask) -> NDArray[np.float32]:
        """Give the first and the last year of each of the chosen cells, as (2, cell)."""
        return np.array([self.parts[name].values[chosen] for name in SPAN])


def findings(workspace: Workspace, execution: Execution, result: Manifest) -> list[Finding]:
    """Sum the trend up, and warn if its years start in the wet season."""
    remedy = "find the trend again"
    if (source := workspace.manifest(result.settings["of"])) and DAILY not in source.sources:
        remedy = f"make {result.settings['of']} and its trend again"
    warning = year_start_findings(workspace, result, remedy, execution.threads)
    answers, limits = _summary(workspace, result)
    return (
        findings_on(Topic.ANSWER, result, answers)
        + warning
        + findings_on(Topic.CAUTION, result, limits)
    )


def _summary(workspace: Workspace, result: Manifest) -> tuple[list[str], list[str]]:
    """Give the sentences on where and how much things changed, and then the cautions."""
    found = viewing.opened(workspace, result)
    domain, source = domain_of(found), result.settings["of"]
    wet = viewing.wet_cells(workspace, domain)
    origin = "" if source in (WEEKLY, MONTHLY, *registry.FOLDERS) else f" of {source}"
    names = result.settings["variables"]
    prefixes = {name: f"{name}_" if len(names) > 1 else "" for name in names}
    subjects = {name: spec_of(found, f"{prefixes[name]}slope").subject for name in names}
    headlines = [name for name in names if subjects[name]] or names[:3]
    prominent = [
        name for name in names if spec_of(found, f"{prefixes[name]}slope").prominence >= HEADLINE
    ]
    only_named = []  # With many variables, only the prominent ones get sentences.
    if len(headlines) > _MOST_DESCRIBED and prominent:
        headlines, only_named = prominent, [name for name in names if name not in prominent]
    maps = {name: _maps_of(found, result, prefixes[name]) for name in headlines}
    if not (every_map := [one for of_variable in maps.values() for one in of_variable]):
        return [
            f"No trend can be tested. From {result.years[0]} to {result.years[-1]}, no "
            f"{noun(domain)} has at least {result.settings['min_years']} usable years. With fewer "
            "years, even a steep change could be due to chance."
        ], []

    lines, steady, steady_years, changing = [], [], [], []
    for name, of_variable in maps.items():
        subject, labels = subjects[name] or name, []
        up, down = spec_of(found, f"{prefixes[name]}slope").verbs
        for one in of_variable:
            told = f"{subject} {one.label}".strip() + origin
            changes = _changes(one, 1, f"{told} {up}", domain, wet)
            changes += _changes(one, -1, f"{told} {down}", domain, wet)
            lines += changes
            changing += [
                f"{subject} {verb}"
                for verb, sign in ((up, 1), (down, -1))
                if one.changed(sign).any()
            ]
            if not changes:
                labels.append(one.label)
                steady_years.append(one.years_of(one.tested))
        if len(labels) > 1 and len(labels) == len(of_variable):
            steady.append(f"{subject} in any {' or '.join(leading(list(found.dims)))}")
        elif labels:
            steady.append(f"{subject} {listed(labels, 'or')}".strip())
    tested = np.any([one.tested for one in every_map], axis=0)
    if len(lines) > 1:  # Open with one sentence that sums up all the changes.
        changed = np.any([one.changed(sign) for one in every_map for sign in (1, -1)], axis=0)
        where = f" {_extent(domain, changed, tested, wet)}" if wet.sum() > 1 else ""
        what = listed(list(dict.fromkeys(changing)), "or" if where else "and")
        lines.insert(0, f"There is a significant trend{origin}{where}: {what}.")
    if steady:
        period = _period(np.hstack(steady_years), domain)
        lines.append(f"{period}, there is no significant trend in {listed(steady, 'or')}{origin}.")

    if only_named:
        lines.append(f"The result also has the trends of {listed(only_named)}.")

    if tested.sum() < wet.sum():
        lines.append(
            f"{tested.sum():,} of the {wet.sum():,} {noun(domain)}s could be tested. The others "
            f"have fewer than {result.settings['min_years']} usable years."
        )
    first = next(name for name in maps if maps[name])
    return lines, [_limits(maps[first][0], subjects[first] or first)]


def _maps_of(found: xr.Dataset, result: Manifest, prefix: str) -> list[_TrendMap]:
    """Give the maps worth a sentence: all that were tested, but of levels only the middle one."""
    parts = xr.Dataset({part: found[prefix + part] for part in _PARTS if prefix + part in found})
    for part, year in zip(SPAN, (result.years[0], result.years[-1]), strict=True):
        if part not in parts:  # 0.2 did not store it.
            parts[part] = xr.full_like(parts["slope"], year)
    parts = parts.load()
    if "tau" in parts.dims:
        parts = parts.isel(tau=[parts.sizes["tau"] // 2])

    dims, maps = leading(parts["slope"].dims), []
    for steps in itertools.product(*(parts[dim].values for dim in dims)):
        where = dict(zip(dims, steps, strict=True))
        label = ", ".join(step_label(parts[dim], step) for dim, step in where.items())
        maps.append(
            _TrendMap(label and f"{'at' if 'tau' in dims else 'in'} {label}", parts.sel(where))
        )
    maps = [one for one in maps if one.tested.any()]
    if [one.label for one in maps] == ["in season 1"]:  # The only season needs no number.
        return [maps[0]._replace(label="")]
    return maps


def _changes(one: _TrendMap, sign: int, clause: str, domain: Domain, wet: Mask) -> list[str]:
    """Say where the trend has this sign. A few sites each get a sentence, with their own years."""
    if not (changed := one.changed(sign)).any():
        return []
    years, slopes = one.years_of(changed), np.abs(one.parts["slope"].values[changed])
    if wet.sum() == 1:
        return [f"{_period(years, domain)}, {clause} by {_rate(one, slopes[0])}."]
    if 0 < len(names := names_of(domain, changed)) <= MOST_NAMED:
        return [
            f"{_period(years[:, [i]], domain)}, {clause} at {name}, by {_rate(one, slopes[i])}."
            for i, name in enumerate(names)
        ]
    extent = _extent(domain, changed, one.tested, wet)
    typically = "typically " if len(slopes) > 1 else ""
    rate = _rate(one, np.median(slopes))
    return [f"{_period(years, domain)}, {clause} {extent}, {typically}by {rate}."]


def _period(years: NDArray[np.float32], domain: Domain) -> str:
    """Name the years of some cells, whose first and last are given as (2, cell)."""
    text = f"From {years[0].min():.0f} to {years[1].max():.0f}"
    if np.ptp(years, axis=1).any():
        text += f" (the years with data differ between {noun(domain)}s)"
    return text


def _extent(domain: Domain, changed: Mask, tested: Mask, wet: Mask) -> str:
    """Say how widespread a change is, among the places that could be tested.

    Those may be few, if most places lack a second season or enough years.
    """
    some, of = int(changed.sum()), int(tested.sum())
    if isinstance(domain, Sites):
        return f"at {some:,} of the {of:,} sites that could be tested"
    share = percent(float(areas(domain)[changed].sum() / areas(domain)[tested].sum()))
    if of < _NEARLY_ALL * wet.sum():
        text = f"in {share} of the {counted(of, 'cell')} that could be tested"
    else:
        text = f"in {share} of the area"
    if of <= FEW_CELLS or some < 0.01 * of:
        text += f" ({some:,} of {counted(of, 'cell')})"
    return text


def _limits(one: _TrendMap, subject: str) -> str:
    """Say how small a trend would probably be missed.

    A trend of half the width of the 95% interval is found about half of the time.
    """
    years = int(np.median(one.parts["years_used"].values[one.tested]))
    width = (one.parts["slope_high"] - one.parts["slope_low"]).values[one.tested]
    caution = "A change in how the rain was measured or processed can also look like a trend."
    if not 0 < (slope := float(np.median(width)) / 2) < math.inf:
        return caution
    return (
        f"With {years} years of data, a trend in {subject} smaller than about "
        f"{_rate(one, slope, digits=2)} would probably be missed. {caution}"
    )


def _rate(one: _TrendMap, slope: float, digits: int = 3) -> str:
    """Write '12.5 mm a decade'."""
    units = str(one.parts["slope"].attrs.get("units", "")).removesuffix("/(10 year)")
    units = {"day": " days", "week": " weeks", "1": "", "": ""}.get(units, f" {units}")
    size = np.format_float_positional(slope, digits, fractional=False, unique=False, trim="-")
    return f"{size}{units} a decade"
