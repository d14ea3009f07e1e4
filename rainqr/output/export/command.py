"""`rainqr export`."""

from typing import Any

import click

from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options, log
from rainqr.commands.steps import Step
from rainqr.commands.wording import counted
from rainqr.output.settings import ExportSettings

_MANY_FILES = 100


@click.command("export", cls=Command)
@click.argument("name", required=False)
@options.output(
    "A folder for GeoTIFFs, a .nc, .parquet or .csv file, or - for CSV on stdout.", dir_okay=True
)
@click.option(
    "--format",
    type=click.Choice(["geotiff", "netcdf", "parquet", "csv"]),
    help="The file format.  [default: from the output's name, else geotiff]",
)
@options.variables
@options.years
@options.select
@options.keep_unsaturated
@options.units
@options.readable
@click.option(
    "--stack", is_flag=True, help="Write one GeoTIFF for each variable, with a band for each year."
)
@options.overwrite
@click.option(
    "--prune",
    is_flag=True,
    help="Delete the rasters of earlier exports that this result no longer has.",
)
@options.workers
@common_options
@click.pass_obj
def command(session: Session, /, workers: int | None, **given: Any) -> None:
    """Write a result as rasters or as a table.

    GeoTIFFs are named NAME_VARIABLE_YEAR.tif, and leave out the parameters of unsaturated fits.
    NAME_index.csv says what each is. The other formats hold every value beside its status.

    \b
      rainqr export gbass-ls-smooth -o maps/
      rainqr export gbass-ls -o maps/ --variable total --variable onset_day --stack
      rainqr export gbass-ls -o fits.parquet
    """
    from rainqr.output.export.stage import export

    settings, execution = ExportSettings(**given), session.execution(workers)
    done = session.read(lambda workspace: export(workspace, execution, settings))
    work = f"{done.written:,} written" if done.written else "up to date"
    session.say(f"export: {done.name} as {counted(done.files, 'file')} at {done.target} ({work})")
    if done.files >= _MANY_FILES:
        stack = "" if settings.stack else "--stack puts a variable's years in one file, and "
        session.say(f"  For fewer files, {stack}--variable, --years and --select choose a part.")
    if done.left_over:
        files = f"{counted(len(done.left_over), 'file')} that {done.name} no longer has"
        files += f", such as {done.left_over[0].name}"
        if settings.prune:
            session.say(f"  Deleted {files}.")
        else:
            log.warning(
                "these files are left over from earlier exports: %s. Add --prune to delete them",
                files,
            )


STEP = Step(command, ExportSettings)
