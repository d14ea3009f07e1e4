"""Which day, or which part of one, each time step stands for."""

import re
from typing import NamedTuple

import numpy as np

from rainqr.core.calendar.days import (
    ONE_DAY,
    ONE_SECOND,
    Calendar,
    Days,
    Times,
    check_daily,
    is_leap_day,
)
from rainqr.core.time_steps.daily_totals import check_totals, refuse_statistics
from rainqr.core.time_steps.evidence import Bounds, TimeEvidence
from rainqr.core.time_steps.period_clues import Clue, Weight
from rainqr.core.time_steps.periods import DAY, MINUTE, describe_period, parse_period, rounded
from rainqr.core.time_steps.step_length import BOUNDS, IF_DAILY, SPACING, step_length
from rainqr.errors import InputError

SUB_DAILY = "the data are sub-daily"
_IF_REALLY_DAILY = f". If each step really is the rain of one day, {IF_DAILY}"


class DailySteps(NamedTuple):
    """Steps of one day each. One that is not a whole day is NaT.

    A lone step is `presumed` if only a hint, such as a stamp at noon, made it a day.
    """

    days: Days
    calendar: Calendar = "standard"
    notes: tuple[str, ...] = ()
    presumed: bool = False


class ShortSteps(NamedTuple):
    """Steps shorter than a day, by the time in UTC at which each ends.

    Attributes
    ----------
    may_run
        Nothing says that each holds only its own rain, so they may be running totals.
    restart_daily
        If they are running totals, those are known to start again after 00:00 UTC.
    """

    ends: Times
    length: Clue
    calendar: Calendar = "standard"
    notes: tuple[str, ...] = ()
    may_run: bool = False
    restart_daily: bool = False

    def refusal(self, way_out: str) -> InputError:
        """Build the error that says these are not days. `way_out` becomes its second sentence."""
        unmeasured = len(self.ends) == 1 and self.length.source not in (BOUNDS, "--step")
        doubt = _IF_REALLY_DAILY if unmeasured else ""
        advice = way_out[:1].upper() + way_out[1:]
        return InputError(f"{SUB_DAILY}: {_described(self.length)}. {advice}{doubt}")


Steps = DailySteps | ShortSteps


def decide(evidence: TimeEvidence, told: int | None = None, *, accumulated: bool = False) -> Steps:
    """Date the steps. The user may have `told` their length, or that they are running totals."""
    refuse_statistics(evidence)
    if accumulated:
        ends = _in_utc(evidence.stamps, evidence)
        length = Clue("--accumulated", MINUTE)
        return ShortSteps(ends, length, evidence.calendar, (), True, evidence.is_ecmwf)
    if re.fullmatch(r"1 ?d", stated := str(evidence.rain.get("time_step", ""))):
        told = told or parse_period(stated)
    length = step_length(evidence, told)
    if length.period > DAY:
        doubt = "" if evidence.bounds else _IF_REALLY_DAILY
        raise InputError(f"{_described(length)}. Use the daily product{doubt}")
    if length.period < DAY:
        return _short_steps(evidence, length)
    notes = check_totals(evidence) if evidence.rain and not told else ()
    if evidence.bounds is None:
        days = evidence.stamps.astype("datetime64[D]")
        if len(days) > 1 and not told:
            check_daily(days)
        return DailySteps(days, evidence.calendar, notes, length.weight == Weight.HINT)
    days = _days_within(evidence.bounds, evidence)
    if (partial := np.isnat(days)).any():
        first = evidence.stamps[partial][0].astype("datetime64[D]")
        notes += (f"steps whose bounds are not one day, such as that of {first}, were left out",)
    return DailySteps(days, evidence.calendar, notes)


def _described(length: Clue) -> str:
    return f"according to {length.source}, a step is {describe_period(length.period)}, not one day"


def _days_within(bounds: Bounds, evidence: TimeEvidence) -> Days:
    """Give each step the date on which most of it lies.

    A step from noon to noon gets the date of its end, as in the NWS's products.
    """
    days = (bounds.starts + (bounds.lengths + 1) // 2 * ONE_SECOND).astype("datetime64[D]")
    if evidence.calendar == "noleap":
        days[is_leap_day(days)] += ONE_DAY
    if (astray := np.abs(days - evidence.stamps.astype("datetime64[D]")) > 2 * ONE_DAY).any():
        raise InputError(
            "a time stamp conflicts with its time bounds. The step is stamped "
            f"{evidence.stamps[astray][0]}, but its bounds put it on {days[astray][0]}. Correct "
            "the bounds, or remove them"
        )
    whole = np.array([rounded(length) == DAY for length in bounds.lengths.tolist()])
    check_daily(days[whole], sparse=True)
    return np.where(whole, days, np.datetime64("NaT", "D"))


def _short_steps(evidence: TimeEvidence, length: Clue) -> ShortSteps:
    period, notes = length.period, tuple[str, ...]()
    seconds = (evidence.seconds_of_day + MINUTE // 2) // MINUTE * MINUTE
    if bounds := evidence.bounds:
        if {rounded(length) for length in np.unique(bounds.lengths).tolist()} != {period}:
            raise InputError(
                "the time bounds give steps of different lengths. If the values are running "
                "totals, give --sum-to-days --accumulated"
            )
        ends = bounds.starts + bounds.lengths * ONE_SECOND
    elif period and (seconds % period == period // 2).all():
        ends = evidence.stamps + period // 2 * ONE_SECOND
        notes = ("each time was taken for its step's middle",)
    elif re.search("imerg|3b-hhr", f"{evidence.names} {evidence.file}", re.IGNORECASE):
        ends = evidence.stamps + period * ONE_SECOND
    else:
        ends, notes = evidence.stamps, ("each time was taken for its step's end",)
    may_run = length.source == SPACING or (evidence.is_ecmwf and length.source != "--step")
    return ShortSteps(_in_utc(ends, evidence), length, evidence.calendar, notes, may_run)


def _in_utc(times: Times, evidence: TimeEvidence) -> Times:
    """Round to the minute too, since a step may be said to end at 00:59:59."""
    minutes = (times + (MINUTE // 2 - evidence.utc_offset) * ONE_SECOND).astype("datetime64[m]")
    return minutes.astype("datetime64[s]")
