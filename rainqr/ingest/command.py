"""`rainqr ingest`."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.wording import counted, coverage
from rainqr.workspace.names import CHECK

if TYPE_CHECKING:
    from rainqr.ingest.stage import Summary

_MEANINGS = {
    "revised": "revised and replaced",
    "merged": "merged with more",
    "withdrawn": "taken out, having been dated by other options",
}


@click.command("ingest", cls=Command)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--bbox",
    nargs=4,
    type=float,
    metavar="W S E N",
    help="Take only the cells in this box, in degrees. The first ingest fixes it.",
)
@click.option(
    "--units", help="The units of files that do not state them: mm, 0.1mm, in, m, 'kg m-2 s-1', ..."
)
@click.option("--variable", help="The variable or column that holds the rain.")
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read dates like 01/02/2006."
)
@click.option(
    "--missing", type=float, multiple=True, help="A further value that marks missing data."
)
@click.option(
    "--first-day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The date of the first band or step, in a file of days that has no dates.",
)
@click.option("--sum-to-days", is_flag=True, help="Sum hourly or other sub-daily steps to days.")
@click.option(
    "--accumulated",
    is_flag=True,
    help="The values are running totals, as in SNOTEL, WRF or ERA5-Land: take their increases.",
)
@click.option(
    "--day-ends",
    type=click.IntRange(0, 24),
    metavar="HH",
    help="The hour in UTC at which summed days end.  [default: that of the days that are in; "
    "at first 12 on HRAP, else 0]",
)
@click.option(
    "--step",
    metavar="LENGTH",
    help="How long a step is, if files do not say or are mislabelled: 30min, 1h, 1d, ...",
)
@click.option(
    "--allow-gaps", is_flag=True, help="Accept days that lie years away from all the others."
)
@click.option(
    "--convert-calendar",
    is_flag=True,
    help="Spread a 360-day calendar over 365 days, with 5 missing days in each year.",
)
@click.option(
    "--date-column",
    multiple=True,
    metavar="A[,B,C]",
    help="A table's column of dates; or its year and day of the year; or its year, month and "
    "day. Columns go by name, or by number from 1.",
)
@click.option("--site-column", metavar="C", help="The column that tells a table's sites apart.")
@click.option(
    "--columns",
    multiple=True,
    metavar="A,B,...",
    help="The columns that are each one site's rain, or '*' for all.",
)
@click.option(
    "--skip-rows", type=click.IntRange(0), metavar="N", help="Skip a table's first N lines."
)
@click.option(
    "--trace",
    multiple=True,
    metavar="VALUE",
    help="A number or a word that marks a trace of rain at a gauge, which counts as 0.",
)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the rain.")
@options.workers
@common_options
@click.pass_obj
def command(
    session: Session,
    /,
    paths: tuple[Path, ...],
    bbox: tuple[float, float, float, float] | None,
    first_day: datetime.datetime | None,
    workers: int | None,
    **answers: Any,
) -> None:
    """Read files, folders and archives into one daily cube.

    Files that are already in are skipped, and a revised file replaces its day. A bad file is
    named with its cause, the others still go in, and the exit code is 3.

    \b
      rainqr ingest raw/
      rainqr ingest daymet.nc --bbox -122 46.7 -121.5 47
      rainqr ingest gauges.csv --units in -w gauges
      rainqr ingest book.xlsx --sheet Rain --date-column Yr,Mo,Dy --columns Kew,Oxford
      rainqr ingest era5_hourly/ --sum-to-days
    """
    from rainqr.core.space.area import Area
    from rainqr.readers.options import ReadOptions

    reading = ReadOptions(Area(bbox), first_day=first_day.date() if first_day else None, **answers)
    with session.writing(create=True) as workspace:
        from rainqr.ingest.stage import ingest

        summary = ingest(workspace, session.execution(workers), paths, reading)
        daily = workspace.manifest("daily")
        is_checked = any(result.kind == CHECK for result in workspace.manifests().values())
    for refusal in summary.refusals:
        session.refuse(str(refusal))
    session.say(_summary(summary, daily.facts if daily else None))
    if daily and daily.facts["grid"] == "sites" and not is_checked:
        session.say("  Records of sites often have defects. `rainqr check` looks for them.")


def _summary(summary: "Summary", daily: dict[str, Any] | None) -> str:
    from rainqr.core.calendar.days import as_days, describe_days

    def days(outcome: str) -> Any:
        return as_days(sorted(day for day, found in summary.outcomes.items() if found == outcome))

    lines = [
        f"ingest: {counted(summary.files, 'file')} ({summary.unchanged:,} unchanged, "
        f"{len(summary.refusals):,} refused), {counted(len(days('new')), 'new day')}"
    ]
    if summary.new_sites:
        lines[0] += f", {counted(summary.new_sites, 'new site')}"
    for outcome, meaning in _MEANINGS.items():
        if len(chosen := days(outcome)):
            lines.append(f"  {counted(len(chosen), 'day')} {meaning}: {describe_days(chosen)}")
    lines += [f"  In {counted(n, 'file')}, {note}." for note, n in sorted(summary.notes.items())]
    lines += [f"  {what.capitalize()}: {n:,}." for what, n in sorted(summary.counts.items()) if n]
    if summary.outside:
        lines.append(
            f"  {counted(summary.outside, 'value')} lay outside the workspace's area (see --bbox)."
        )
    return "\n".join([*lines, coverage(daily)])
