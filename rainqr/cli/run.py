"""`rainqr run`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rainqr.cli import config, ordering
from rainqr.cli.config import Table
from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.errors import NothingToDoError, RainqrError, SettingError

if TYPE_CHECKING:
    from rainqr.workspace.folder import Workspace


@click.command("run", cls=Command)
@click.argument(
    "path",
    metavar="[CONFIG]",
    required=False,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
)
@options.workers
@options.scheduler
@common_options
@click.pass_context
def command(context: click.Context, /, path: Path | None, **overrides: Any) -> None:
    """Run the commands of a TOML config, and skip what is up to date.

    Each table is one command. Its keys are the options of that command, including the workspace.
    If nothing is new, `run` ends at once, so you can call it from cron. CONFIG is ./rainqr.toml
    by default.

    \b
      rainqr run configs/thesis.toml
    """
    session = context.ensure_object(Session)
    if path is None and not config.USUAL_PATH.is_file():
        raise SettingError(
            f"there is no {config.USUAL_PATH} in this folder. "
            "Give the path of a config, or write one with `rainqr init`"
        )
    file = path or config.USUAL_PATH
    usual, tables = config.load(file, context, overrides)
    session.workspace = session.workspace or usual
    groups = ordering.by_workspace(file, tables, session.path)

    @functools.cache
    def checked() -> dict[Path, list[Table]]:
        """Check every table before any runs. This needs slow imports, so it is called late."""
        return {
            folder: ordering.checked_order(file, own, _results_in(folder))
            for folder, own in groups.items()
        }

    if not all(folder.exists() for folder in groups):
        checked()  # Check first, so that a wrong config creates no workspace.
    for folder, own in groups.items():
        session.workspace = folder
        if len(groups) > 1:
            session.say(f"workspace: {session.path}")
        _run_in_workspace(session, own, lambda: checked()[session.path])


def _results_in(folder: Path) -> list[str]:
    from rainqr.workspace.folder import Workspace

    try:
        workspace = Workspace(folder)
    except RainqrError:  # It is yet to be made, or taking its lock will say what is wrong.
        return []
    return [*workspace.manifests(), *workspace.plans()]


def _run_in_workspace(
    session: Session, tables: list[Table], in_order: Callable[[], list[Table]]
) -> None:
    from rainqr.runner.last_run import LastRun

    inputs = [path for table in tables for path in table.files_read]
    if lacking := [path for path in inputs if not path.exists()]:
        session.say(f"nothing to do: {lacking[0]} has not been written yet")
        return
    earlier_refusals, session.held = len(session.refusals), None
    with session.writing(create=any(table.name == "ingest" for table in tables)) as session.held:
        last = LastRun(session.held, [(table.name, table.params) for table in tables], inputs)
        refusals = last.refusals_if_nothing_is_new()
        if refusals is not None and not session.prints_data:
            for refusal in refusals:
                session.refuse(refusal)
            session.say(_nothing_new(session.held))
            return
        for table in in_order():
            try:
                table.context.invoke(table.context.command.callback or print, **table.params)
            except NothingToDoError as reason:
                session.say(f"{table.name}: nothing to do: {reason}")
                if table.name != "ingest" or not session.held.manifest("daily"):
                    break
        last.record(session.refusals[earlier_refusals:])


def _nothing_new(workspace: "Workspace") -> str:
    results = workspace.manifests()
    if stale := [name for name, result in results.items() if workspace.why_stale(result)]:
        return f"Nothing is new, but this config does not renew what is stale: {', '.join(stale)}."
    return "Nothing is new: every result is up to date."
