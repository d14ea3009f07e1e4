"""The blocks that an unfinished result still needs. Reading one needs no heavy import."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from rainqr.runner.job_arrays import share_out
from rainqr.workspace.staging import Staging

RECEIPTS = "receipts"


@dataclass(frozen=True)
class Plan:
    """Work in hand on one result.

    Attributes
    ----------
    weights
        The blocks to compute, and how much work each is.
    patching
        Whether they join the committed store's other blocks, or make a new store.
    tasks
        The size of the job array that last worked on it, if one did.
    together
        The blocks that share their chunks, and so must be written by one call.
    """

    staging: Staging
    id: str
    kind: str
    settings: dict[str, Any]
    variables: list[str]
    weights: dict[str, int]
    patching: bool
    tasks: int | None = None
    together: list[list[str]] = field(default_factory=list)

    @classmethod
    def load(cls, staging: Staging) -> Self | None:
        """Read the plan, if there is one."""
        stored = staging.plan
        return cls(staging, **stored) if stored else None

    def save(self) -> None:
        """Record the plan, if it has changed."""
        stored = {name: value for name, value in vars(self).items() if name != "staging"}
        if stored != self.staging.plan:
            self.staging.record_plan(stored)

    @property
    def mirror(self) -> Path:
        """Where the blocks are written."""
        return self.staging.mirror(self.id)

    def receipt(self, key: str) -> Path:
        """Name the file that says a block is whole."""
        return self.staging.root / RECEIPTS / f"{self.id}-{key}"

    def unfinished_batches(self, task: int | None = None) -> list[list[str]]:
        """List the blocks of each call that is still to be made: by any task, or by one."""
        return [
            batch
            for batch, owner in self._owned_batches()
            if task in (None, owner) and not self._is_done(batch)
        ]

    def unfinished(self) -> list[str]:
        """List the blocks that are still to be computed."""
        return [key for batch in self.unfinished_batches() for key in batch]

    def unfinished_tasks(self) -> list[int]:
        """List the tasks that have blocks left."""
        if not self.tasks:
            return []
        return sorted({owner for batch, owner in self._owned_batches() if not self._is_done(batch)})

    def _owned_batches(self) -> list[tuple[list[str], int]]:
        """Give each call's blocks and its task, the heaviest first."""
        joined = {key for batch in self.together for key in batch}
        alone = [[key] for key in self.weights if key not in joined]
        batches = {batch[0]: batch for batch in self.together + alone}
        weights = {first: sum(self.weights[key] for key in own) for first, own in batches.items()}
        owners = share_out(weights, self.tasks or 1)
        return [(batches[first], owner) for first, owner in owners.items()]

    def _is_done(self, batch: list[str]) -> bool:
        return all(self.receipt(key).exists() for key in batch)
