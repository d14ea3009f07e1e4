"""Put one finished file where the user asked for it: a path, or stdout."""

import hashlib
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from rainqr.core.files import write_whole
from rainqr.errors import RainqrError
from rainqr.workspace.exports import Exports, Output
from rainqr.workspace.folder import Workspace
from rainqr.writers.formats import STDOUT


def save(workspace: Workspace, output: Path, content: bytes, overwrite: bool) -> None:
    """Write a picture or a page as one of the workspace's exports."""

    def write(path: Path) -> None:
        path.write_bytes(content)

    publish(workspace, output, hashlib.sha256(content).hexdigest(), write, overwrite)


def publish(
    workspace: Workspace, output: Path, content: str, write: Callable[[Path], None], overwrite: bool
) -> bool:
    """Have `write` make one file, and tell if it did: not if it has the fingerprint `content`."""
    if output != STDOUT:
        outputs = {output.resolve(): Output(content, write)}
        return bool(Exports(workspace).publish("", outputs, overwrite))
    with tempfile.TemporaryDirectory() as scratch:  # What is printed cannot be taken back.
        write(draft := Path(scratch, "output"))
        workspace.confirm()
        with draft.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    return True


def save_alone(output: Path, content: bytes, overwrite: bool) -> None:
    """Write a file that belongs to no workspace."""
    if output.exists() and not overwrite and output.read_bytes() != content:
        raise RainqrError(f"{output} exists. Use --overwrite to replace it")
    output.parent.mkdir(parents=True, exist_ok=True)
    write_whole(output, content)
