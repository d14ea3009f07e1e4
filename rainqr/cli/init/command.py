"""`rainqr init`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from rainqr.analyses.registry import ANALYSES
from rainqr.cli.config import USUAL_PATH
from rainqr.cli.init.writing import config_text
from rainqr.commands.session import Command, Session
from rainqr.commands.suggestions import Suggestion, Survey
from rainqr.errors import RainqrError
from rainqr.ingest.command import command as ingest

_MEAN_RAIN = {"name": "check", "variable": "mean_total", "output": "maps"}


@click.command("init", cls=Command, params=list(ingest.params))
@click.option(
    "--config",
    "path",
    type=click.Path(dir_okay=False, path_type=Path),
    default=USUAL_PATH,
    show_default=True,
    help="The config file to write. An existing file is never replaced.",
)
@click.pass_context
def command(context: click.Context, /, path: Path, **reading: Any) -> None:
    """Ingest some files, look at them, and write a config that suits them.

    It takes every option of `ingest`, and says what it chose and why.

    \b
      rainqr init raw/
      rainqr run
    """
    session = context.ensure_object(Session)
    if path.exists() or path.is_symlink():
        raise RainqrError(
            f"{path} already exists, and a config is never replaced. "
            "Give another file name with --config"
        )
    context.invoke(ingest, **reading)
    from rainqr.cli.init.survey import survey

    threads = session.execution(reading["workers"]).threads
    found = session.read(lambda workspace: survey(workspace, threads))
    tables = [_ingest_table(context, reading), *_tables_for(found)]
    text = config_text(session.path, tables, path.parent).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(text)

    session.say(f"init: wrote {path} for {found.years:.1f} years of data")
    for table, why, options in tables[1:]:
        session.say(f"  [{table}] {'is left out. ' if options is None else ''}{why}")
    session.say(f"Now run `rainqr run{'' if path == USUAL_PATH else f' {path}'}`.")


def _ingest_table(context: click.Context, reading: dict[str, Any]) -> Suggestion:
    """Keep the options that were typed, since every later ingest needs the same."""
    typed = {
        option.opts[-1].lstrip("-").replace("-", "_"): reading[name]
        for option in ingest.params
        if (name := str(option.name)) in reading
        and context.get_parameter_source(name) == ParameterSource.COMMANDLINE
    }
    return Suggestion("ingest", "Only new and revised files are read.", typed)


def _tables_for(found: Survey) -> list[Suggestion]:
    tables = [table for analysis in ANALYSES for table in analysis.suggest(found)]
    if not found.is_of_sites and not any(one.table == "export" for one in tables):
        tables.append(Suggestion("export", "The mean yearly rain, as a GeoTIFF.", _MEAN_RAIN))
    page = "One web page with all the results. It works offline."
    return [*tables, Suggestion("report", page, {"output": "report.html"})]
