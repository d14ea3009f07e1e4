"""Rows of cells, from any kind of table, to one map a day."""

import datetime
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from rainqr.core.arrays import Array
from rainqr.core.rain.day_maps import ABSENT, DayMap
from rainqr.core.rain.units import checked_depths, mm_per_day
from rainqr.core.space.grid import Grid
from rainqr.core.time_steps.dating import ShortSteps, decide
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.core.time_steps.periods import DAY
from rainqr.errors import InputError
from rainqr.readers import running_totals, undated
from rainqr.readers.options import ReadOptions
from rainqr.readers.running_totals import Pattern
from rainqr.readers.sources.names import usual_units
from rainqr.readers.sources.source import Source
from rainqr.readers.tables import dates
from rainqr.readers.tables.delimited import is_error
from rainqr.readers.tables.table_cells import RowCells, cells_of, fault

SENTINELS = (-1.0, -2.0)  # No coverage, and missing.
_WATCHED_ROWS, _WATCHED_DAYS = 200, 400  # Enough to tell running totals.

_RowsByDay = list[tuple[datetime.date, Any]]


def day_maps(
    rows: pa.Table,
    units: str | None,
    source: Source,
    options: ReadOptions,
    notes: tuple[str, ...] = (),
) -> Iterator[DayMap]:
    """Place `rows`, whose columns are named for their roles, on their grid."""
    rows = _without_blank_rows(rows)
    roles = rows.column_names
    numbers = {
        # Joining a column's chunks first spares each value a test for null.
        role: rows[role].combine_chunks().to_numpy(zero_copy_only=False)
        for role in ("hrapx", "hrapy", "lon", "lat", "value")
        if role in roles
    }
    if _ends_in_its_sum(numbers):
        rows, numbers = rows[:-1], {role: column[:-1] for role, column in numbers.items()}
    cells = cells_of(numbers)
    usual = usual_units(source.names, on_hrap=not cells.lattice)
    stated = stated_units(rows, [units])
    known, assumed = options.units_of(stated, usual)
    depths = _millimetres(numbers["value"], known.over(DAY), options.missing)
    inside = cells.inside(options.area)
    days, dated = _days(rows, {"units": stated} if stated else {}, source, options)
    notes += assumed + dated
    if options.accumulated:
        depths = _differenced(depths, cells, days)
        notes += (running_totals.DIFFERENCED,)
    elif len(days) > 2 and not options.says_daily:
        _refuse_running_totals(depths, cells, days)
    # Adding zero turns -0.0 into 0.0.
    depths = np.asarray(checked_depths(depths) + 0.0, np.float32)
    if cells.lattice and len(depths) < len(days) * cells.distinct():
        notes += ("absent rows were taken for missing, not dry, as the grid is not HRAP",)

    for day, chosen in days:
        keep = inside[chosen]
        columns = [column[chosen] for column in (cells.x, cells.y, depths)]
        outside = len(keep) - int(np.count_nonzero(keep))
        columns = [column[keep] for column in columns] if outside else columns
        yield DayMap(day, *_place(day, cells, *columns), cells.reach, "standard", outside, notes)


def one_unit(stated: Sequence[str | None]) -> str | None:
    """Give the units on which all that a table says of them agrees."""
    said = [units for units in stated if units]
    if len({mm_per_day(units) for units in said}) > 1:
        raise InputError(
            f"the table mixes units ({', '.join(said[:5])}). Convert all its values to one of them"
        )
    return said[0] if said else None


def _ends_in_its_sum(numbers: dict[str, Array]) -> bool:
    """Tell a last row that has no label and no place, only the total of the others."""
    values, *places = reversed(numbers.values())
    if len(values) < 2 or not all(np.isnan(column[-1]) for column in places):
        return False
    return bool(np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-3))


def _without_blank_rows(rows: pa.Table) -> pa.Table:
    if not rows["value"].null_count:
        return rows
    numeric = [column for column in rows.columns if column.type != pa.string()]
    return rows.filter(np.any([column.is_valid().to_numpy() for column in numeric], axis=0))


def stated_units(rows: pa.Table, in_header: Sequence[str | None]) -> str | None:
    """Give the units on which the header and any column of units agree."""
    column = rows["units"].unique().tolist() if "units" in rows.column_names else []
    return one_unit([*in_header, *(t.strip() for t in column if t and not is_error(t.strip()))])


def _millimetres(values: Array, scale: float, missing: tuple[float, ...]) -> Array:
    if missing or np.fmin.reduce(values, initial=0) < 0:
        values = np.where(np.isin(values, (*SENTINELS, *missing)), np.nan, values)
        if (negative := values < 0).any():
            cause = (
                "is negative, but only -1 and -2 are known marks for missing data. If this value "
                "is such a mark too, give it to --missing"
            )
            raise fault(negative, {"value": values}, ("value",), cause)
    return values * scale


def _successive_rows(cells: RowCells, days: _RowsByDay) -> Iterator[tuple[Array, Array]]:
    """Pair the rows of each day with those of the same cells on the day before."""
    for (earlier_day, earlier), (day, later) in itertools.pairwise(days):
        if (day - earlier_day).days == 1:
            first, second = (cells.x[rows] + 1j * cells.y[rows] for rows in (earlier, later))
            _, before, after = np.intersect1d(first, second, return_indices=True)
            yield earlier[before], later[after]


def _refuse_running_totals(depths: Array, cells: RowCells, days: _RowsByDay) -> None:
    some = [(day, rows[:_WATCHED_ROWS]) for day, rows in days[:_WATCHED_DAYS]]
    if pairs := list(_successive_rows(cells, some)):
        before, after = map(np.concatenate, zip(*pairs, strict=True))
        count = max(len(rows) for rows, _ in pairs)
        running_totals.refuse_running(Pattern.of(depths[before], depths[after]), "", max(1, count))


def _differenced(totals: Array, cells: RowCells, days: _RowsByDay) -> Array:
    if not (pairs := list(_successive_rows(cells, days))):
        raise InputError("--accumulated needs the totals of consecutive days in one table")
    before, after = map(np.concatenate, zip(*pairs, strict=True))
    running_totals.refuse_daily(Pattern.of(totals[before], totals[after]))
    rain = np.full(len(totals), np.nan)
    rain[after] = running_totals.increases(totals[before], totals[after])
    return rain


def _days(
    rows: pa.Table, rain: dict[str, str], source: Source, options: ReadOptions
) -> tuple[_RowsByDay, tuple[str, ...]]:
    """Give each day with the index of its rows, and what was assumed of the dates."""
    if not (rows.num_rows and {"date", "year"} & set(rows.column_names)):
        day = _one_day(undated.evidence(source, options, 1, rain, {}), options)
        return [(day, slice(None))], ()
    of_rows, notes = dates.days_of_rows(rows, options.date_order)
    days, codes = np.unique(of_rows, return_inverse=True)
    dates.refuse_longer_steps(days)
    if len(days) == 1:
        _one_day(TimeEvidence(days.astype("datetime64[s]"), names=source.names, rain=rain), options)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return list(zip(days.tolist(), groups, strict=True)), notes


def _one_day(evidence: TimeEvidence, options: ReadOptions) -> datetime.date:
    steps = decide(evidence, DAY if options.step_seconds == DAY else None)
    if isinstance(steps, ShortSteps):
        raise steps.refusal("hourly tables are not summed, so use the 1-day files")
    day: datetime.date = steps.days[0].item()
    return day


def _place(
    day: datetime.date, cells: RowCells, x: Array, y: Array, depths: Array
) -> tuple[Grid, Array]:
    if not len(depths):
        return cells.window(0, 0, (0, 0)), np.empty((0, 0), np.float32)
    west, south = int(x.min()), int(y.min())
    shape = int(y.max()) - south + 1, int(x.max()) - west + 1
    index = (y - south).astype(np.intp) * shape[1] + (x - west)
    placed = np.full(shape[0] * shape[1], ABSENT)
    placed[index] = depths
    if np.count_nonzero(placed != ABSENT) < len(index):
        clashes = ~np.isclose(placed[index], depths, rtol=0, atol=0, equal_nan=True)
        if clashes.any():
            row = clashes.argmax()
            raise InputError(
                f"the cell {cells.name(x[row], y[row])} appears twice on {day}, with different "
                f"values ({depths[row]:g} and {placed[index[row]]:g} mm). Remove the wrong row"
            )
    return cells.window(west, south, shape), placed.reshape(shape)
