"""A day's rain from its steps: their sum, or the difference of running totals."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.rain.day_maps import ABSENT, DayMap, PartOfDay
from rainqr.core.rain.units import ROUNDING_NOISE_MM, checked_depths
from rainqr.core.time_steps.periods import DAY
from rainqr.errors import InputError
from rainqr.ingest.scratch import MapOnDisk

Steps = Mapping[PartOfDay, MapOnDisk]  # Of one day, on one window.

_FEWEST_WET_PAIRS = 3


class StepPattern(NamedTuple):
    """How the values go from each step to the next, in any cell."""

    wet_pairs: int = 0
    rises: bool = False
    falls: bool = False  # Other than just after 00:00 UTC.
    restarts: bool = False
    carries_over: bool = False  # Some midnight had rain to lose.

    @classmethod
    def of(cls, days: Iterable[Steps]) -> "StepPattern":
        """Follow the steps until it is clear that they are no running totals."""
        pattern = cls()
        for steps in days:
            loaded = ((part, _depths(steps[part])) for part in sorted(steps))
            for (early, before), (late, after) in itertools.pairwise(loaded):
                wet = (before > ROUNDING_NOISE_MM).any()
                fell = (before - after > ROUNDING_NOISE_MM).any()
                if early.end <= early.midnight < late.end:
                    pattern = pattern._replace(
                        restarts=pattern.restarts or bool(fell),
                        carries_over=pattern.carries_over or bool(wet),
                    )
                elif fell:
                    return cls(falls=True)
                else:
                    rises = pattern.rises or bool((after - before > ROUNDING_NOISE_MM).any())
                    pattern = pattern._replace(wet_pairs=pattern.wet_pairs + bool(wet), rises=rises)
        return pattern

    def check(self, *, accumulated: bool) -> None:
        """Refuse running totals that would be summed, and depths that would be differenced."""
        if accumulated and self.falls:
            raise InputError(
                "its values decrease within a day, so they are not running totals since 00:00 "
                "UTC. Leave --accumulated out"
            )
        if not accumulated and self.rises and self.wet_pairs >= _FEWEST_WET_PAIRS:
            raise InputError(
                "its values only grow through each day, so they look like running totals, as in "
                "ERA5-Land. Their sum would be many times too wet. Add --accumulated. If each "
                "step really holds only its own rain, give its length with --step"
            )


def day_of(steps: Steps, pattern: StepPattern | None) -> DayMap | None:
    """Make the day, if it has all that it needs. Running totals come with their `pattern`."""
    by_end = {part.end: on_disk for part, on_disk in steps.items()}
    part = next(iter(steps))
    if pattern is None:
        signs = dict.fromkeys(range(part.length, DAY + 1, part.length), 1)
    elif pattern.carries_over and not (pattern.restarts or part.restarts_daily):
        signs = {0: -1, DAY: 1}
    else:
        signs = {0: -1, part.midnight: 1, DAY: 1} if part.midnight else {DAY: 1}
    if not set(signs) <= set(by_end):
        return None
    outline = dataclasses.replace(by_end[DAY].outline, part=None)
    # A cell that any step lacks is missing for the day.
    total = checked_depths(
        np.asarray(sum(sign * _depths(by_end[end]) for end, sign in signs.items()))
    )
    depths = np.where(np.isnan(total), ABSENT, total + 0.0).astype(np.float32)
    return dataclasses.replace(outline, depths=depths).trimmed()


def _depths(step: MapOnDisk) -> NDArray[np.float64]:
    depths = step.load().depths
    return np.where(depths == ABSENT, np.nan, depths.astype(np.float64))
