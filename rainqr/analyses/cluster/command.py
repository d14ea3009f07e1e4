"""`rainqr cluster`."""

import re
from typing import Any

import click

from rainqr.analyses.cluster.settings import ClusterSettings
from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.steps import Analysis
from rainqr.workspace.names import CLUSTERS


def _shape(context: click.Context, option: click.Parameter, text: str) -> list[int]:
    if not re.fullmatch(r"\d+([x,]\d+)*", text.lower()):
        raise click.BadParameter(f"{text!r} is not a shape. Write whole numbers, such as 4x4x3")
    return [int(side) for side in re.findall(r"\d+", text)]


@click.command("cluster", cls=Command, context_settings={"show_default": True})
@click.option(
    "--shape",
    default=options.as_typed(ClusterSettings.shape, "x"),
    callback=_shape,
    help="The grid of neurons.",
)
@click.option("--groups", type=int, help="The number of regions into which the neurons are merged.")
@click.option(
    "--transform",
    type=click.Choice(["none", "standard", "log", "range", "harmonic"]),
    default=ClusterSettings.transform,
    help="How the monthly totals are rescaled first.",
)
@click.option(
    "--start",
    type=click.Choice(["pca", "random"]),
    default=ClusterSettings.start,
    help="Where the neurons start: along the principal components, or at random cells.",
)
@click.option(
    "--neighbourhood",
    type=click.Choice(["flat", "radial"]),
    default=ClusterSettings.neighbourhood,
    help="Whether a neuron pulls its neighbours equally (flat), or less with distance (radial).",
)
@click.option(
    "--radius",
    type=float,
    help="The neighbourhood's radius at the start. With 0, the method is k-means.  [default: "
    "half the diagonal]",
)
@click.option(
    "--epochs",
    type=click.IntRange(1, 10_000),
    default=ClusterSettings.epochs,
    help="The number of passes over the cells.",
)
@options.seed
@options.workers
@common_options
@click.pass_obj
def command(session: Session, /, **given: Any) -> None:
    """Find rainfall regions with a self-organising map of each cell's monthly totals.

    \b
      rainqr cluster --shape 4x4x3 --groups 4
      rainqr export clusters -o regions/
    """
    ANALYSIS.invoke(session, given)


ANALYSIS = Analysis(command, ClusterSettings, kind=CLUSTERS, is_smoothable=False)
