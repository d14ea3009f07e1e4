"""Refuse what was read rightly but does not belong in this cube."""

import functools
import re

import numpy as np

from rainqr.core.calendar.days import Calendar, Days, as_days, describe_days
from rainqr.core.rain.day_maps import ImpliedDry
from rainqr.core.space.grid import Grid
from rainqr.core.time_steps.dating import SUB_DAILY
from rainqr.core.time_steps.stray_days import LONGEST_GAP_YEARS, stray_days
from rainqr.ingest.reading import IncomingDay, Refusal
from rainqr.workspace.daily import GridCube
from rainqr.workspace.ledger import Ledger


def within_area(
    incoming: list[IncomingDay], old: GridCube | None, refusals: list[Refusal]
) -> list[IncomingDay]:
    """Drop what lies wholly elsewhere. That is a fault only if it leaves no cube at all."""
    has_cells = old is not None or any(item.day_map.has_cells for item in incoming)
    kept = []
    for item in incoming:
        elsewhere = _is_elsewhere(item)
        if elsewhere and not has_cells:
            cause = (
                "all its cells lie outside the area of the workspace. Choose an area that has "
                "them with --bbox W S E N"
            )
            refusals.append(item.refusal(cause))
        elif not elsewhere or item.entry.reach == ImpliedDry.AREA:  # Such a table says it was dry.
            kept.append(item)
    return kept


def on_one_grid(
    incoming: list[IncomingDay], old: GridCube | None, refusals: list[Refusal]
) -> list[IncomingDay]:
    """Refuse what is not on the cube's grid and calendar. A new cube prefers HRAP."""
    outlines = [item.day_map.outline for item in incoming]
    here = [item.day_map.outline for item in incoming if not _is_elsewhere(item)]
    leader = old or next((o for o in here if o.grid.is_hrap), here[0] if here else None)
    if leader is None:
        return incoming

    @functools.lru_cache(maxsize=4)
    def objection(grid: Grid, calendar: Calendar) -> str | None:
        if not leader.grid.aligns_with(grid):
            return (
                f"this file is on {grid}, but the workspace is on {leader.grid}. Use another "
                "workspace for it, with -w"
            )
        if calendar != leader.calendar:
            return why_other_calendar(calendar, leader.calendar)
        return None

    kept = []
    for item, outline in zip(incoming, outlines, strict=True):
        if cause := objection(outline.grid, outline.calendar):
            refusals.append(item.refusal(cause))
        else:
            kept.append(item)
    return kept


def without_lone_hours(incoming: list[IncomingDay], refusals: list[Refusal]) -> list[IncomingDay]:
    """Refuse the unlabelled noons and midnights among files that are plainly hours."""

    def pattern(path: str, member: str) -> str:
        return re.sub(r"\d", "0", f"{path}::{member}")

    hourly = {pattern(r.path, r.member): r for r in refusals if r.cause.startswith(SUB_DAILY)}
    kept = []
    for item in incoming:
        doubtful = hourly and item.day_map.outline.presumed
        if doubtful and (like := hourly.get(pattern(item.entry.path, item.entry.member))):
            cause = (
                f"{SUB_DAILY}, like {like.member or like.path}. Give --sum-to-days, and give the "
                "length of a step, such as --step 1h"
            )
            refusals.append(item.refusal(cause))
        else:
            kept.append(item)
    return kept


def without_strays(
    incoming: list[IncomingDay], ledger: Ledger, refusals: list[Refusal], allow_gaps: bool
) -> list[IncomingDay]:
    """Refuse the days of a mistyped year, which would stretch the cube by decades."""
    if not incoming:
        return incoming
    days = as_days(item.entry.date for item in incoming)
    stored = as_days(day for day, entries in ledger.items() if entries)
    origins = [item.entry.origin for item in incoming]
    files = np.unique(origins, return_inverse=True)[1]
    is_stray = np.isin(days, stray_days(days, files, stored, allow_gaps=allow_gaps))
    for file in np.unique(files[is_stray]):
        its = is_stray & (files == file)
        refusals.append(incoming[its.argmax()].refusal(why_stray(np.unique(days[its]))))
    return [item for item, stray in zip(incoming, is_stray, strict=True) if not stray]


def why_stray(days: Days) -> str:
    """Say why some days were left out."""
    return (
        f"{describe_days(days, most=8)}: far from all the other days, so they were left out. If "
        "the year is mistyped, correct it. If it is right, give --allow-gaps, which accepts gaps "
        f"of up to {LONGEST_GAP_YEARS} years"
    )


def why_other_calendar(own: Calendar, workspace: Calendar) -> str:
    """Say why a file on another calendar was left out."""
    return (
        f"its calendar is {own}, but the calendar of the workspace is {workspace}. Use another "
        "workspace for it, with -w"
    )


def _is_elsewhere(item: IncomingDay) -> bool:
    return bool(item.day_map.outline.outside) and not item.day_map.has_cells
