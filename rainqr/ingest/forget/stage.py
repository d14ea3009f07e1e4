"""Take files or days out, and leave the cube as if they had never come."""

import datetime
import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from rainqr.core.space.area import Area
from rainqr.errors import SettingError
from rainqr.ingest.committing import area_of, commit
from rainqr.ingest.grid import forgetting as grids
from rainqr.ingest.old_placement import refuse_misplaced_grid
from rainqr.ingest.reading import text_of
from rainqr.ingest.rereading import Rereader
from rainqr.ingest.scratch import ScratchFile
from rainqr.ingest.sites import forgetting as sites
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.discover import discover
from rainqr.runner.execution import Execution
from rainqr.workspace import ledger
from rainqr.workspace.daily import DailyCube, SiteCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.ledger import Entry, Ledger, entries_of
from rainqr.workspace.names import DAILY

log = logging.getLogger(__name__)

Span = tuple[datetime.date, datetime.date]


class Forgotten(NamedTuple):
    """What was taken out, and what that took."""

    files: int
    restored: list[str]  # The files whose values are back in use.
    needed: list[str]  # Those that would be, but have gone or changed.
    unknown: list[str]  # The paths that were not in the workspace, each with the cause.


def forget(
    workspace: Workspace, execution: Execution, paths: Sequence[Path], days: Span | None
) -> Forgotten:
    """Take out the files under `paths`, which need not exist any more, or else the `days`."""
    if bool(paths) == bool(days):
        raise SettingError("give either the paths to forget, or --days FIRST:LAST")
    workspace.staging(DAILY).discard()
    refuse_misplaced_grid(workspace.path)
    sources, steps = ledger.load(workspace.path), ledger.load(workspace.path, ledger.STEPS_FILE)
    entries = entries_of(sources) + entries_of(steps)
    gone, unknown = (_within(days, entries), []) if days else _under(paths, entries)
    old, area = DailyCube.open(workspace.path), area_of(workspace, Area())

    with tempfile.TemporaryFile(dir=workspace.path) as scratch_file:
        rereader = Rereader(
            ReadOptions(area, scratch=workspace.path), ScratchFile(scratch_file), execution
        )
        if isinstance(old, SiteCube) and days:
            write = sites.without_days(old, sources, gone, days, rereader)
        elif isinstance(old, SiteCube):
            write = sites.without(old, sources, gone, rereader)
        elif old:
            write = grids.without(old, sources, steps, gone, rereader)
        else:
            write = None
        files = {entry.path for entry in gone}
        for each in (sources, steps):
            _drop(each, gone, unstamped=files | rereader.needed)
        commit(workspace, sources, steps, area, write)
    if not days:
        _warn_of_rivals(gone)
    return Forgotten(len(files), sorted(rereader.used), sorted(rereader.needed), unknown)


def _within(days: Span, entries: list[Entry]) -> set[Entry]:
    first, last = days
    if chosen := {e for e in entries if e.date <= last and first <= max(e.date, e.last)}:
        return chosen
    raise SettingError(
        f"the workspace has nothing from {first} to {last}. `rainqr status` shows which days it has"
    )


def _under(paths: Sequence[Path], entries: list[Entry]) -> tuple[set[Entry], list[str]]:
    """Find the entries of some files, folders or archives' members, and the paths with none."""
    by_name: dict[str, list[Entry]] = {}
    for entry in entries:
        for name in {entry.path, entry.origin, *map(str, PurePath(entry.path).parents)}:
            by_name.setdefault(name, []).append(entry)
    chosen, unknown = set[Entry](), []
    for path in paths:
        names = [path.parent.resolve() / path.name, path.resolve()]
        names += [found.path for found in discover([path])] if path.is_dir() else []
        # A link and its target may each have been ingested, and only the one named is meant.
        names = names[:1] if text_of(names[0]) in by_name and not path.is_dir() else names
        chosen.update(own := [e for name in names for e in by_name.get(text_of(name), ())])
        if not own:
            alike = next((name for name in by_name if PurePath(name).name == path.name), None)
            hint = (
                f"did you mean {alike}?"
                if alike
                else (f"{ledger.FILE} lists the files that were ingested")
            )
            unknown.append(f"{text_of(path)}: this file is not in the workspace; {hint}")
    if not chosen:
        raise SettingError(unknown[0])
    return chosen, unknown


def _drop(entries_by_key: Ledger, gone: set[Entry], unstamped: set[str]) -> None:
    """Drop entries, and see that a file which is only partly in is read if it is given again."""
    for entries in entries_by_key.values():
        kept = (entry for entry in entries if entry not in gone)
        entries[:] = [e._replace(stamp="") if e.path in unstamped else e for e in kept]


def _warn_of_rivals(gone: set[Entry]) -> None:
    """Warn of what cannot be named: a file that was refused for a conflict left no entry."""
    if doubted := {e.path for e in gone} - {e.path for e in gone if e.stamp}:
        log.warning(
            "only part of %s was in the workspace. If another file was refused because it "
            "conflicted with this one, ingest that other file again",
            min(doubted),
        )
