"""`rainqr distfit`."""

import json
import re
from pathlib import Path
from typing import Any

import click

from rainqr.analyses.distfit.settings import KIND, DistfitSettings
from rainqr.commands import options
from rainqr.commands.session import Command, Decorated, Session, common_options
from rainqr.commands.steps import FIT_CURVES, Analysis

# The options that do not go with --table, by the names of their parameters.
_NOT_FOR_TABLES = {
    "fit": "--from",
    "weeks": "--weeks",
    "years": "--years",
    "region": "--region",
    "name": "--name",
    "task": "--task",
}


def _weeks(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+)(?::(\d+))?", text)
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not (1 <= first <= 52 and 1 <= last <= 52):
        raise click.BadParameter(f"{text!r} is not a week from 1 to 52, or a range like 10:30")
    return [(first - 1 + i) % 52 + 1 for i in range((last - first) % 52 + 1)]


def distribution_options(function: Decorated) -> Decorated:
    """Add the options that say what distribution to fit, and to which table if to one."""
    for option in (
        click.option("--n", type=click.IntRange(min=1), help="The size of the table's sample."),
        click.option(
            "--table",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="A file with columns p (fractions or percent) and x.",
        ),
        click.option(
            "--zero-mass/--no-zero-mass",
            default=None,
            help="Fit a point mass at zero.  [default: where a percentile is 0]",
        ),
        click.option(
            "--criterion",
            type=click.Choice(["wls", "mcs", "ml", "regression"]),
            default=DistfitSettings.criterion,
            show_default=True,
            help="Fit by weighted least squares, minimum chi-square, maximum likelihood, or "
            "regression.",
        ),
        click.option(
            "--family",
            default=DistfitSettings.family,
            show_default=True,
            help="gamma, lognormal, weibull, loglogistic, gengamma, genf, gld, or best.",
        ),
    ):
        function = option(function)
    return function


@click.command("distfit", cls=Command)
@distribution_options
@click.option(
    "--quantiles",
    type=options.NUMBERS,
    default=options.as_typed(DistfitSettings.quantiles),
    show_default=True,
    help="The levels whose depths are wanted.",
)
@click.option(
    "--exceed",
    type=options.NUMBERS,
    default=options.as_typed(DistfitSettings.exceed),
    show_default=True,
    help="Give the chance of exceeding each of these depths, in mm.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a table's fit for a program to read.")
@click.option(
    "--weeks",
    "--week",
    callback=_weeks,
    metavar="A:B",
    help="Use only these weeks of the year. 50:3 goes across the year's end.",
)
@click.option(
    "--from",
    "fit",
    metavar="NAME",
    help="Take the percentiles from this quantile fit, at one --week.",
)
@options.years
@options.region
@options.name("dist-FAMILY")
@options.blockwise
@common_options
@click.pass_obj
def command(session: Session, /, **given: Any) -> None:
    """Fit a distribution to percentiles: those of a table, or of each cell's weekly rain.

    \b
      rainqr distfit --table water.csv --n 2541 --family gamma
      rainqr distfit --family best --weeks 10:30 --exceed 100
      rainqr distfit --from bass-sheet --week 20
    """
    if not given["table"]:
        ANALYSIS.invoke(session, given)
        return
    for parameter, option in _NOT_FOR_TABLES.items():
        if given[parameter]:
            raise click.UsageError(f"{option} cannot be used with --table. Leave out one of them")
    from rainqr.analyses.distfit.table import fit_table, worksheet

    found = fit_table(ANALYSIS.settings_of(given))
    click.echo(json.dumps(found, indent=2) if given["as_json"] else worksheet(found))


ANALYSIS = Analysis(
    command, DistfitSettings, kind=KIND, purpose=FIT_CURVES, is_yearly=True, is_fitted=True
)
