"""Download the pieces of a product that a folder lacks, or has in an older version."""

import logging
from typing import Literal, NamedTuple

from rainqr.core.files import write_whole
from rainqr.core.phrases import counted
from rainqr.errors import InputError, SettingError
from rainqr.ingest.fetch.cropping import keep_to_one_box
from rainqr.ingest.fetch.product import Piece, Product, Request, Version
from rainqr.ingest.fetch.reposts import OLD_FILE_KEPT, loss_in
from rainqr.ingest.fetch.resuming import resumed
from rainqr.runner.execution import Execution, in_threads

log = logging.getLogger("rainqr")

_FAILURES_IN_A_ROW = 10
_LARGE_MEGABYTES = 100


class Fetched(NamedTuple):
    """What became of one piece."""

    piece: Piece
    outcome: Literal["downloaded", "revised", "present", "lacking", "failed"]
    cause: str = ""
    preliminary: bool = False


def fetch(product: Product, request: Request, execution: Execution) -> list[Fetched]:
    """Bring the folder up to date. Each file appears whole, so a run that is killed resumes."""
    if request.stations and not product.is_of_stations:
        raise SettingError("--station needs --product ghcn. To choose a part of a grid, use --bbox")
    pieces = product.pieces(request)
    request.folder.mkdir(parents=True, exist_ok=True)
    if product.is_of_stations:
        with resumed(pieces, request.folder / f".{product.prefix}_unfinished") as remaining:
            return _fetch_all(remaining, product.noun, execution)
    keep_to_one_box(request.folder, product.prefix, request.area)
    return _fetch_all(pieces, product.noun, execution)


def _fetch_all(pieces: list[Piece], noun: str, execution: Execution) -> list[Fetched]:
    _announce([piece for piece in pieces if not piece.up_to_date], noun)
    failures = 0

    def one_piece(piece: Piece) -> Fetched:
        if piece.up_to_date:
            return Fetched(piece, "present")
        if failures >= _FAILURES_IN_A_ROW:
            cause = f"skipped, because {_FAILURES_IN_A_ROW} downloads in a row had failed"
            return Fetched(piece, "failed", cause)
        return _download(piece)

    results = []
    with execution.progress("fetch", len(pieces)) as advance:
        for fetched in in_threads(one_piece, pieces, execution.threads):
            if fetched.outcome != "present":
                failures = failures + 1 if fetched.outcome == "failed" else 0
            results.append(fetched)
            advance(1)
    return results


def _announce(wanted: list[Piece], noun: str) -> None:
    megabytes = float(f"{sum(piece.megabytes for piece in wanted):.2g}")
    if megabytes >= _LARGE_MEGABYTES:
        size = f"{megabytes:g} MB" if megabytes < 1000 else f"{megabytes / 1000:,g} GB"
        log.info(
            "fetch: %s to download, roughly %s. You can stop with Ctrl-C, "
            "and run the same command later to resume.",
            counted(len(wanted), noun),
            size,
        )


def _download(piece: Piece) -> Fetched:
    for version in piece.versions:
        try:
            content = version.download()
        except InputError as error:
            return Fetched(piece, "failed", str(error))
        if content is not None:
            return _keep(content, version, piece)
    is_held = any(version.path.exists() for version in piece.versions)
    return Fetched(piece, "present" if is_held else "lacking")


def _keep(content: bytes, version: Version, piece: Piece) -> Fetched:
    path = version.path
    existed = path.exists()
    if existed and path.read_bytes() == content:
        return Fetched(piece, "present", preliminary=version.preliminary)
    if existed and (loss := loss_in(content, path)):
        return Fetched(piece, "failed", f"{path.name}: {loss}. {OLD_FILE_KEPT}")
    write_whole(path, content)
    return Fetched(piece, "revised" if existed else "downloaded", preliminary=version.preliminary)
