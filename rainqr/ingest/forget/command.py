"""`rainqr forget`."""

import datetime
from pathlib import Path

import click

from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.wording import counted, coverage
from rainqr.core.phrases import first_few

_MOST_NAMED = 5


def _span(
    context: click.Context, option: click.Parameter, text: str | None
) -> tuple[datetime.date, datetime.date] | None:
    if text is None:
        return None
    try:
        first, *last = map(datetime.date.fromisoformat, text.split(":", 1))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not like 2006-08-15:2006-08-20") from None
    if last and last[0] < first:
        raise click.BadParameter(f"{text!r} ends before it starts")
    return first, last[0] if last else first


@click.command("forget", cls=Command)
@click.argument("paths", nargs=-1, type=click.Path(path_type=Path))
@click.option("--days", metavar="FIRST:LAST", callback=_span, help="Take out these days instead.")
@options.workers
@common_options
@click.pass_obj
def command(
    session: Session,
    /,
    paths: tuple[Path, ...],
    days: tuple[datetime.date, datetime.date] | None,
    workers: int | None,
) -> None:
    """Take files or days out of the daily cube.

    Values that they had replaced are restored from the earlier files. If such a file has moved or
    changed, it is named, and the exit code is 3. Your files are never deleted, so move a wrong one
    out of its folder before you ingest that folder again.

    \b
      rainqr forget raw/20060815.txt
      rainqr forget --days 2006-08-15:2006-08-20
    """
    with session.writing() as workspace:
        from rainqr.ingest.forget.stage import forget

        done = forget(workspace, session.execution(workers), paths, days)
        daily = workspace.manifest("daily")
    for cause in done.unknown:
        session.refuse(cause)
    for path in done.needed:
        session.refuse(
            f"{path}: this file has moved or changed, so its values could not be restored. Ingest "
            "it again to get them back"
        )
    what = f"{days[0]} to {days[1]} of " if days else ""
    lines = [f"forget: {what}{counted(done.files, 'file')} taken out"]
    if done.restored:
        lines.append(f"  Back in use: {first_few(done.restored, _MOST_NAMED)}")
    session.say("\n".join([*lines, coverage(daily.facts if daily else None)]))
