"""`rainqr plot`."""

import contextlib
import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rainqr.analyses.distfit.command import distribution_options
from rainqr.analyses.registry import WITH_MAPS
from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.steps import Step
from rainqr.errors import unknown
from rainqr.output.settings import PlotSettings

if TYPE_CHECKING:
    from rainqr.workspace.folder import Workspace


def _pair(separator: str) -> Callable[..., tuple[float, float] | None]:
    def parse(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        if text is None:
            return None
        with contextlib.suppress(ValueError):
            first, second = map(float, text.lower().split(separator))
            if math.isfinite(first + second):
                return first, second
        raise click.BadParameter(f"{text!r} is not two numbers like 4{separator}6")

    return parse


@click.command("plot", cls=Command)
@click.argument("name", required=False)
@options.output_file("A .png, .svg or .pdf file.")
@click.option("--variable", help="The variable to draw.  [default: the result's main one]")
@options.years
@options.select
@options.place("--at", "Draw the result at this place. With no NAME, draw its rain and curves.")
@click.option(
    "--site", metavar="ID", help="Draw the result at this site, given by its identifier or name."
)
@click.option(
    "--outline",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A shapefile, GeoPackage or GeoJSON whose lines are drawn over the maps.",
)
@options.keep_unsaturated
@options.title
@options.units
@click.option(
    "--range",
    "limits",
    callback=_pair(":"),
    metavar="LOW:HIGH",
    help="The lowest and highest value of a map's colour scale.",
)
@click.option("--colours", metavar="NAME", help="A matplotlib colour map, such as cividis.")
@click.option(
    "--size",
    callback=_pair("x"),
    metavar="WxH",
    help="The figure's width and height in inches, such as 7x4.5.",
)
@click.option(
    "--dpi",
    type=click.IntRange(30, 1200),
    default=PlotSettings.dpi,
    show_default=True,
    help="The resolution, in dots per inch.",
)
@distribution_options
@common_options
@click.pass_obj
def command(session: Session, /, **given: Any) -> None:
    """Draw a result's maps, its chart at one place, or the fit to a table of percentiles.

    \b
      rainqr plot gbass-ls-smooth --variable xi -o xi.png
      rainqr plot seasons --site Kisima --title 'Onset at Kisima' -o onset.pdf
      rainqr plot --at -121.8,46.9 --years 2010 -o cell.svg
      rainqr plot --table water.csv --n 2541 -o water.png
    """
    settings = PlotSettings(**given)
    if settings.table:
        from rainqr.output.plot.stage import plot_table
        from rainqr.runner.publishing import save_alone

        save_alone(settings.output, plot_table(settings), settings.overwrite)
    else:
        session.read(functools.partial(_refuse_early, settings), values=False)
        from rainqr.output.plot.stage import plot
        from rainqr.runner.publishing import save

        session.read(lambda it: save(it, settings.output, plot(it, settings), settings.overwrite))
    session.say(f"plot: {settings.output}")


def _refuse_early(settings: PlotSettings, workspace: "Workspace") -> None:
    """Refuse a wrong name early, because importing the drawing code takes seconds."""
    results, plans = workspace.manifests(), workspace.plans()
    if settings.name is None:
        drawable = [result for result in results.values() if result.kind in WITH_MAPS]
        if len(drawable) != 1 and not (settings.at or settings.site):
            workspace.finished(None, WITH_MAPS, "plot")  # It raises the error for this case.
    elif settings.name not in results | plans:
        raise unknown("result", settings.name, results | plans)
    elif settings.name in results and settings.variable is not None:
        variables = results[settings.name].variables
        if settings.variable not in variables:
            raise unknown("variable", settings.variable, variables)


STEP = Step(command, PlotSettings)
