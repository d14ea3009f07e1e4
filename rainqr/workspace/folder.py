"""Opening a workspace, and finding the results in it."""

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from rainqr import __version__
from rainqr.core.calendar.defaults import AUTO, DEFAULT_YEAR_START
from rainqr.core.calendar.year_start import YearStart
from rainqr.core.files import PARTIAL, make_folder, read_json, write_json
from rainqr.errors import RainqrError, SettingError, unknown
from rainqr.workspace import manifest, staging
from rainqr.workspace.locks import is_held_alone, locked, require_locks
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import CHECK, DAILY, RESERVED, STARTS, WEEKLY, check_spelling
from rainqr.workspace.staging import Staging

log = logging.getLogger(__name__)

FORMAT = 1
RUNS, LOCKS = "runs", "locks"
MASKED_BY = "masked_by"  # The fact that holds the fingerprint of the check whose mask was on.
_MARK = "workspace.json"
_OWN_NAMES = ("*.zarr", "cells.parquet", "sources.parquet", "provenance", staging.FOLDER)


class Workspace:
    """A workspace folder. It is opened by `writing`, or else by `snapshots.read`."""

    def __init__(self, path: Path) -> None:
        require_locks()
        self.path = path.absolute()
        mark = read_json(self.path / _MARK)
        if mark is None:
            raise RainqrError(
                f"there is no workspace at {path}. Start one with `rainqr ingest`, or name "
                "another with -w"
            )
        if mark.get("format") != FORMAT:
            raise RainqrError(
                f"{path} has workspace format {mark.get('format')}, which is newer than the "
                f"format {FORMAT} of rainqr {__version__}. Upgrade rainqr to open it"
            )

    @classmethod
    @contextlib.contextmanager
    def writing(cls, path: Path, *, create: bool = False, as_task: bool = False) -> Iterator[Self]:
        """Lock a workspace for one writer, or for any number of a job array's tasks."""
        busy = f"the workspace {path} is busy: another rainqr is writing to it. Try again later"
        if create and not (path / _MARK).exists():
            _create(path, busy)
        workspace = cls(path)
        with locked(_lock_file(path, "writer"), shared=as_task, busy=busy):
            with workspace.turn():
                # Drafts of records that a killed writer left. Tasks write theirs only in turn.
                for records in (f".{_MARK}", f"{manifest.FOLDER}/.*.json", f"{RUNS}/.*.json"):
                    for draft in path.glob(f"{records}.*{PARTIAL}"):
                        draft.unlink()
            yield workspace

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Be the only task that plans or commits, and first finish what a dead one left."""
        with locked(_lock_file(self.path, "turn")):
            staging.recover(self.path)
            yield

    def confirm(self) -> None:
        """Make sure that no commit has disturbed what was read. Under the lock, none can."""

    def has_writer(self) -> bool:
        """Tell whether another process is writing, other than as a job array's task."""
        return is_held_alone(_lock_file(self.path, "writer"))

    def is_writable(self) -> bool:
        """Tell whether this user may keep records and take locks here."""
        needed = (self.path, *self.path.glob(LOCKS), *self.path.glob(f"{LOCKS}/*"))
        return all(os.access(path, os.W_OK) for path in needed)

    def result_lock(self, name: str) -> Path:
        """Name the lock that tasks share while they write blocks of `name`."""
        return _lock_file(self.path, f"result-{name}")

    def store(self, name: str) -> Path:
        """Give the path of a result's Zarr store."""
        return self.path / f"{name}.zarr"

    def staging(self, name: str) -> Staging:
        """Give the unfinished work on a result."""
        return Staging(self.path, name)

    def manifest(self, name: str) -> Manifest | None:
        """Describe a committed result, if there is one."""
        return Manifest.load(self.path, name) if self.store(name).exists() else None

    def manifests(self) -> dict[str, Manifest]:
        """Describe all committed results."""
        names = sorted(path.stem for path in (self.path / manifest.FOLDER).glob("*.json"))
        return {name: found for name in names if (found := self.manifest(name))}

    def plans(self) -> dict[str, dict[str, Any]]:
        """Give the plan of each unfinished result."""
        names = staging.unfinished_names(self.path)
        return {name: plan for name in names if (plan := self.staging(name).plan)}

    def settings_in_use(self, name: str) -> dict[str, Any]:
        """Give the settings last asked of a result, even if that run is unfinished."""
        if plan := self.plans().get(name):
            return dict(plan["settings"])
        return result.settings if (result := self.manifest(name)) else {}

    def year_offsets(self) -> list[int]:
        """List the offsets at which years start, by the settings last asked of `weekly`."""
        start = self.settings_in_use(WEEKLY).get("year_start", DEFAULT_YEAR_START)
        if start == AUTO and (kept := self.manifest(STARTS)):
            return list(kept.facts["offsets"])
        return [YearStart.parse(DEFAULT_YEAR_START if start == AUTO else start).offset]

    def masking_check(self) -> Manifest | None:
        """Find the check whose flagged days all analyses treat as missing, if there is one."""
        checks = (result for result in self.manifests().values() if result.kind == CHECK)
        return next((check for check in checks if check.settings["mask"]), None)

    def why_stale(self, result: Manifest) -> str | None:
        """Say why making `result` again might change it, or give None if it is current."""
        if not result.sources:  # Data and decisions do not age with the methods.
            return None
        made_by = (read_json(self.store(result.name) / ".zattrs") or {}).get("rainqr_version")
        if made_by != __version__:
            return f"it was made by rainqr {made_by}, and this is {__version__}"
        for name, then in result.sources.items():
            if (source := self.manifest(name)) is None:
                return f"it was made from {name}, which is gone"
            if source.fingerprint != then:
                return f"{name} has changed since it was made"
            if self.why_stale(source):
                return f"it was made from {name}, which is stale"
        if DAILY in result.sources and result.kind != CHECK:
            check = self.masking_check()
            if result.facts.get(MASKED_BY) != (check.fingerprint if check else None):
                return "the mask of `rainqr check` has changed since it was made"
        return None

    def finished(
        self, name: str | None, kinds: tuple[str, ...], purpose: str, *, any_named: bool = False
    ) -> Manifest:
        """Find the result `name`, or else the only one of `kinds`; it must be finished."""
        results, plans = self.manifests(), self.plans()
        kind_of = {n: r.kind for n, r in results.items()} | {n: p["kind"] for n, p in plans.items()}
        suited = sorted(name for name, kind in kind_of.items() if kind in kinds)
        if name is None:
            if not suited:
                others = f", or name one of: {', '.join(kind_of)}" if kind_of else ""
                raise RainqrError(f"there is no fit to {purpose}. Run `rainqr fit` first{others}")
            if len(suited) > 1:
                raise SettingError(f"name the result to {purpose}: {', '.join(suited)}")
            [name] = suited
        if name not in kind_of:
            raise unknown("result", name, kind_of)
        if name not in suited and not any_named:
            raise SettingError(
                f"cannot {purpose} {name}. The results that suit are: "
                f"{', '.join(suited) or 'none yet'}"
            )
        if name in plans:
            raise RainqrError(
                f"{name} is unfinished. Run the command that makes it again. `rainqr status` "
                "names any unfinished tasks"
            )
        if reason := self.why_stale(results[name]):
            log.warning("%s is stale: %s", name, reason)
        return results[name]

    def check_name(self, name: str, kind: str) -> None:
        """Refuse a name that is unsafe as a folder's, or that another kind of result has."""
        check_spelling(name)
        self.check_letter_case(name)
        holder, plan = self.manifest(name), self.staging(name).plan or {"kind": kind}
        held_as = holder.kind if holder else plan["kind"]
        if (name in RESERVED and name != kind) or held_as != kind:
            raise SettingError(
                f"the name {name!r} belongs to another kind of result. Choose another with --name"
            )

    def check_letter_case(self, name: str) -> None:
        """Refuse a new name that macOS would take for another result's.

        It is refused on every system, since a workspace may be copied to a Mac.
        """
        committed = [path.stem for path in (self.path / manifest.FOLDER).glob("*.json")]
        taken = [*committed, *staging.unfinished_names(self.path), *RESERVED]
        twins = [other for other in taken if other.lower() == name.lower()]
        if twins and name not in twins:
            raise SettingError(
                f"the name {name!r} differs from {twins[0]!r} only in its capitals, which some "
                "file systems ignore. Choose another with --name"
            )


def _lock_file(workspace: Path, name: str) -> Path:
    return workspace / LOCKS / name


def _create(path: Path, busy: str) -> None:
    require_locks()
    make_folder(path)
    foreign = next((found for name in _OWN_NAMES for found in path.glob(name)), None)
    if foreign and not (path / _MARK).exists():
        raise RainqrError(
            f"{path} is not a workspace, but it holds {foreign.name}, which rainqr might "
            "overwrite. Name a new folder with -w"
        )
    with locked(_lock_file(path, "writer"), busy=busy):
        write_json(path / _MARK, {"format": FORMAT})
