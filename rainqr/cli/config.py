"""A TOML config as the commands that it stands for. Its keys are their options."""

import contextlib
import copy
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import click

from rainqr.analyses.registry import ANALYSES
from rainqr.commands.options import CommaList
from rainqr.errors import SettingError, unknown
from rainqr.ingest import step as ingest
from rainqr.output.export import command as export
from rainqr.output.extract import command as extract
from rainqr.output.plot import command as plot
from rainqr.output.report import command as report
from rainqr.writers.formats import STDOUT

USUAL_PATH = Path("rainqr.toml")
STEPS = {
    str(step.command.name): step
    for step in (ingest.STEP, *ANALYSES, export.STEP, extract.STEP, plot.STEP, report.STEP)
}
_SHARED = ("workers", "scheduler")
_COMMAND_LINE_ONLY = ("task", "quiet", "verbose")


class Table(NamedTuple):
    """One table of a config: its parsed command, and its workspace if it names one."""

    context: click.Context
    workspace: Path | None

    @property
    def name(self) -> str:
        """The command's name."""
        return str(self.context.info_name)

    @property
    def params(self) -> dict[str, Any]:
        """The command's options and arguments."""
        return self.context.params

    @property
    def files_read(self) -> list[Path]:
        """The files and folders that the command reads."""
        paths: list[Path] = []
        for option in filter(_is_input, self.context.command.params):
            given = self.params[str(option.name)]
            if isinstance(given, tuple):
                paths.extend(given)
            elif given:
                paths.append(given)
        return paths


class Config(NamedTuple):
    """The usual workspace, if one is named, and the tables in the order of the pipeline."""

    workspace: Path | None
    tables: list[Table]


def load(path: Path, parent: click.Context, overrides: Mapping[str, Any]) -> Config:
    """Parse the whole config before anything runs. Its paths are relative to its own folder."""
    try:
        written = tomllib.loads(_text_of(path))
        for key in written:
            if key not in (known := ("workspace", *_SHARED, *STEPS)):
                raise unknown("key", key, known)
        named = [(name, table) for name in STEPS for table in _tables(name, written.get(name, []))]
        if not named:
            raise SettingError(
                f"the config names no command. Add one of these tables: [{'], ['.join(STEPS)}]"
            )
        outputs = [table["output"] for _, table in named if isinstance(table.get("output"), str)]
        parser = _Parser(
            path.parent,
            parent,
            {key: written[key] for key in _SHARED if key in written},
            overrides,
            [_located(output, path.parent) for output in outputs],
        )
        return Config(_workspace_in(written, path.parent), [parser.parse(*each) for each in named])
    except ValueError as error:  # From rainqr, from tomllib, or for a number with too many digits.
        raise SettingError(f"{path}: {error}") from None
    except RecursionError:
        raise SettingError(f"{path}: its lists or tables are nested too deeply") from None


def lies_in(output: Path, source: Path) -> bool:
    """Tell whether `output` is the file `source`, or is inside the folder `source`."""
    return output.resolve().is_relative_to(source.resolve())


def _is_input(option: click.Parameter) -> bool:
    return isinstance(option.type, click.Path) and option.name not in ("output", "workspace")


def _workspace_in(table: Mapping[str, Any], folder: Path) -> Path | None:
    if not isinstance(workspace := table.get("workspace", ""), str):
        raise SettingError("workspace must be a path in quotes")
    return _located(workspace, folder) if workspace else None


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    try:
        return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SettingError(f"line {line} is not UTF-8; save the file as UTF-8") from None


def _tables(name: str, value: Any) -> list[dict[str, Any]]:
    tables = value if isinstance(value, list) else [value]
    if not all(isinstance(table, dict) for table in tables):
        raise SettingError(f"{name} must be a table, headed [{name}] or [[{name}]]")
    return tables


def _located(path: str, folder: Path) -> Path:
    try:
        located = folder / Path(path).expanduser()
        with contextlib.suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            located.stat()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise SettingError(f"{path[:80]!r} cannot be a path ({cause})") from None
    return located


class _Parser(NamedTuple):
    """Turns tables into commands. An input need not exist yet if it is among the `outputs`."""

    folder: Path
    parent: click.Context
    shared: Mapping[str, Any]
    overrides: Mapping[str, Any]
    outputs: list[Path]

    def parse(self, name: str, table: Mapping[str, Any]) -> Table:
        command = copy.copy(STEPS[name].command)
        command.params = [copy.copy(option) for option in command.params]
        options = {
            flag.lstrip("-").replace("-", "_"): option
            for option in command.params
            for flag in option.opts
            if option.name not in _COMMAND_LINE_ONLY and not re.fullmatch("-.", flag)
        }
        values = {key: value for key, value in self.shared.items() if key in options}
        try:
            for spelled, value in table.items():
                if (key := spelled.replace("-", "_")) not in options:
                    raise unknown("key", spelled, options)
                values[key] = value
            values |= {
                key: value for key, value in self.overrides.items() if value and key in options
            }
            workspace = _workspace_in(values, self.folder)
            defaults = {
                str(options[key].name): _as_command_line_text(key, options[key], value, self.folder)
                for key, value in values.items()
                if key != "workspace"
            }
            for option in filter(_is_input, command.params):
                option.type = _InputPath(option.type, self.outputs)
            return Table(
                command.make_context(name, [], self.parent, default_map=defaults), workspace
            )
        except (SettingError, click.UsageError) as error:
            cause = error.format_message() if isinstance(error, click.UsageError) else error
            raise SettingError(f"in [{name}], {cause}") from None


class _InputPath(click.Path):
    """A path that must exist, unless another step will write to it."""

    def __init__(self, usual: Any, outputs: list[Path]) -> None:
        super().__init__()
        self._usual, self._outputs = usual, outputs

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if any(lies_in(output, Path(value)) for output in self._outputs):
            return Path(value)
        return self._usual.convert(value, param, ctx)


def _as_command_line_text(key: str, option: click.Parameter, value: Any, folder: Path) -> Any:
    """Write a TOML value as it would be typed, so that click checks it like any option."""
    several = option.multiple or option.nargs != 1
    if isinstance(value, dict) and several:  # bounds = { xi = [0, 0.5] }
        value = [f"{name}={_joined(ends)}" for name, ends in value.items()]
    takes_range = ":" in (option.metavar or "") and not several
    if takes_range and isinstance(value, list) and len(value) == 2:  # years = [1991, 2020]
        value = _joined(value)
    if isinstance(value, list) and isinstance(option.type, CommaList):
        lists = value if value and all(isinstance(item, list) for item in value) else [value]
        value = [",".join(map(str, items)) for items in lists]  # at = [[-122, 47], [-121, 46]]
        value = value if several or len(value) > 1 else value[0]
    if isinstance(value, list | dict) and not several:
        raise SettingError(f"{key} takes one value, not {value!r}")
    texts = [str(item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(option.type, click.Path) and not (key == "output" and texts == [str(STDOUT)]):
        texts = [str(_located(text, folder)) for text in texts]
    return texts if several else texts[0]


def _joined(ends: Any) -> str:
    return ":".join(map(str, ends)) if isinstance(ends, list) else str(ends)
