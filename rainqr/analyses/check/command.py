"""`rainqr check`."""

from pathlib import Path
from typing import Any

import click

from rainqr.analyses.check.settings import CheckSettings
from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.steps import GET_DATA, Analysis
from rainqr.commands.suggestions import Suggestion, Survey
from rainqr.workspace.names import CHECK


@click.command("check", cls=Command)
@click.option(
    "--mask/--no-mask",
    help="Have every later analysis treat the flagged days as missing.  [default: no-mask]",
)
@click.option(
    "--overrule",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A CSV of your own decisions, with the columns site, first, last and action.",
)
@options.output(
    "List all the findings in a .csv or .parquet file, or - for stdout.", required=False
)
@options.overwrite
@options.name("check")
@options.blockwise
@common_options
@click.pass_obj
def command(session: Session, /, **given: Any) -> None:
    """Find defects in the daily record, such as false zeros and copied months.

    It changes no data. A check without --mask turns the mask off again.

    \b
      rainqr check -o findings.csv
      rainqr plot check -o record.png
      rainqr check --mask --overrule decisions.csv
    """
    ANALYSIS.invoke(session, given)


def _suggest(survey: Survey) -> list[Suggestion]:
    if survey.is_of_sites:
        why = "Records of sites often have defects, so the analyses leave out the flagged days."
    else:
        why = "A grid seldom has the defects of a gauge, so any findings are only reported."
    return [Suggestion("check", why, {"mask": survey.is_of_sites})]


ANALYSIS = Analysis(
    command, CheckSettings, kind=CHECK, purpose=GET_DATA, is_smoothable=False, suggest=_suggest
)
