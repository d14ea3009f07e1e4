"""The files that were exported, so that ours are kept current and nobody else's is harmed."""

import contextlib
import functools
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from rainqr.core.files import (
    PARTIAL,
    fingerprint,
    make_folder,
    partial_path,
    read_json,
    sync,
    write_json,
)
from rainqr.errors import RainqrError
from rainqr.workspace.folder import LOCKS, Workspace
from rainqr.workspace.locks import locked

FILE = "exports.json"


class Output(NamedTuple):
    """A file to export: a fingerprint of what it should hold, and how to write it somewhere.

    One that `yields` is left out if a foreign file has its name, where another is refused.
    """

    content: str
    write: Callable[[Path], None]
    yields: bool = False


def stamp_of(path: Path) -> str | None:
    """Give a text that changes when a file does, or None if there is no file."""
    try:
        state = path.stat()
    except OSError:
        return None
    return f"{state.st_size}:{state.st_mtime_ns}"


def _one_by_one(calls: list[Callable[[], None]]) -> None:
    for call in calls:
        call()


class Exports:
    """A workspace's record of its exported files, by absolute path.

    Whoever may not write to the workspace has a record of their own, in their state folder.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._home = workspace, workspace.path
        if not workspace.is_writable():
            own = fingerprint(str(workspace.path.resolve()))
            self._home = platformdirs.user_state_path("rainqr") / "exports" / own
            try:
                make_folder(self._home)
            except OSError:  # With nowhere to keep one, a later export needs --overwrite.
                self._scratch = tempfile.TemporaryDirectory()
                self._home = Path(self._scratch.name)
        self._records = self._load()

    def stamps(self) -> dict[str, str | None]:
        """Give the present stamp of each file that was exported."""
        return {path: stamp_of(Path(path)) for path in self._records}

    def held(self, result: str, folder: Path) -> set[Path]:
        """Give the files in `folder` that are still our exports of `result`."""
        return {
            path
            for name, record in self._records.items()
            if record["result"] == result
            and (path := Path(name)).parent == folder
            and stamp_of(path) in record["stamps"]
        }

    def outdated(self, outputs: Mapping[Path, Output], overwrite: bool) -> dict[Path, Output]:
        """Choose the outputs that need writing; refuse if that would harm a foreign file."""
        todo = {}
        for path, output in outputs.items():
            record, stamp = self._records.get(str(path), {}), stamp_of(path)
            ours = stamp is not None and stamp in record.get("stamps", ())
            if stamp and not ours and not overwrite:
                if output.yields:
                    continue
                raise RainqrError(
                    f"{path} exists, and this workspace did not export it. Use --overwrite to "
                    "replace it"
                )
            if not ours or record["content"] != output.content:
                todo[path] = output
        return todo

    def publish(
        self,
        result: str,
        outputs: Mapping[Path, Output],
        overwrite: bool,
        write_all: Callable[[list[Callable[[], None]]], None] = _one_by_one,
    ) -> list[Path]:
        """Write those files of one folder that are outdated, and list them."""
        first = next(iter(outputs))
        with self._drafting(first.parent, result or first.name) as draft:
            self._records = self._load()
            todo = self.outdated(outputs, overwrite)
            drafts = {path: partial_path(draft / path.name) for path in todo}
            if todo:
                make_folder(draft)
                write_all([functools.partial(todo[path].write, drafts[path]) for path in todo])
            self._workspace.confirm()
            if todo:
                sync(drafts.values())
                with self._changing():
                    self._move_in(result, todo, drafts)
        return list(todo)

    def delete(self, paths: list[Path]) -> None:
        """Delete exported files, and forget them."""
        with self._changing():
            for path in paths:
                path.unlink(missing_ok=True)
                self._records.pop(str(path), None)

    def _move_in(
        self, result: str, todo: Mapping[Path, Output], drafts: Mapping[Path, Path]
    ) -> None:
        # Claiming the old and the new file alike lets a rerun mend an interruption.
        for path, written in drafts.items():
            stamps = list(filter(None, (stamp_of(path), stamp_of(written))))
            self._records[str(path)] = {"result": result, "content": None, "stamps": stamps}
        write_json(self._home / FILE, self._records)
        folder, draft = path.parent, written.parent
        target = folder if folder.exists() else draft
        for path, written in drafts.items():
            written.replace(target / path.name)
        if target == draft:
            sync([draft])
            draft.rename(folder)
        sync([folder, folder.parent])
        for path, output in todo.items():
            self._records[str(path)] |= {"content": output.content, "stamps": [stamp_of(path)]}

    @contextlib.contextmanager
    def _drafting(self, folder: Path, what: str) -> Iterator[Path]:
        """Name a hidden folder that no other export is using, and clear what a dead one left."""
        key = fingerprint(str(self._home.resolve()), str(folder), what)
        # A folder that does not exist yet can appear with all its files in one step.
        inside, beside = (place / f".rainqr.{key}{PARTIAL}" for place in (folder, folder.parent))
        # Two letters are locks enough to keep unrelated exports from waiting, and not too many.
        with locked(self._home / LOCKS / f"export-{key[:2]}"):
            for draft in (inside, beside):
                shutil.rmtree(draft, ignore_errors=True)
            draft = inside if folder.exists() else beside
            try:
                yield draft
            finally:
                shutil.rmtree(draft, ignore_errors=True)

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        """Be the only one to change the record, which takes moments."""
        with locked(self._home / LOCKS / "exports"):
            for leftover in self._home.glob(f".{FILE}.*{PARTIAL}"):
                leftover.unlink(missing_ok=True)
            self._records = self._load()
            yield
            write_json(self._home / FILE, self._records)

    def _load(self) -> dict[str, dict[str, Any]]:
        return read_json(self._home / FILE) or {}
