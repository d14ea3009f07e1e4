"""`rainqr extract`."""

import math
from pathlib import Path
from typing import Any

import click

from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options, log
from rainqr.commands.steps import Step
from rainqr.core.phrases import counted, first_few, percent
from rainqr.output.settings import ExtractSettings

_MOST_NAMED = 10


@click.command("extract", cls=Command)
@click.argument("name", required=False)
@options.place("--at", "A point. May be repeated.", multiple=True)
@click.option(
    "--places",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Points or polygons: a shapefile, zipped or not, GeoPackage, GeoJSON, or a CSV of points.",
)
@click.option(
    "--id",
    "id_column",
    metavar="COLUMN",
    help="The column that names the places. Shapes with the same name are one place.",
)
@click.option("--layer", help="Which layer, if the file has several.")
@click.option(
    "--min-covered",
    type=click.FloatRange(0, 1),
    default=ExtractSettings.min_covered,
    show_default=True,
    help="A polygon's mean is left empty if a smaller share of its area has a value.",
)
@options.variables
@options.years
@options.select
@options.keep_unsaturated
@options.units
@options.readable
@options.output_file("A .csv, .parquet or .nc file, or - for CSV on stdout.")
@options.workers
@common_options
@click.pass_obj
def command(session: Session, /, workers: int | None, **given: Any) -> None:
    """Take any result at points, or average it over polygons such as basins.

    \b
      rainqr extract seasons --at -121.8,46.9 -o seasons.csv
      rainqr extract daily --places basins.shp --id GAGE_ID -o basins.csv
      rainqr ingest basins.csv -w basins
    """
    from rainqr.output.extract.stage import extract

    settings, execution = ExtractSettings(**given), session.execution(workers)
    done = session.read(lambda workspace: extract(workspace, execution, settings))
    for refusal in done.refusals:
        session.refuse(refusal)
    if partly := {name: share for name, share in done.empty.items() if share > 0}:
        named = first_few(
            [f"{name} ({percent(share)})" for name, share in partly.items()], _MOST_NAMED
        )
        log.warning(
            "these places have no value, because the data cover too little of their area: %s. "
            "The share that is covered is in brackets. To accept it, use --min-covered %g",
            named,
            math.floor(100 * min(partly.values())) / 100,
        )
    if uncovered := [name for name in done.empty if name not in partly]:
        named = first_few(uncovered, _MOST_NAMED)
        log.warning("these places have no value, because there are no data for them: %s", named)
    session.say(f"extract: {done.name} at {counted(done.places, 'place')} in {settings.output}")


STEP = Step(command, ExtractSettings)
