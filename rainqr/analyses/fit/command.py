"""`rainqr fit`."""

import re
from typing import Any

import click

from rainqr.analyses.fit.settings import KIND, FitSettings
from rainqr.commands import options
from rainqr.commands.session import Command, Session, common_options
from rainqr.commands.steps import FIT_CURVES, Analysis
from rainqr.commands.suggestions import Suggestion, Survey


def _parse_bounds(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    bounds = {}
    for text in texts:
        try:
            name, lower, upper = re.split("[=:]", text)
            bounds[name.strip()] = float(lower), float(upper)
        except ValueError:
            raise click.BadParameter(
                f"{text!r} is not a bound. Write it as NAME=LOW:HIGH, such as xi=0:0.5"
            ) from None
    return bounds


@click.command("fit", cls=Command)
@click.option(
    "--model", default=FitSettings.model, show_default=True, help="bass, gbass, bemmaor or mixture."
)
@click.option(
    "--method",
    default=FitSettings.method,
    show_default=True,
    help="ls for least squares; for quantiles, simultaneous, sheet, minimax, stepwise, "
    "restricted, rearranged or separate.",
)
@click.option(
    "--taus",
    type=options.NUMBERS,
    help="The levels of the quantile curves.  [default: 0.1,0.2,...,0.9]",
)
@click.option("--weights", type=options.NUMBERS, help="How much each level counts in the loss.")
@click.option(
    "--vary",
    type=options.NAMES,
    help="The parameters that may differ from level to level, besides mu.",
)
@click.option(
    "--criterion",
    help="How a simultaneous fit combines the levels' losses: sum, power, exponential, product "
    "or lexicographic.  [default: sum]",
)
@click.option(
    "--power", type=float, help="The exponent of the power and exponential criteria.  [default: 2]"
)
@click.option(
    "--relaxation",
    type=float,
    help="The share by which the lexicographic criterion lets an earlier loss rise.  [default:"
    " 0.01]",
)
@click.option("--degree", type=int, help="The degree of a sheet's polynomials.  [default: 3]")
@click.option("--roughness", type=float, help="The penalty on a sheet's bending.  [default: 0.001]")
@click.option(
    "--bounds",
    multiple=True,
    callback=_parse_bounds,
    metavar="NAME=LOW:HIGH",
    help="Change the bound on a parameter, or on mu_ratio. May be repeated.",
)
@options.years
@click.option("--pool", is_flag=True, help="Fit one curve to all the years of a cell together.")
@options.region
@options.name("MODEL-METHOD")
@options.blockwise
@common_options
@click.pass_obj
def command(session: Session, /, **given: Any) -> None:
    """Fit a curve to every cell and year.

    The search is global and needs no starting values. Only what has changed is fitted again.

    \b
      rainqr fit --model gbass
      rainqr fit --model bass --years 2006:2012 --bounds xi=0:0.5 --name gentle
      rainqr fit --method sheet --taus 0.1,0.5,0.9 --pool
    """
    ANALYSIS.invoke(session, given)


def _suggest(survey: Survey) -> list[Suggestion]:
    if survey.year_start is None:
        return [Suggestion("fit", "A curve needs a whole year of data.")]
    if not survey.wet_seasons:
        why = (
            f"{survey.places_have} no clear wet season, so a curve's parameters would mean little."
        )
        return [Suggestion("fit", why)]
    if survey.wet_seasons == 1:
        why = "one wet season. The generalised Bass curve fits its dates well."
        tables = [Suggestion("fit", f"{survey.places_have} {why}", {"model": "gbass"})]
    else:
        why = "two wet seasons, so one curve is fitted to all the years together."
        tables = [
            Suggestion("fit", f"{survey.places_have} {why}", {"model": "gbass", "pool": True})
        ]
    if survey.is_of_sites:
        return tables
    main = ["mu", "zeta", "xi", "total", "onset_day", "end_day"]
    rasters = {"name": "gbass-ls-smooth", "variable": main, "stack": True, "output": "maps"}
    return [
        *tables,
        Suggestion("smooth", "Average each cell with its neighbours.", {"name": "gbass-ls"}),
        Suggestion("export", "The curve's main parameters and dates, as GeoTIFFs.", rasters),
    ]


ANALYSIS = Analysis(
    command,
    FitSettings,
    kind=KIND,
    purpose=FIT_CURVES,
    is_yearly=True,
    is_fitted=True,
    suggest=_suggest,
)
