"""Reading a workspace with no lock and no write access, while others may be writing to it.

A reader notes which commits there have been, reads, and confirms that there have been no more
before it lets anything out. If there have, it starts again. So it sees each result whole, and no
writer waits for it.
"""

import contextlib
import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from rainqr.errors import BusyError
from rainqr.workspace import manifest
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.staging import committing_names

log = logging.getLogger(__name__)

Found = TypeVar("Found")

_ATTEMPTS = 50
_LONGEST_COMMIT = 60.0  # Seconds.
_GLANCE = 0.05


def read(path: Path, reader: Callable[[Workspace], Found], *, values: bool = True) -> Found:
    """Call `reader`, which must `confirm` what it has read, until no commit disturbs it.

    One that reads only records, and no `values`, need not wait for a commit to end.
    """
    for _ in range(_ATTEMPTS):
        if values:
            _await_commits(Workspace(path))
        snapshot = _Snapshot(path, values)
        try:
            return reader(snapshot)
        except Exception:  # A half-moved result can make anything fail.
            if not snapshot.is_disturbed():
                raise
        log.debug("a result changed while it was read; starting again")
    raise BusyError(f"the workspace {path} is busy: it changes faster than it can be read")


class _Snapshot(Workspace):
    """A workspace as it is between two commits."""

    def __init__(self, path: Path, values: bool) -> None:
        super().__init__(path)
        self._values, self._commits, self._was_disturbed = values, self._stamps(), False

    def is_disturbed(self) -> bool:
        # A commit moves its manifest last, so in this order one of the two must see it.
        moving = self._values and bool(committing_names(self.path))
        self._was_disturbed |= moving or self._stamps() != self._commits
        return self._was_disturbed

    def confirm(self) -> None:
        if self.is_disturbed():
            raise BusyError(f"the workspace {self.path} changed while it was read")

    def plans(self) -> dict[str, dict[str, Any]]:
        """Let the old result stand for one that a writer is making anew at this moment."""
        plans = super().plans()
        if plans and self.has_writer():
            return {name: plan for name, plan in plans.items() if not self.manifest(name)}
        return plans

    def finished(self, *arguments: Any, **options: Any) -> Manifest:
        result = super().finished(*arguments, **options)
        if self._values and self.staging(result.name).plan:
            log.warning(
                "%s is being computed again, so this output comes from its last finished version",
                result.name,
            )
        return result

    def _stamps(self) -> dict[str, tuple[int, int]]:
        stamps = {}
        for path in (self.path / manifest.FOLDER).glob("*.json"):
            # Opening a file makes NFS ask the server, which `stat` alone does not.
            with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
                state = os.fstat(file.fileno())
                stamps[path.name] = state.st_ino, state.st_mtime_ns
        return stamps


def _await_commits(workspace: Workspace) -> None:
    """Wait while results are being moved in. If their writer is dead, finish for it if we may."""
    deadline = time.monotonic() + _LONGEST_COMMIT
    while names := committing_names(workspace.path):
        if time.monotonic() > deadline:
            raise BusyError(
                f"the workspace {workspace.path} is busy: saving {names[0]} has not ended. If "
                "that was interrupted, the next rainqr command of a user who may write to the "
                "workspace will complete it"
            )
        time.sleep(_GLANCE)
        if committing_names(workspace.path) and workspace.is_writable():
            with contextlib.suppress(BusyError), Workspace.writing(workspace.path):
                return
