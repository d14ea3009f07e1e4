"""The block runner that every per-cell stage shares.

A block is one year of one tile, and owns whole chunks. Its receipt records a fingerprint of its
inputs, so a run computes only the blocks that are new or changed, and a rerun only those that
have no receipt yet. Whoever finds the last receipt in place commits the result.
The years of a small area share their chunks and one call, and each still gets its own receipt.
"""

import contextlib
import dataclasses
import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainqr import __version__
from rainqr.core.files import fingerprint, read_json
from rainqr.core.space.domain import (
    Tile,
    Window,
    coordinates,
    dims_of,
    identity,
    indexers,
    leading,
    tiles,
)
from rainqr.core.variables.common import CALENDAR_YEAR, OWN_YEAR, START_DAY, YEAR, axis
from rainqr.errors import BusyError, SettingError
from rainqr.runner import replacing
from rainqr.runner.execution import Execution
from rainqr.runner.job_arrays import Task
from rainqr.runner.jobs import Job
from rainqr.runner.one_block import (
    STEPS_IN_A_YEAR,
    Block,
    Target,
    stored,
    with_year,
    write_block,
    write_years,
)
from rainqr.runner.plans import RECEIPTS, Plan
from rainqr.workspace import rows, stores
from rainqr.workspace.folder import Workspace
from rainqr.workspace.locks import locked
from rainqr.workspace.manifest import Manifest, Receipt, block_key
from rainqr.workspace.stores import Field

__all__ = ["Job", "Outcome", "Tile", "part_of", "run", "run_alone"]

_MOST_BLOCKS = 500_000  # Each is a file for every variable.


class Outcome(NamedTuple):
    """What a run did. There is no `manifest` while other tasks have blocks left."""

    name: str
    computed: int
    blocks: int
    manifest: Manifest | None


def run(workspace: Workspace, job: Job, execution: Execution) -> Outcome:
    """Compute this process's share of what is out of date, and commit if nothing is left."""
    workspace.check_name(job.name, job.kind)
    work = _Work(workspace, job)
    with contextlib.ExitStack() as writing:
        with workspace.turn():
            if (plan := work.begin(execution.task)) is None:
                return Outcome(job.name, 0, len(work.blocks), workspace.manifest(job.name))
            writing.enter_context(locked(workspace.result_lock(job.name), shared=True))
        mine = plan.unfinished_batches(execution.task.number if execution.task else None)
        execution.run(job.name, {batch[0]: work.call(plan, batch) for batch in mine})
        with workspace.turn():
            writing.close()
            computed = sum(map(len, mine))
            return Outcome(job.name, computed, len(work.blocks), work.commit_if_complete(plan))


def run_alone(workspace: Workspace, job: Job, execution: Execution) -> Outcome:
    """Bring a result wholly up to date, while a job array's other tasks wait for it."""
    with locked(workspace.result_lock(f"{job.name}.alone")):
        return run(workspace, job, dataclasses.replace(execution, task=None))


class _Work:
    """The blocks of one job. Their planning and committing happen inside a workspace's turn."""

    def __init__(self, workspace: Workspace, job: Job) -> None:
        self.workspace, self.job = workspace, job
        self.staging = workspace.staging(job.name)
        self.layout = fingerprint(
            __version__, job.settings, job.tile_size, job.years_at_once, identity(job.grid)
        )
        cells = np.array(job.cells)
        if (count := cells.size * len(job.periods)) > _MOST_BLOCKS:
            raise SettingError(
                f"{job.name} would have {count:,} blocks, and the limit is {_MOST_BLOCKS:,}. "
                "Choose larger blocks with `rainqr aggregate --block-size`"
            )
        self.blocks = {
            (key := block_key(year, tile)): Block(
                key, year, position, window, int(cells[tile]), job.inputs(year, tile)
            )
            for position, year in enumerate(job.periods)
            for tile, window in tiles(job.grid.shape, job.tile_size).items()
        }
        self.inputs = fingerprint({key: block.inputs for key, block in self.blocks.items()})

    def begin(self, task: Task | None) -> Plan | None:
        """Join the work in hand or start it afresh. Give None if the result is current."""
        kept = self._still_valid()
        todo = {key: block.cells + 1 for key, block in self.blocks.items() if key not in kept}
        plan_id = fingerprint(self.layout, self.inputs, todo)
        plan = Plan.load(self.staging)
        if plan is None or plan.id != plan_id:
            busy = (
                f"other tasks are making {self.job.name} with other settings. Wait until they end"
            )
            with locked(self.workspace.result_lock(self.job.name), busy=busy):
                self.staging.discard()
            if not todo:
                self._note_source()
                return None
            job, names = self.job, self._create_store(self.staging.mirror(plan_id))
            replacing.announce(self.workspace.manifest(job.name), job.settings, job.years)
            plan = Plan(self.staging, plan_id, job.kind, job.settings, names, todo, bool(kept))
        tasks = task.total if task else None
        plan = dataclasses.replace(plan, tasks=tasks, together=self._sharing_chunks(todo))
        plan.save()
        return plan

    def call(self, plan: Plan, batch: list[str]) -> tuple[Callable[[], None], int]:
        """Give the call that writes a batch of blocks, and its weight."""
        job, committed = self.job, self.workspace.store(self.job.name)
        target = Target(plan.mirror / committed.name, committed if plan.patching else None)
        first, weight = self.blocks[batch[0]], sum(plan.weights[key] for key in batch)
        if job.compute_years and job.years_at_once > 1:
            start = first.position - first.position % job.years_at_once
            chunk = range(start, min(start + job.years_at_once, len(job.years)))
            blocks = {plan.receipt(key): self.blocks[key] for key in batch}
            return functools.partial(write_years, job.compute_years, chunk, target, blocks), weight
        arguments = job.compute, job.piece_size, target, first, plan.receipt(first.key)
        return functools.partial(write_block, *arguments), weight

    def _sharing_chunks(self, keys: Iterable[str]) -> list[list[str]]:
        """Group those of some blocks that lie in the same chunks."""
        by_chunk, years_at_once = defaultdict(list), self.job.years_at_once
        for block in (self.blocks[key] for key in keys):
            corner = tuple(side.start for side in block.window)
            by_chunk[block.position // years_at_once, corner].append(block.key)
        return [batch for batch in by_chunk.values() if len(batch) > 1]

    def commit_if_complete(self, plan: Plan) -> Manifest | None:
        """Commit, unless blocks are left or another task is still writing and will do it."""
        if plan.unfinished():
            return None
        try:
            with locked(self.workspace.result_lock(self.job.name), busy="in use"):
                receipts = {key: Receipt(*read_json(plan.receipt(key))) for key in plan.weights}
                store = self.workspace.store(self.job.name).name
                receipts = self._finished(plan.mirror / store, receipts)
                manifest = self._manifest(plan.variables, self._still_valid() | receipts)
                manifest.save(plan.mirror)
                self.staging.commit(plan.id, replacing=[] if plan.patching else [store])
        except BusyError:
            return None
        return manifest

    def _finished(self, store: Path, receipts: dict[str, Receipt]) -> dict[str, Receipt]:
        """Write what depends on all the cells, which makes every block's content do so."""
        if self.job.finish is None:
            return receipts
        for name, array in self.job.finish(stores.read(store)).items():
            stores.array(store, name).write([0] * array.ndim, array.values, patching=True)
        return {key: r._replace(content=r.content + self.inputs) for key, r in receipts.items()}

    def _still_valid(self) -> dict[str, Receipt]:
        """Give the committed blocks that need no change, provided that they can stay in place."""
        old = self.workspace.manifest(self.job.name)
        if not old or old.layout != self.layout or old.years != self.job.years[: len(old.years)]:
            return {}
        return {key: r for key, r in old.blocks.items() if r.inputs == self.blocks[key].inputs}

    def _note_source(self) -> None:
        """Record that the result is current, though its source changed in ways it ignores."""
        old = self.workspace.manifest(self.job.name)
        if old and (manifest := self._manifest(old.variables, old.blocks)) != old:
            manifest.save(self.workspace.path)

    def _manifest(self, names: list[str], receipts: dict[str, Receipt]) -> Manifest:
        job = self.job
        return Manifest(
            name=job.name,
            kind=job.kind,
            settings=job.settings,
            layout=self.layout,
            sources={source.name: source.fingerprint for source in job.sources},
            variables=names,
            years=job.years,
            pooled=job.pooled,
            tile_size=job.tile_size,
            cells=job.cells,
            blocks=receipts,
            facts=job.facts,
        )

    def _create_store(self, mirror: Path) -> list[str]:
        job = self.job
        dims = dims_of(job.grid)
        sample = with_year(job.compute, job.periods[0], (slice(0, 1),) * len(dims))
        sample = sample.drop_dims(rows.ROW, errors="ignore")
        axes = {dim: sample[dim].variable for dim in leading(list(sample.dims))}
        chunks = {"year": job.years_at_once} | job.chunks
        if job.months is not None:
            axes["time"], chunks["time"] = job.months, STEPS_IN_A_YEAR["time"]
        elif job.periods != [None]:
            spec = OWN_YEAR if START_DAY in sample.coords else YEAR
            axes["year"] = axis(
                "year", job.years, CALENDAR_YEAR if "month" in sample.dims else spec
            )
        fields = {
            name: Field(
                tuple(map(str, array.dims)), array.dtype, array.attrs, name in sample.coords
            )
            for name, array in stored(sample).items()
        }
        sides = np.minimum(job.grid.shape, job.tile_size).tolist()
        stores.create(
            mirror / self.workspace.store(job.name).name,
            axes | coordinates(job.grid),
            fields,
            chunks | dict(zip(dims, sides, strict=True)),
            sample.attrs | job.attributes | stores.provenance(job.name, job.settings, self.inputs),
        )
        (self.staging.root / RECEIPTS).mkdir()
        return list(fields)


def part_of(result: xr.Dataset, years: int | list[int] | None, window: Window) -> xr.Dataset:
    """Load a window of a stored result, for a year, for several, or for all that it has."""
    part = result.isel(indexers(result, window))
    return (part.sel(year=years) if years else part).load()
