"""Tell whether another analysis has used suspect days."""

import numpy as np
import pandas as pd

from rainqr.analyses.check import cube_input
from rainqr.analyses.check.inspection import inspect, worst_first
from rainqr.commands.steps import WHOLE_RECORD, Span
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YEAR_DAYS, YearStart, days_spanning, offsets_of
from rainqr.core.phrases import among, counted, first_few
from rainqr.core.space.domain import domain_of, noun
from rainqr.core.space.sites import Sites
from rainqr.runner import daily_input
from rainqr.workspace import mask, viewing
from rainqr.workspace.daily import DailyCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import CHECK, DAILY

_MOST_NAMED = 8
_MOST_VALUES_IN_A_QUICK_CHECK = 20_000_000  # These take about a second.

_latest: dict[tuple[str, str], pd.DataFrame] = {}


def doubts_about(workspace: Workspace, result: Manifest, spans: list[Span] | None) -> list[str]:
    """Say where flagged days lie in the `spans` that a result rests on, or that they are masked.

    By default it rests on its years.
    """
    if workspace.why_stale(result) or not workspace.manifest(DAILY):
        return []
    cube = daily_input.daily_cube(workspace, masked=False)
    checks = [one for one in workspace.manifests().values() if one.kind == CHECK]
    check = workspace.masking_check() or next(iter(checks), None)
    found = (
        mask.findings_on(workspace, check, cube.grid) if check else _quick_check(workspace, cube)
    )
    lines = []
    if found is not None:
        is_masked = bool(check and check.settings["mask"])
        found = _within(found, spans or [_span_of_years(result)])
        lines += _sentences(workspace, result, cube, found, is_masked)
    if check and workspace.why_stale(check):
        lines.append("The data have changed since they were checked. Run `rainqr check` again.")
    return lines


def _quick_check(workspace: Workspace, cube: DailyCube) -> pd.DataFrame | None:
    """Check a small gauge network that the user has not checked, as gauges often have defects."""
    if not isinstance(cube.grid, Sites):
        return None
    if len(cube.days) * len(cube.grid.ids) > _MOST_VALUES_IN_A_QUICK_CHECK:
        return None
    key = str(workspace.path), workspace.finished(DAILY, (DAILY,), "check").fingerprint
    if key not in _latest:  # Otherwise each step of a config would repeat the check.
        whole = (slice(0, len(cube.grid.ids)),)
        record, numbers = daily_input.record_of(cube, whole), cube_input.numbers_of(cube, whole)
        _, columns = inspect(record, numbers, cube_input.neighbourhood_in(cube), {})
        _latest.clear()
        _latest[key] = pd.DataFrame(columns)
    return _latest[key]


def _span_of_years(result: Manifest) -> Span:
    if not result.years or result.year_start is None:
        return WHOLE_RECORD
    if result.year_start == AUTO:
        offsets = offsets_of(np.arange(YEAR_DAYS))
    else:
        offsets = np.array([YearStart.parse(result.year_start).offset])
    first, last = (days_spanning(result.years[end], offsets, "standard")[end] for end in (0, -1))
    return str(first), str(last)


def _within(found: pd.DataFrame, spans: list[Span]) -> pd.DataFrame:
    overlaps = [
        (found["first"] <= np.datetime64(last)) & (found["last"] >= np.datetime64(first))
        for first, last in spans
    ]
    return worst_first(found[found["is_maskable"] & np.any(overlaps, axis=0)])


def _sentences(
    workspace: Workspace, result: Manifest, cube: DailyCube, found: pd.DataFrame, is_masked: bool
) -> list[str]:
    if found.empty:
        return []
    numbers = viewing.numbers_in(cube.grid, domain_of(viewing.opened(workspace, result)))
    computed = numbers[viewing.computed_cells(workspace, result)]
    if not len(cells := found["cell"][found["cell"].isin(computed)].unique()):
        return []
    if isinstance(cube.grid, Sites):
        names = first_few(cube.grid[(cells,)].labels, _MOST_NAMED)
        where = f"at {counted(len(cells), 'site')} ({names})"
    else:
        where = among(len(cells), len(computed), noun(cube.grid))
    if is_masked:
        return [f"Days that `rainqr check` flagged were treated as missing {where}."]
    return [
        f"This result uses suspect days {where}. `rainqr check` describes them, and "
        "`rainqr check --mask` leaves them out."
    ]
