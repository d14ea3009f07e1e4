"""How long a time step is. Every reader, and the library, has it decided here.

Bounds and the spacing of the stamps are measurements, and only the rain's own attributes can
contradict them. A single step has no spacing, so without bounds all its clues must agree.
"""

import numpy as np

from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.core.time_steps.period_clues import Clue, Weight, clues_in
from rainqr.core.time_steps.periods import (
    ABOUT_A_DAY,
    DAY,
    HOUR,
    MINUTE,
    PART_OF_A_DAY,
    describe_period,
    period_in,
    rounded,
)
from rainqr.errors import InputError

BOUNDS, SPACING = "the time bounds", "the spacing of the times"
IF_DAILY = "add --step 1d (in Python, set attrs['time_step'] = '1d')"


def step_length(evidence: TimeEvidence, told: int | None) -> Clue:
    """Give the clue that decides. What the user `told` overrules all but measurements."""
    bounds, spacing = _of_bounds(evidence), _of_spacing(evidence)
    if bounds and spacing and bounds.period > spacing.period:
        raise _conflict(
            bounds, spacing, "These are overlapping steps, which cannot be summed. Use daily totals"
        )
    measured = bounds or spacing
    if told:
        given = Clue("--step", told)
        if measured and (measured.period < told or (bounds and bounds.period != told)):
            raise _conflict(given, measured, "Leave --step out")
        return given

    clues = clues_in(evidence.rain, evidence.file, evidence.names)
    if period := period_in(evidence.variable):
        clues.append(Clue(f"the variable's name {evidence.variable}", period, Weight.FILE))
    if evidence.has_ecmwf_steps:
        clues.append(Clue("ERA5's layout", HOUR))
    if measured is None:
        return _agreed(clues or _of_stamp(evidence))
    own = [clue for clue in clues if clue.weight == Weight.RAIN and clue.period]
    longer = next((clue for clue in own if clue.period > measured.period), None)
    if longer and measured.period <= DAY:
        raise _conflict(longer, measured, _advice(measured))
    # Every third hour of an hourly product is still one hour's rain.
    return own[0] if own and not bounds and measured.period < DAY else measured


def _of_bounds(evidence: TimeEvidence) -> Clue | None:
    if evidence.bounds is None:
        return None
    lengths = np.sort(evidence.bounds.lengths)
    return Clue(BOUNDS, rounded(lengths[len(lengths) // 2]))


def _of_spacing(evidence: TimeEvidence) -> Clue | None:
    """Measure steps of up to a day. A longer gap may be a long step, or days left out."""
    if len(evidence.stamps) == 1:
        return None
    stamps = np.sort(evidence.stamps)
    gaps, dates = np.diff(stamps).astype(int), np.diff(stamps.astype("datetime64[D]")).astype(int)
    if (gaps < MINUTE / 2).any():
        twice = stamps[gaps.argmin()]
        raise InputError(f"the time {twice} has more than one step. Remove the repeated steps")
    if (dates == 0).any() or np.median(gaps) < ABOUT_A_DAY.start:
        return Clue(SPACING, round(gaps.min() / MINUTE) * MINUTE)
    return Clue(SPACING, DAY) if (dates == 1).any() else None


def _of_stamp(evidence: TimeEvidence) -> list[Clue]:
    odd_hour = bool((evidence.seconds_of_day % (12 * HOUR)).any())
    period = PART_OF_A_DAY if odd_hour else DAY
    return [Clue(f"the time {evidence.stamps[0]}", period, Weight.HINT)]


def _agreed(clues: list[Clue]) -> Clue:
    """Give the clue on which all agree, or refuse. Hints count only if there is nothing else."""
    counted = [clue for clue in clues if clue.weight > Weight.HINT] or clues
    first = max(counted, key=lambda clue: clue.period != PART_OF_A_DAY)
    for other in counted:
        both_long = min(first.period, other.period) > DAY
        within = other.period == PART_OF_A_DAY and first.period < DAY
        if other.period != first.period and not (both_long or within):
            raise _conflict(first, other, _advice(min(first, other, key=lambda c: c.period)))
    return first


def _advice(shorter: Clue) -> str:
    advice = f"If each step is the rain of one day, {IF_DAILY}"
    if shorter.period < DAY:
        advice += ". If the steps are shorter, give their length with --step, and add --sum-to-days"
    return advice


def _conflict(first: Clue, second: Clue, way_out: str) -> InputError:
    return InputError(
        f"the evidence on the time step conflicts. A step is {describe_period(first.period)} "
        f"according to {first.source}, but {describe_period(second.period)} according to "
        f"{second.source}. {way_out}"
    )
