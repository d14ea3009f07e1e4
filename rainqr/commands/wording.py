"""Phrases that several commands print."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rainqr.core.phrases import counted as counted
from rainqr.core.variables.status import Status

if TYPE_CHECKING:
    from rainqr.runner.blocks import Outcome


def span(years: Sequence[int], pooled: bool) -> str:
    """Write a run of years."""
    text = f"years {years[0]} to {years[-1]}" if len(years) > 1 else f"year {years[0]}"
    return f"{text} together" if pooled and len(years) > 1 else text


def statuses(counts: Mapping[str, int], pooled: bool, of_sites: bool) -> str:
    """Say how many fits have each status, and in how many the curves cross."""
    unfitted = Status.NO_DATA, Status.NOT_COMPUTED
    names = (status.name.lower() for status in Status if status not in unfitted)
    listed = ", ".join(f"{counts[name]:,} {name}" for name in names if name in counts)
    place = "Site" if of_sites else "Cell"
    text = f"{place}{'s' if pooled else '-years'}: {listed or 'no data'}."
    if "crossing" in counts:
        crossing = f"cross in {counts['crossing']:,}" if counts["crossing"] else "never cross"
        text += f" The curves {crossing}."
    return text


def outcome(done: "Outcome") -> str:
    """Say what a stage that works in blocks did."""
    import numpy as np

    from rainqr.core.calendar.defaults import AUTO
    from rainqr.core.calendar.year_start import start_in_words

    work = f"{done.computed:,} of {counted(done.blocks, 'block')} computed"
    if done.manifest is None:
        return f"{done.name}: {work}; other tasks have yet to finish theirs"
    cells = counted(
        int(np.sum(done.manifest.cells)), "site" if done.manifest.is_of_sites else "cell"
    )
    work = work if done.computed else "up to date"
    text = f"{done.name}: {cells}, {span(done.manifest.years, done.manifest.pooled)} ({work})"
    if (start := done.manifest.year_start) and (start, done.name) != (AUTO, "weekly"):
        text += f"\n  Years start {start_in_words(start)}."
    if year := done.manifest.facts.get("year_in_progress"):
        where = " in some places" if year in done.manifest.years else ""
        text += f"\n  The year {year} is in progress{where}, and is left out until it ends."
    return text


def coverage(daily: dict[str, Any] | None) -> str:
    """Say what the daily cube holds."""
    import numpy as np

    from rainqr.core.calendar.days import describe_days

    if daily is None:
        return "daily: no data yet"
    noun, where = ("site", "") if daily["grid"] == "sites" else ("cell", f" on {daily['grid']}")
    text = (
        f"daily: {counted(daily['cells'], noun)} with rain{where}, "
        f"{counted(daily['days'], 'day')} from {daily['first_day']} to {daily['last_day']}"
    )
    if len(gaps := np.array(daily["missing_days"], "datetime64[D]")):
        text += f"\n  {counted(len(gaps), 'day')} missing: {describe_days(gaps)}"
    return text
