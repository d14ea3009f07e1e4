"""`rainqr` itself: the group that holds every command."""

from pathlib import Path

import click

from rainqr import __version__
from rainqr.analyses.registry import ANALYSES, doubts_about
from rainqr.cli import config, remove, run, status
from rainqr.cli.init import command as init
from rainqr.commands.session import Session, common_options
from rainqr.commands.steps import DESCRIBE, FIT_CURVES, GET_DATA
from rainqr.core.files import read_json
from rainqr.ingest.fetch import command as fetch
from rainqr.ingest.forget import command as forget
from rainqr.ingest.sample import command as sample
from rainqr.workspace.names import DAILY


def _analyses_to(purpose: str) -> list[str]:
    answers_first = sorted(ANALYSES, key=lambda analysis: not analysis.question)
    return [str(one.command.name) for one in answers_first if one.purpose == purpose]


_PURPOSES = {
    GET_DATA: ("fetch", "sample", "init", "ingest", *_analyses_to(GET_DATA), "forget"),
    DESCRIBE: _analyses_to(DESCRIBE),
    FIT_CURVES: _analyses_to(FIT_CURVES),
    "Get results out": ("export", "extract", "plot", "report"),
    "Look after a workspace": ("run", "status", "remove"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # In the order of the pipeline.

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for purpose, names in _PURPOSES.items():
            with formatter.section(purpose):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(200))
                        for name in names
                    ]
                )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rainqr")
@common_options
@click.pass_context
def main(context: click.Context) -> None:
    """From daily rain: when the season comes, how this year stands, and what is changing.

    \b
      rainqr init raw/
      rainqr run

    Exit codes: 0 done, 1 failed, 2 wrong usage, 3 done but some inputs were refused,
    75 workspace busy, 130 interrupted.
    """
    session = context.ensure_object(Session)
    session.check_workspace, session.doubts_about = _refuse_misplaced_grid, doubts_about


def _refuse_misplaced_grid(workspace: Path) -> None:
    made_by = (read_json(workspace / f"{DAILY}.zarr" / ".zattrs") or {}).get("rainqr_version", "")
    # Only these releases could misplace a grid, and the check needs imports that are slow.
    if made_by.startswith(("0.1.", "0.2.")):
        from rainqr.ingest.old_placement import refuse_misplaced_grid

        refuse_misplaced_grid(workspace)


for _command in (
    fetch.command,
    init.command,
    *(step.command for step in config.STEPS.values()),
    status.command,
    forget.command,
    remove.command,
    run.command,
    sample.command,
):
    main.add_command(_command)
