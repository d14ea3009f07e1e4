"""What all commands share: the workspace, the log, and how errors become exit codes."""

import atexit
import contextlib
import errno
import gc
import logging
import os
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from rainqr.commands import interrupts
from rainqr.errors import BusyError, RainqrError, SettingError

if TYPE_CHECKING:
    from rainqr.runner.execution import Execution
    from rainqr.workspace.folder import Workspace
    from rainqr.workspace.manifest import Manifest

Decorated = TypeVar("Decorated", bound=Callable[..., Any])
Found = TypeVar("Found")

FAILED, WRONG_USAGE, SOME_REFUSED, BUSY = 1, 2, 3, 75
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

log = logging.getLogger("rainqr")


@dataclass
class Session:
    """The state of one invocation, which under `run` spans several commands.

    Attributes
    ----------
    held
        The workspace that `run` has locked for all its commands.
    doubts_about
        Gives warnings if a result is based on suspect data.
    check_workspace
        Raises an error if a workspace would give wrong answers. `cli/group.py` sets this and
        `doubts_about`, because they need packages that this one may not import.
    """

    workspace: Path | None = None
    quiet: bool = False
    verbose: bool = False
    prints_data: bool = False  # Then summaries must keep out of stdout.
    refusals: list[str] = field(default_factory=list)
    held: "Workspace | None" = None
    doubts_about: "Callable[[Workspace, Manifest], list[str]]" = lambda *_: []
    check_workspace: Callable[[Path], None] = lambda _: None

    @property
    def path(self) -> Path:
        """The workspace's folder."""
        return self.workspace or Path(os.environ.get("RAINQR_WORKSPACE") or "rainqr-workspace")

    @contextlib.contextmanager
    def writing(self, *, create: bool = False, task: str | None = None) -> Iterator["Workspace"]:
        """Lock the workspace, unless `run` already has."""
        from rainqr.workspace.folder import Workspace

        if self.held:
            yield self.held
        else:
            with Workspace.writing(self.path, create=create, as_task=bool(task)) as workspace:
                self.check_workspace(workspace.path)
                yield workspace

    def read(self, reader: Callable[["Workspace"], Found], *, values: bool = True) -> Found:
        """Call `reader` with no lock, and again if a commit disturbs it; see `snapshots.read`."""
        from rainqr.workspace import snapshots

        def check_and_read(workspace: "Workspace") -> Found:
            if values:
                self.check_workspace(workspace.path)
            return reader(workspace)

        return (
            reader(self.held)
            if self.held
            else snapshots.read(self.path, check_and_read, values=values)
        )

    def execution(
        self, workers: int | None, task: str | None = None, scheduler: str | None = None
    ) -> "Execution":
        """Gather the options that say how to run."""
        from rainqr.commands.progress import track
        from rainqr.runner.execution import Execution
        from rainqr.runner.job_arrays import Task

        return Execution(workers, Task.parse(task, os.environ) if task else None, scheduler, track)

    def say(self, text: str) -> None:
        """Print a summary of what was done."""
        if not self.quiet:
            click.echo(printable(text), err=self.prints_data)

    def refuse(self, text: str) -> None:
        """Report an input that was left out, which makes the exit code 3."""
        self.refusals.append(text)
        click.echo(printable(f"refused {text}"), err=True)


def printable(text: str) -> str:
    """Escape control characters, so that a file's name or content cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def common_options(function: Decorated) -> Decorated:
    """Add -w, -q and -v, which may stand before or after the command's name."""

    def remember(context: click.Context, option: click.Parameter, value: Any) -> None:
        if value:
            setattr(context.ensure_object(Session), str(option.name), value)

    shared: dict[str, Any] = {"expose_value": False, "callback": remember}
    for option in (
        click.option("-v", "--verbose", is_flag=True, help="Log details and tracebacks.", **shared),
        click.option("-q", "--quiet", is_flag=True, help="Print only what went wrong.", **shared),
        click.option(
            "-w",
            "--workspace",
            type=click.Path(file_okay=False, path_type=Path),
            help="[default: $RAINQR_WORKSPACE or ./rainqr-workspace]",
            **shared,
        ),
    ):
        function = option(function)
    return function


class Command(click.Command):
    """A command that logs to stderr and ends with one of the documented exit codes."""

    def invoke(self, ctx: click.Context) -> None:
        """Run the command."""
        session = ctx.ensure_object(Session)
        log.handlers, log.propagate = [_Stderr()], False
        usual_level = "WARNING" if session.quiet else "INFO"
        log.setLevel("DEBUG" if session.verbose else usual_level)
        # Imports and compiling make millions of objects, which make garbage collection slow.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        try:
            with interrupts.ending_at_once():
                super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if session.verbose:
                traceback.print_exc()
            click.echo(printable(f"Error: {_explained(error)}"), err=True)
            codes: dict[type, int] = {BusyError: BUSY, SettingError: WRONG_USAGE}
            ctx.exit(codes.get(type(error), FAILED))
        ctx.exit(SOME_REFUSED if session.refusals else 0)


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        click.echo(printable(prefix + self.format(record)), err=True)


def _explained(error: Exception) -> str:
    if isinstance(error, RainqrError):
        return str(error)
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = ". The disk is full. Free some space, then run the same command again to resume"
        return f"{error}{advice}" if full else str(error)
    return f"{type(error).__name__}: {error} (run again with -v for the traceback)"
