"""Every analysis. The help, the keys and checks of a config, and the report follow from here."""

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING

from rainqr.commands.settings import Settings
from rainqr.commands.steps import Analysis, Stage
from rainqr.workspace.names import CHECK, WEEKLY

if TYPE_CHECKING:
    from rainqr.workspace.folder import Workspace
    from rainqr.workspace.manifest import Manifest

# `run` takes them in this order, unless one reads what a later one makes. Each may import from
# those before it.
FOLDERS = (
    "check",
    "seasons",
    "aggregate",
    "cluster",
    "select",
    "fit",
    "diagnose",
    "distfit",
    "spi",
    "outlook",
    "indices",
    "extremes",
    "storm",
    "trend",
    "smooth",
)

ANALYSES: list[Analysis[Settings]] = [
    importlib.import_module(f"rainqr.analyses.{folder}.command").ANALYSIS for folder in FOLDERS
]
BY_KIND = {analysis.kind: analysis for analysis in ANALYSES}


def kinds_that(suit: Callable[[Analysis[Settings]], bool]) -> tuple[str, ...]:
    """Name the kinds of result that suit some purpose."""
    return tuple(analysis.kind for analysis in ANALYSES if suit(analysis))


WITH_MAPS = kinds_that(lambda analysis: analysis.has_maps)


def stage_of(result: "Manifest") -> Stage:
    """Give the stage that made a result.

    A result that no analysis owns, such as the daily cube, gets the stage of `aggregate`, which
    has no figures of its own.
    """
    return BY_KIND.get(result.kind, BY_KIND[WEEKLY]).stage


def doubts_about(workspace: "Workspace", result: "Manifest") -> list[str]:
    """Say whether a result rests on suspect days."""
    from rainqr.analyses.check import doubts

    if result.kind == CHECK or not result.sources:
        return []
    days_used = BY_KIND[result.kind].stage.days_used
    return doubts.doubts_about(workspace, result, days_used(result) if days_used else None)
