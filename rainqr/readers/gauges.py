"""A gauge's rows, from any kind of file, to its series: units, flags and totals of several days."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainqr.core.arrays import Array
from rainqr.core.calendar.days import ONE_DAY, Calendar, Days, follow_on
from rainqr.core.rain.site_series import Site, SiteDay, SiteSeries
from rainqr.core.rain.units import (
    MM_PER_INCH,
    as_typed,
    checked_depths,
    impossible_depth,
    mm_per_day,
)
from rainqr.errors import InputError
from rainqr.readers import running_totals
from rainqr.readers.options import ReadOptions
from rainqr.readers.running_totals import Pattern
from rainqr.readers.tables.delimited import is_number

FAILED = "values that failed a quality check were taken for missing"
SEVERAL_DAYS = "totals of several days were left out"
PRESUMED = "values flagged as missing but presumed zero were taken for dry"
UNREPORTED = "values flagged as not reported were taken for missing"
CARRIED = "days whose rain is known only in a total of several days were taken for missing"
PARTIAL = "values flagged as covering only part of their day were kept"

_FEW_ROWS = 100  # Converting a site by itself costs more than converting so many rows.
_WATCHED_ROWS = 2000  # Enough to tell running totals.
_WETTEST_YEAR_MM, _LOWEST_TRACE_MARK = 12_000, -10
_MISSING = (-9999.0, -9999.9, -999.0, -999.9, -99.0, -99.9, -99.99)
_NINES, _DOUBTFUL_MM = (99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 99999.0), 900
_INCH_ROUNDING_MM = 0.18  # Half of 0.01 in, and half of the 0.1 mm that it is compared with.


class Totals(NamedTuple):
    """Readings that hold the rain of several days. What is not stated is NaN."""

    ends: Days
    lengths: Array
    amounts: Array

    @classmethod
    def joined(cls, lengths: tuple[Days, Array], amounts: tuple[Days, Array]) -> "Totals | None":
        """Pair the lengths with the amounts, each given with its days, if there are any."""
        stated = [
            dict(zip(days[values >= least].tolist(), values[values >= least].tolist(), strict=True))
            for (days, values), least in ((lengths, 2), (amounts, 0))
        ]
        ends = sorted({*stated[0], *stated[1]})
        paired = (np.array([of.get(end, np.nan) for end in ends]) for of in stated)
        return cls(np.array(ends, "datetime64[D]"), *paired) if ends else None


class Flags(NamedTuple):
    """What a producer says of each of a site's values."""

    failed: NDArray[np.bool_] | None = None
    presumed: NDArray[np.bool_] | None = None  # Missing, but presumed to be 0.
    unreported: NDArray[np.bool_] | None = None  # The number stands for no reading.
    partial: NDArray[np.bool_] | None = None  # It may cover only part of the day.
    several_days: NDArray[np.bool_] | None = None  # A total of several days, or one of its days.

    def are_raised(self) -> bool:
        """Tell whether any value has a flag."""
        return any(np.count_nonzero(flag) for flag in self if flag is not None)

    def of_rows(self, chosen: Array) -> "Flags":
        """Keep the flags of some rows."""
        return Flags(*(None if flag is None else flag[chosen] for flag in self))


class Rows(NamedTuple):
    """One site's values in the file's units, in any order, with what the file says of them."""

    site: Site
    days: Days
    values: Array
    flags: Flags = Flags()
    totals: Totals | None = None
    label: str = ""  # What the file calls the values.
    calendar: Calendar = "standard"


@dataclass(frozen=True)
class RowsOfOneDay(Sequence[Rows]):
    """A table with one row for each site, all of one day. A site's `Rows` are made on demand."""

    sites: list[Site]
    days: Days  # The one day.
    values: Array
    flags: Flags
    label: str

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, at: Any) -> Any:
        own = np.array([at])
        flags = self.flags.of_rows(own)
        return Rows(self.sites[at], self.days, self.values[own], flags, label=self.label)


def series_of(
    rows: Rows, scale: float, options: ReadOptions, notes: tuple[str, ...] = ()
) -> SiteSeries:
    """Convert the rows to mm, and blank what is not one day's sound measurement."""
    values, flags, counts = _unmarked(rows.values, options), rows.flags, Counter[str]()
    blanked = {FAILED: flags.failed, UNREPORTED: flags.unreported, CARRIED: flags.several_days}
    for meaning, flagged in blanked.items():
        if flagged is not None:
            counts[meaning] = int(np.count_nonzero(flagged & ~np.isnan(values)))
            values[flagged] = np.nan
    if rows.totals:
        counts[SEVERAL_DAYS] = len(rows.totals.ends)
        _blank_totals(rows.days, values, rows.totals)
    if flags.presumed is not None:
        counts[PRESUMED] = int(np.count_nonzero(flags.presumed & (values == 0)))
    if flags.partial is not None:
        counts[PARTIAL] = int(np.count_nonzero(flags.partial & ~np.isnan(values)))
    try:
        days, values = _in_order(rows.days, values, scale)
        if options.accumulated:
            values, note = _differenced(rows, days, values, scale)
            notes += (note,)
        depths = _depths(days, values, scale)
    except InputError as error:
        raise InputError(f"at the site {rows.site.id}, {error}") from None
    rounding = _rounding(scale)
    return SiteSeries(rows.site, days, depths, rows.calendar, notes, dict(+counts), rounding)


def each_series_of(
    of_sites: Sequence[Rows], scale: float, options: ReadOptions, notes: tuple[str, ...] = ()
) -> Iterator[SiteSeries | SiteDay]:
    """Give `series_of` each site. Short ones that need only a change of units share that work."""
    if isinstance(of_sites, RowsOfOneDay) and not options.accumulated:
        yield from _of_one_day(of_sites, scale, options, notes)
        return
    lengths = [len(rows.days) for rows in of_sites]
    if options.accumulated or sum(lengths) >= _FEW_ROWS * len(of_sites):
        yield from (series_of(rows, scale, options, notes) for rows in of_sites)
        return

    owners = np.repeat(np.arange(len(of_sites)), lengths)
    days = np.concatenate([rows.days for rows in of_sites])
    values = _unmarked(np.concatenate([rows.values for rows in of_sites]), options)
    stored, needs_care = _plainly_converted(values, scale)
    needs_care[1:] |= (owners[1:] == owners[:-1]) & ~(days[1:] > days[:-1])
    troubled, rounding, stop = set(owners[needs_care].tolist()), _rounding(scale), 0
    for owner, rows in enumerate(of_sites):
        first, stop = stop, stop + lengths[owner]
        if owner in troubled or rows.totals or rows.flags.are_raised():
            yield series_of(rows, scale, options, notes)
        else:
            own = stored[first:stop].copy()
            yield SiteSeries(rows.site, rows.days, own, rows.calendar, notes, {}, rounding)


def _of_one_day(
    rows: RowsOfOneDay, scale: float, options: ReadOptions, notes: tuple[str, ...]
) -> Iterator[SiteSeries | SiteDay]:
    depths, needs_care = _plainly_converted(_unmarked(rows.values, options), scale)
    for flag in rows.flags:
        if flag is not None:
            needs_care |= flag
    for at in np.flatnonzero(needs_care):
        yield series_of(rows[at], scale, options, notes)
    if sites := list(itertools.compress(rows.sites, (~needs_care).tolist())):
        yield SiteDay(sites, rows.days, depths[~needs_care], notes=notes, rounding=_rounding(scale))


def _plainly_converted(values: Array, scale: float) -> tuple[Array, NDArray[np.bool_]]:
    """Give depths as they are stored, and tell which of them `series_of` must look at."""
    with np.errstate(over="ignore"):
        depths = values * scale
        stored = (depths + 0.0).astype(np.float32)  # Adding zero turns -0.0 into 0.0.
    return stored, (depths < 0) | (depths > _DOUBTFUL_MM)


def check_running_totals(of_sites: Sequence[Rows], options: ReadOptions) -> None:
    """Refuse running totals that would be taken for daily rain, and the reverse."""
    if options.says_daily and not options.accumulated:
        return
    if isinstance(of_sites, RowsOfOneDay) or all(len(rows.values) < 2 for rows in of_sites):
        of_sites = [of_sites[0]]  # No value follows another, so only the label can tell.
    pairs = []
    for rows in of_sites:
        measured = np.flatnonzero(rows.values >= 0)[:_WATCHED_ROWS]
        order = measured[np.argsort(rows.days[measured], kind="stable")]
        values = without_marks(rows.values[order], options.missing)
        pattern = Pattern.of(values[:-1], values[1:])
        if options.accumulated:
            running_totals.refuse_daily(pattern)
        # Among many short series, one may well grow by chance.
        elif len(of_sites) == 1 or pattern.wet_pairs >= running_totals.MANY_PAIRS:
            running_totals.refuse_running(pattern, rows.label)
        else:
            pairs.append((values[:-1], values[1:]))
    if pairs and len(pairs) == len(of_sites):
        together = Pattern.of(*map(np.concatenate, zip(*pairs, strict=True)))
        running_totals.refuse_running(together, of_sites[0].label, len(pairs))


def _rounding(scale: float) -> float:
    return _INCH_ROUNDING_MM if scale in (MM_PER_INCH, MM_PER_INCH / 100) else 0


def _differenced(rows: Rows, days: Days, totals: Array, scale: float) -> tuple[Array, str]:
    if (totals < 0).any():
        raise _impossible(days, totals, scale)
    from_start = running_totals.are_from_start_of_day(rows.label)
    follows = follow_on(days, rows.calendar)
    rain = running_totals.daily_rain(days, follows, totals, from_start_of_day=from_start)
    return rain, running_totals.DIFFERENCED_FROM_START if from_start else running_totals.DIFFERENCED


def _unmarked(values: Array, options: ReadOptions) -> Array:
    traces = [float(mark.replace(",", ".")) for mark in options.trace if is_number(mark)]
    if traces:
        with np.errstate(over="ignore"):
            is_trace = np.isin(values.astype(np.float32), np.array(traces, np.float32))
        values = np.where(is_trace, 0, values)
    return without_marks(values, options.missing)


def without_marks(values: Array, missing: Sequence[float]) -> Array:
    """Put NaN for the usual marks of missing data, and for those that the user names."""
    marks = np.array([*_MISSING, *missing], np.float32)
    with np.errstate(over="ignore"):
        return np.where(np.isin(values.astype(np.float32), marks), np.nan, values.astype(float))


def no_units(values: Array, missing: Sequence[float]) -> InputError:
    """Build the error that asks for the units, with what each answer would mean."""
    known = (values := without_marks(values, missing))[(values >= 0) & (values < np.inf)]
    if not len(known):
        return InputError("the file gives no units. Give them with --units")
    yearly = 365.25 * known.mean()
    # Metres and fluxes are offered only where they would make a climate.
    small = (u for u in ("m", "'kg m-2 s-1'") if 0 < yearly * _factor(u) < _WETTEST_YEAR_MM)
    choices = ", ".join(
        f"{yearly * _factor(units):,.0f} mm with --units {units}"
        for units in ("in", "mm", "0.1mm", *small)
    )
    return InputError(
        f"the file gives no units. Say which they are. A year's rain would be {choices}"
    )


def _factor(units: str) -> float:
    return mm_per_day(units.strip("'")) or 0


def _blank_totals(days: Days, values: Array, totals: Totals) -> None:
    """Blank a total that stands as its last day's rain, and the zeros that stand for the others."""
    order = np.argsort(days)
    lengths = np.clip(np.nan_to_num(totals.lengths), 1, 366).astype(int)
    edges = np.searchsorted(days[order], [totals.ends - lengths * ONE_DAY, totals.ends], "right")
    for end, amount, first, stop in zip(totals.ends, totals.amounts, *edges, strict=True):
        within = order[first:stop]
        is_total = (days[within] == end) & (np.isnan(amount) | (values[within] == amount))
        if amount != 0 and (amount > 0 or values[within[is_total]].any()):
            values[within[is_total | (values[within] == 0)]] = np.nan


def _depths(days: Days, values: Array, scale: float) -> Array:
    with np.errstate(over="ignore"):
        depths = values * scale
    doubtful = depths > _DOUBTFUL_MM
    doubtful[doubtful] = np.isclose(values[doubtful, None], _NINES, rtol=1e-7).any(axis=1)
    if doubtful.any():
        raise InputError(
            f"{values[doubtful][0]:g} on {days[doubtful][0]} looks like a mark for missing data. "
            "If it is not one, check the units. If it is, give --missing "
            f"{as_typed(values[doubtful][0])}"
        )
    try:
        return np.asarray(checked_depths(depths) + 0.0, np.float32)
    except InputError:
        raise _impossible(days, values, scale) from None


def _impossible(days: Days, values: Array, scale: float) -> InputError:
    lowest = float(np.nanmin(values))
    worst = np.nanargmin(values) if lowest < 0 else np.nanargmax(values)
    cause = f"on {days[worst]}, {impossible_depth(float(values[worst]) * scale, values[worst])}"
    if _LOWEST_TRACE_MARK <= lowest < 0:
        cause += f". If it stands for a trace of rain, give --trace {as_typed(lowest)}"
    return InputError(cause)


def _in_order(days: Days, values: Array, scale: float) -> tuple[Days, Array]:
    """Sort the rows, and keep one of each day. A blank row contradicts no other."""
    if (days[1:] > days[:-1]).all():
        return days, values
    order = np.argsort(np.isnan(values), kind="stable")
    days, values = days[order], values[order]
    distinct, first, codes = np.unique(days, return_index=True, return_inverse=True)
    others = values[first][codes]
    if (clashes := (values != others) & ~np.isnan(values)).any():
        row = clashes.argmax()
        raise InputError(
            f"{days[row]} appears twice, with different values ({float(others[row]) * scale:g} "
            f"and {float(values[row]) * scale:g} mm). If one row is wrong, remove it. If the rows "
            "are hours, sum them to days first. If they belong to different sites, give the "
            "column that names the sites with --site-column"
        )
    return distinct, values[first]
