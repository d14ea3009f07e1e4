"""Where a workspace's rain has a season, and where the start of its years cuts that season.

Every command that speaks of either asks here, by the method of `rainqr seasons`, so they agree.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.analyses.seasons.settings import KIND
from rainqr.commands.steps import Finding, Topic, findings_on
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YearStart
from rainqr.core.files import fingerprint
from rainqr.core.rain.record import Record
from rainqr.core.space.domain import Domain, domain_of, identity
from rainqr.runner import daily_input
from rainqr.runner.execution import in_threads
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import DAILY, WEEKLY

NOTABLE_SHARE = 0.1


class Seasonality(NamedTuple):
    """Maps of each cell's `Regime`, and of whether its year starts in its wet season."""

    regime: NDArray[np.int8]
    is_cut: NDArray[np.bool_]


_latest: dict[str, Seasonality] = {}


def stored_seasons(workspace: Workspace) -> Manifest | None:
    """Find the result of `rainqr seasons`, under its usual name if there are several."""
    found = {name: m for name, m in workspace.manifests().items() if m.kind == KIND}
    return found.get(KIND) or next(iter(found.values()), None)


def regimes_on(workspace: Workspace, domain: Domain) -> NDArray[np.int8]:
    """Map each cell's `Regime`."""
    stored = _stored_regimes(workspace, domain)
    return seasonality(workspace, domain, AUTO).regime if stored is None else stored


def seasonality(
    workspace: Workspace,
    domain: Domain,
    year_start: str,
    *,
    until: np.datetime64 | None = None,
    threads: int = 1,
) -> Seasonality:
    """Judge by the daily rain `until` some day. Regimes are those of `seasons`, if current."""
    from rainqr.analyses.seasons.mean_year import cycle_of  # Only this needs numba.

    found = Seasonality(np.zeros(domain.shape, np.int8), np.zeros(domain.shape, bool))

    def survey(group: tuple[NDArray[np.intp], Record]) -> None:
        cells, record = group
        cycle = cycle_of(record if until is None else record._replace(last=until))
        found.regime.flat[cells] = cycle.regime
        if year_start != AUTO:
            found.is_cut.flat[cells] = cycle.is_cut_at(YearStart.parse(year_start).offset)

    wet = viewing.wet_cells(workspace, domain).ravel()
    groups = daily_input.records_on(daily_input.daily_cube(workspace), domain)
    list(in_threads(survey, (group for group in groups if wet[group[0]].any()), threads))
    stored = _stored_regimes(workspace, domain)
    return found if stored is None else found._replace(regime=stored)


def share_cut(is_cut: NDArray[np.bool_], among: NDArray[np.bool_]) -> float:
    """Give the share of some cells whose year starts in their wet season."""
    return float(is_cut[among].mean()) if among.any() else 0.0


def year_start_findings(
    workspace: Workspace, result: Manifest, remedy: str, threads: int
) -> list[Finding]:
    """Warn if the years of a result start in the wet season of many of its cells."""
    if (start := result.settings.get("year_start") or AUTO) == AUTO:
        return []
    is_cut = of_result(workspace, result, threads).is_cut
    share = share_cut(is_cut, viewing.computed_cells(workspace, result))
    noun = "site" if result.is_of_sites else "cell"
    warning = cut_warning(start, share, noun, remedy, _command_that_chose(workspace, result))
    return findings_on(Topic.YEAR_START, result, warning)


def _command_that_chose(workspace: Workspace, result: Manifest) -> str:
    """Name the command whose year start a result has: the one that read the daily rain."""
    if DAILY in result.sources:
        return "aggregate" if result.kind == WEEKLY else result.kind
    source = workspace.manifest(next(iter(result.sources), WEEKLY))
    return _command_that_chose(workspace, source) if source else "aggregate"


def of_result(workspace: Workspace, result: Manifest, threads: int) -> Seasonality:
    """Give the `seasonality` of a result's cells, at the start of its years."""
    domain, start = domain_of(viewing.opened(workspace, result)), result.settings["year_start"]
    others = {name: other.fingerprint for name, other in workspace.manifests().items()}
    key = fingerprint(str(workspace.path), others, identity(domain), start)
    if key not in _latest:  # It reads the whole record, and a report asks for every fit.
        _latest.clear()
        _latest[key] = seasonality(workspace, domain, start, threads=threads)
    return _latest[key]


def cut_warning(
    year_start: str, share: float, noun: str, remedy: str, command: str = "aggregate"
) -> list[str]:
    """Say that the years start in the wet season of this `share` of the cells, if that is many.

    It says "some" or "most", not a number, because an outlook finds the share from earlier years
    only, and so may differ a little from other commands.
    """
    if share < NOTABLE_SHARE:
        return []
    where = ""
    if share < 1:
        where = f" {'at' if noun == 'site' else 'in'} {'most' if share > 0.5 else 'some'}"
        where += f" of the {noun}s"
    return [
        f"A year that starts on {YearStart.parse(year_start).in_words} cuts the wet season in "
        f"two{where}, so it mixes the end of one season with the start of the next. "
        f"Run `rainqr {command} --year-start auto`, and {remedy}."
    ]


def _stored_regimes(workspace: Workspace, domain: Domain) -> NDArray[np.int8] | None:
    seasons = stored_seasons(workspace)
    if seasons is None or workspace.why_stale(seasons):
        return None
    maps = viewing.laid_on(viewing.opened(workspace, seasons)[["regime"]], domain)
    return np.asarray(maps["regime"].values, np.int8)
