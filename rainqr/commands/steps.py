"""What an analysis tells the rest of rainqr about itself. Nothing here needs a heavy import."""

import importlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import click

from rainqr.commands import wording
from rainqr.commands.session import Session
from rainqr.commands.settings import Settings
from rainqr.commands.suggestions import Suggest

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from rainqr.core.arrays import Array, Floats
    from rainqr.core.space.domain import Domain
    from rainqr.figures.charts import LineThrough
    from rainqr.runner.blocks import Outcome
    from rainqr.runner.execution import Execution
    from rainqr.workspace.folder import Workspace
    from rainqr.workspace.manifest import Manifest

S = TypeVar("S", bound=Settings, covariant=True)

# The headings of the help.
GET_DATA, DESCRIBE, FIT_CURVES = "Get the data in", "Describe the rain", "Fit curves"
RUNNING = ("workers", "task", "scheduler")  # These options say how to run, and change no result.


class Topic(Enum):
    """What a finding is about, which decides where the report puts it."""

    ANSWER = auto()
    YEAR_START = auto()  # It cuts the wet season, or it has only just passed.
    RECORD = auto()  # The daily data are sound, or they are not.
    CAUTION = auto()  # It bears on all the answers.
    RELIABILITY = auto()  # It bears on this result.


class Finding(NamedTuple):
    """A sentence or two, with the result and the years that they are about."""

    topic: Topic
    source: str
    years: list[int]
    text: str


def findings_on(topic: Topic, result: "Manifest", texts: Iterable[str]) -> list[Finding]:
    """Make a finding of each text."""
    return [Finding(topic, result.name, result.years, text) for text in texts]


class KeyFigure(NamedTuple):
    """A number with its units, such as "93%", and a few words on what it is."""

    value: str
    label: str


Span = tuple[str, str]  # A first and a last day.
WHOLE_RECORD = "0001-01-01", "9999-12-31"


class Drawing(NamedTuple):
    """A result to draw.

    Attributes
    ----------
    held_in
        The result's workspace, or None if the result was computed in Python.
    stored
        The part of the result that the user chose.
    chosen_axes
        The axes on which the user chose some steps.
    variable
        The variable that the user asked for, if any.
    has_data
        Tells which cells of a domain have data.
    """

    held_in: "Workspace | None"
    result: "Manifest"
    stored: "xr.Dataset"
    chosen_axes: set[str]
    variable: str | None
    outlines: "list[Floats]"
    has_data: "Callable[[Domain], Array]"

    @property
    def workspace(self) -> "Workspace":
        """The workspace, which an analysis's own figures always have."""
        assert self.held_in
        return self.held_in


@dataclass(frozen=True)
class Stage:
    """An analysis's work in a workspace. Only `run` is required.

    Attributes
    ----------
    headline
        Gives the first line that the command prints.
    place_figure
        Draws one cell or site of a result, for `plot --at`. If the user names another variable
        than the main one, a plain chart is drawn, unless `suits_any_variable` is set.
    picture
        Draws the whole result, in place of one variable's maps. If the result has only a few
        places, `plot` draws a chart instead, unless `suits_few_places` is set.
    line_through
        Fits a line to any one place's years, for its chart.
    key_figures
        Gives the one or two numbers with which the report opens.
    outlines
        Gives lines to draw over a stored result's maps.
    running_totals
        Gives the report a chart of the year for each cell, as (path, week, ...).
    days_used
        Gives the spans of the record that a result rests on, if they are not all its years.
    tables
        The tables that `export` writes beside the rasters: the variables of each, by its name.
    """

    run: "Callable[[Workspace, Execution, Any], Outcome]"
    findings: "Callable[[Workspace, Execution, Manifest], list[Finding]]" = lambda *_: []
    headline: "Callable[[Outcome], str]" = wording.outcome
    place_figure: "Callable[[Drawing, Domain], Figure] | None" = None
    suits_any_variable: bool = False
    picture: "Callable[[Drawing], Figure] | None" = None
    suits_few_places: bool = False
    line_through: "LineThrough | None" = None
    key_figures: "Callable[[xr.Dataset], list[KeyFigure]]" = lambda _: []
    outlines: "Callable[[xr.Dataset], list[Floats]]" = lambda _: []
    running_totals: "Callable[[Workspace, Manifest, Domain], Floats] | None" = None
    days_used: "Callable[[Manifest], list[Span]] | None" = None
    tables: Mapping[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Step(Generic[S]):
    """A command that a config can name, and the record that its options make."""

    command: click.Command
    settings: Callable[..., S]

    def settings_of(self, options: Mapping[str, Any]) -> S:
        """Check the parsed options."""
        return self.settings(**{key: options[key] for key in options if key not in RUNNING})


@dataclass(frozen=True, kw_only=True)
class Analysis(Step[S]):
    """A step that stores a result of some `kind`.

    Attributes
    ----------
    question, example
        Its heading in the report, if it has one, and a command that would answer it.
    glances
        The variables whose maps open the report, with their titles; by default, the first.
    has_maps, is_smoothable, is_yearly
        Whether it can be plotted and reported, smoothed, and followed over the years.
    suggest
        Gives the tables that `rainqr init` writes for it.
    is_fitted
        Whether `status` counts its statuses.
    """

    kind: str
    purpose: str = DESCRIBE
    question: str | None = None
    example: str | None = None
    glances: Mapping[str, str] = field(default_factory=dict)
    has_maps: bool = True
    is_smoothable: bool = True
    is_yearly: bool = False
    is_fitted: bool = False
    suggest: Suggest = lambda _: []

    @property
    def stage(self) -> Stage:
        """The `STAGE` of the module `stage` beside the command's, imported on first use."""
        package = self.command.callback.__module__.rpartition(".")[0]
        stage: Stage = importlib.import_module(f"{package}.stage").STAGE
        return stage

    def invoke(self, session: Session, options: Mapping[str, Any]) -> None:
        """Bring the result up to date and, once it is whole, say what was found."""
        settings = self.settings_of(options)
        execution = session.execution(*map(options.get, RUNNING))
        with session.writing(task=options.get("task")) as workspace:
            outcome = self.stage.run(workspace, execution, settings)
            session.say(self.stage.headline(outcome))
            # The findings take time to compute, so they are skipped when nothing is printed.
            if outcome.manifest and not session.quiet:
                for finding in self.stage.findings(workspace, execution, outcome.manifest):
                    session.say(f"  {finding.text}")
                for doubt in session.doubts_about(workspace, outcome.manifest):
                    session.say(f"  {doubt}")
