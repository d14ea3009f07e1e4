"""Resuming a run whose files never become final, such as those of stations that still measure."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from rainqr.ingest.fetch.product import Piece

_SECONDS_TO_RESUME = 12 * 3600  # Under a day, so that a nightly run always asks again.


@contextlib.contextmanager
def resumed(pieces: list[Piece], mark: Path) -> Iterator[list[Piece]]:
    """Skip the pieces that an interrupted run has already written.

    The file `mark` exists while a run lasts, so a killed run leaves it behind. Files that are
    newer than the mark count as up to date.
    """
    if not mark.exists() or time.time() - mark.stat().st_mtime > _SECONDS_TO_RESUME:
        mark.touch()
    began = mark.stat().st_mtime_ns

    def is_done(piece: Piece) -> bool:
        paths = (version.path for version in piece.versions)
        return any(path.exists() and path.stat().st_mtime_ns > began for path in paths)

    try:
        yield [piece._replace(up_to_date=True) if is_done(piece) else piece for piece in pieces]
    finally:
        mark.unlink(missing_ok=True)
