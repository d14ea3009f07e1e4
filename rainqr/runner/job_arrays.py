"""Which task of a job array this is, and which blocks fall to it."""

import heapq
import re
from collections.abc import Mapping
from typing import NamedTuple, Self

from rainqr.errors import SettingError

# For each batch system, its variables for the index, the first, the last and the step.
_SYSTEMS = {
    "Slurm": (
        "SLURM_ARRAY_TASK_ID",
        "SLURM_ARRAY_TASK_MIN",
        "SLURM_ARRAY_TASK_MAX",
        "SLURM_ARRAY_TASK_STEP",
    ),
    "SGE": ("SGE_TASK_ID", "SGE_TASK_FIRST", "SGE_TASK_LAST", "SGE_TASK_STEPSIZE"),
    "LSF": ("LSB_JOBINDEX", "", "LSB_JOBINDEX_END", "LSB_JOBINDEX_STEP"),
    "PBS": ("PBS_ARRAY_INDEX", "", "", ""),
    "Torque": ("PBS_ARRAYID", "", "", ""),
}
RANGE_VARIABLE = "RAINQR_ARRAY"


class Task(NamedTuple):
    """Task `number` of `total`, counted from 1."""

    number: int
    total: int

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    @classmethod
    def parse(cls, text: str, environment: Mapping[str, str]) -> Self:
        """Read I/N, or `auto` for the batch system's own variables."""
        if text == "auto":
            return cls(*_from_environment(environment))
        match = re.fullmatch(r"(\d+)/(\d+)", text)
        if not (match and 1 <= int(match[1]) <= int(match[2])):
            raise SettingError(f"--task must be I/N with I from 1 to N, or auto, not {text!r}")
        return cls(int(match[1]), int(match[2]))


def _from_environment(environment: Mapping[str, str]) -> tuple[int, int]:
    def number(name: str) -> int | None:
        text = environment.get(name, "")
        return int(text) if text.isdecimal() else None

    for system, names in _SYSTEMS.items():
        index, first, last, step = map(number, names)
        if index is None or (system == "LSF" and index == 0):  # LSF's 0 means no array.
            continue
        if stated := environment.get(RANGE_VARIABLE):
            if not (match := re.fullmatch(r"(\d+)-(\d+)(?::([1-9]\d*))?", stated)):
                raise SettingError(f"{RANGE_VARIABLE} must be FIRST-LAST[:STEP], not {stated!r}")
            first, last, step = int(match[1]), int(match[2]), int(match[3] or 1)
        elif system == "LSF":
            # LSF does not tell the first index; take the lowest that the step allows.
            first = (index - 1) % (step or 1) + 1
        if first is None or last is None:
            raise SettingError(
                f"{system} does not tell a task the range of its array. Set {RANGE_VARIABLE} to "
                f"that range, as in {RANGE_VARIABLE}=1-20, or use --task I/N"
            )
        indexes = range(first, last + 1, step or 1)
        counted = None if stated else number("SLURM_ARRAY_TASK_COUNT")
        if index not in indexes or counted not in (None, len(indexes)):
            raise SettingError(
                f"this {system} array is not the even range {first}-{last}:{indexes.step} with "
                f"index {index}, as happens when only some tasks are run again. Set "
                f"{RANGE_VARIABLE} to the range of the whole array, or use --task I/N"
            )
        return indexes.index(index) + 1, len(indexes)
    raise SettingError("--task auto found no Slurm, PBS, SGE or LSF array index. Use --task I/N")


def share_out(weights: Mapping[str, int], total: int) -> dict[str, int]:
    """Give each block a task number: the heaviest first, to the task with least so far."""
    loads = [(0, number) for number in range(1, min(total, len(weights)) + 1)]
    owners = {}
    for key in sorted(weights, key=lambda key: (-weights[key], key)):
        load, owners[key] = loads[0]
        heapq.heapreplace(loads, (load + weights[key], owners[key]))
    return owners
