"""Write the merged cube and its records, all at once or not at all."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.files import fingerprint, read_json, write_json
from rainqr.core.space.area import Area
from rainqr.core.space.domain import identity
from rainqr.errors import SettingError
from rainqr.workspace import cells, ledger, stores
from rainqr.workspace.cells import CellFacts
from rainqr.workspace.daily import PROVENANCE, STORE, DailyCube, SiteCube
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import FOLDER as MANIFESTS
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import DAILY

_MIRROR = "ingest"
_AREA_FILE = "area.json"
_CUBE = (STORE, f"{MANIFESTS}/{DAILY}.json", PROVENANCE, cells.FILE, _AREA_FILE)


class Written(NamedTuple):
    """A cube in the mirror. If it is `patched`, only the chunks that changed are there."""

    cube: DailyCube
    cells: CellFacts
    missing: NDArray[np.bool_]  # For each of its days.
    patched: bool


Attrs = dict[str, str]
Write = Callable[[Path, Attrs], Written | None]


def area_of(workspace: Workspace, asked: Area) -> Area:
    """Keep to the area of the first ingest: days that lack a part would be taken as dry there."""
    if (stored := read_json(workspace.path / _AREA_FILE)) is None:
        return asked
    area = Area(stored["bbox"] and tuple(stored["bbox"]))
    if asked.box not in (None, area.box):
        raise SettingError(
            f"this workspace was started with {f'--bbox {area}' if area.box else area}, and its "
            "area cannot change. Leave --bbox out, or start another workspace with -w"
        )
    return area


def commit(
    workspace: Workspace,
    sources: ledger.Ledger,
    steps: ledger.Ledger,
    area: Area,
    write: Write | None,
) -> None:
    """Save the ledgers and, if any day has changed, what `write` makes of the cube, if anything."""
    staging, settings = workspace.staging(DAILY), {"bbox": area.box and list(area.box)}
    mirror, before = staging.mirror(_MIRROR), workspace.manifest(DAILY)
    mirror.mkdir(parents=True)
    try:
        ledger.save(mirror, sources)
        if steps or (workspace.path / ledger.STEPS_FILE).exists():
            ledger.save(mirror, steps, ledger.STEPS_FILE)
        inputs = ledger.fingerprint_of(sources, sources)
        manifest, written = before, None
        if write:
            manifest = None  # Unless any data are left.
            written = write(mirror, stores.provenance(DAILY, settings, inputs))
        if written:
            write_json(mirror / _AREA_FILE, {"bbox": area.box})
            written.cube.save_cells(written.cells)
            written.cells.save_table(mirror, written.cube.grid)
            manifest = _manifest(written, settings, inputs)
        if manifest:
            facts = {key: fact for key, fact in manifest.facts.items() if key != "assumed"}
            assumed = ledger.assumptions(sources)
            if assumed is not None and (before is None or "assumed" in before.facts):
                facts["assumed"] = assumed
            dataclasses.replace(manifest, facts=facts).save(mirror)
    except BaseException:
        staging.discard()
        raise
    whole = [STORE, PROVENANCE] if written and not written.patched else []
    staging.commit(_MIRROR, replacing=whole, removing=() if manifest else _CUBE)


def _manifest(written: Written, settings: dict[str, Any], inputs: str) -> Manifest:
    cube, gaps = written.cube, written.cube.days[written.missing]
    rows, columns = (*cube.grid.shape, 1)[:2]
    facts = {
        "grid": str(cube.grid),
        "rows": rows,
        "columns": columns,
        "cells": int(np.count_nonzero(written.cells.wet_days)),
        "calendar": cube.calendar,
        "first_day": str(cube.days[0]),
        "last_day": str(cube.days[-1]),
        "days": len(cube.days) - len(gaps),
        "missing_days": gaps.astype(str).tolist(),
    }
    if isinstance(cube, SiteCube):
        inputs = fingerprint(identity(cube.grid), cube.digests())
    layout = fingerprint(inputs, facts, written.cells.dry_from)
    return Manifest(DAILY, DAILY, settings, layout, variables=["precip"], facts=facts)
