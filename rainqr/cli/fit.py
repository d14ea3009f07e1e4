"""`rainqr fit`."""

import re
from typing import Any

import click

from rainqr.cli import options, wording
from rainqr.cli.session import Command, Session, common_options


def _bounds(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    bounds = {}
    for text in texts:
        try:
            name, lower, upper = re.split("[=:]", text)
            bounds[name.strip()] = float(lower), float(upper)
        except ValueError:
            raise click.BadParameter(f"{text!r} is not like xi=0:0.5") from None
    return bounds


@click.command("fit", cls=Command)
@click.option("--model", default="bass", show_default=True, help="bass, gbass, bemmaor or mixture.")
@click.option(
    "--method",
    default="ls",
    show_default=True,
    help="ls for least squares; for quantiles, simultaneous, sheet, minimax, restricted, "
    "rearranged or separate.",
)
@click.option("--taus", type=options.NUMBERS, help="Quantile levels.  [default: 0.1,0.2,...,0.9]")
@click.option("--weights", type=options.NUMBERS, help="How much each level counts in the loss.")
@click.option("--vary", type=options.NAMES, help="Parameters that differ by level, beside mu.")
@click.option("--degree", type=int, help="Of a sheet's polynomials.  [default: 3]")
@click.option("--roughness", type=float, help="A sheet's penalty on bending.  [default: 0.001]")
@click.option(
    "--bounds",
    multiple=True,
    callback=_bounds,
    metavar="NAME=LOW:HIGH",
    help="Change the bound on a parameter, or on mu_ratio. May be repeated.",
)
@options.years
@click.option("--pool", is_flag=True, help="One fit a cell for all the years: a climatology.")
@options.region
@click.option("--name", help="What to call the result.  [default: MODEL-METHOD]")
@options.blockwise
@common_options
@click.pass_obj
def command(session: Session, /, **settings: Any) -> None:
    """Fit a curve to every cell and year.

    The search is global and needs no starting values. Only what has changed is fitted again.

    \b
      rainqr fit --model gbass
      rainqr fit --model bass --years 2006:2012 --bounds xi=0:0.5 --name gentle
      rainqr fit --method sheet --taus 0.1,0.5,0.9 --pool
    """
    with session.computing(settings) as (workspace, execution):
        from rainqr.stages.fit import fit

        outcome = fit(workspace, execution, **settings)
    session.say(wording.outcome(outcome))
    if outcome.manifest:
        counts = outcome.manifest.counts()
        session.say(wording.statuses(counts, outcome.manifest.pooled))
        if unsaturated := counts.get("unsaturated"):
            share = unsaturated / (
                unsaturated + counts.get("ok", 0) + counts.get("not_converged", 0)
            )
            session.say(
                f"  {share:.1%} of the fits are unsaturated: the curve has not reached half of mu "
                "by the year's end,\n  as happens where rain has no season. Their parameters mean "
                "little, so maps and smoothing\n  leave them out; the fitted curves and "
                "their descriptors still hold."
            )
