"""What a stored result is, and what it was made from. Reading one needs no heavy import."""

import dataclasses
import functools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from rainqr.files import fingerprint, read_json, write_json

FOLDER = "manifests"


class Receipt(NamedTuple):
    """The record of one computed block."""

    inputs: str  # A fingerprint of all that it was computed from.
    content: str  # A fingerprint of its values.
    counts: dict[str, int]  # How many of its cells have each status.


def block_key(year: int, tile: tuple[int, int]) -> str:
    """Name the block for one year of one tile."""
    return f"{year}.{tile[0]}.{tile[1]}"


@dataclass(frozen=True)
class Manifest:
    """A result's identity.

    Attributes
    ----------
    kind
        The stage that made it: "daily", "weekly", "fit" or "smooth".
    source, source_fingerprint
        The result that it was made from, as that was at the time.
    layout
        A fingerprint of the version, settings and grid: blocks that share it can be mixed.
    variables
        Their names in order, which a Zarr store does not keep.
    cells
        The number of cells with data in each tile, as rows of tiles.
    facts
        What `status` says of it beyond this.
    """

    name: str
    kind: str
    settings: dict[str, Any]
    layout: str
    source: str | None = None
    source_fingerprint: str | None = None
    variables: list[str] = field(default_factory=list)
    years: list[int] = field(default_factory=list)
    tile_size: int = 0
    cells: list[list[int]] = field(default_factory=list)
    blocks: dict[str, Receipt] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def load(cls, root: Path, name: str) -> Self | None:
        """Read the manifest of `name` under a workspace, if there is one."""
        if (stored := read_json(root / FOLDER / f"{name}.json")) is None:
            return None
        stored["blocks"] = {key: Receipt(*receipt) for key, receipt in stored["blocks"].items()}
        return cls(**stored)

    def save(self, root: Path) -> None:
        """Write it under a workspace, or the mirror of one."""
        stored = {part.name: getattr(self, part.name) for part in dataclasses.fields(self)}
        write_json(root / FOLDER / f"{self.name}.json", stored)

    @functools.cached_property
    def fingerprint(self) -> str:
        """Changes whenever any value does."""
        return self.fingerprint_of("")

    def fingerprint_of(self, year: int | str) -> str:
        """Give a fingerprint that changes whenever a value of `year` does."""
        prefix = f"{year}." if year else ""
        contents = {key: r.content for key, r in self.blocks.items() if key.startswith(prefix)}
        return fingerprint(self.layout, contents)

    def counts(self) -> dict[str, int]:
        """Count the cell-years of each status."""
        totals: dict[str, int] = {}
        for receipt in self.blocks.values():
            for status, count in receipt.counts.items():
                totals[status] = totals.get(status, 0) + count
        return totals
