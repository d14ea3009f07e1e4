"""`rainqr diagnose`."""

from typing import Any

import click

from rainqr.cli import options, wording
from rainqr.cli.session import Command, Session, common_options

_DRAWS: dict[str, Any] = {"type": click.IntRange(min=0), "default": 0, "metavar": "DRAWS"}
_TESTS = {
    "autocorrelation_p": "The weekly residuals run in spells in {:.0%} of the fits",
    "sign_p": "The sign test rejects {:.0%} of the curves",
    "cusum_p": "The cusum test rejects {:.0%} of the fits",
}


@click.command("diagnose", cls=Command)
@click.argument("name", required=False)
@click.option("--against", metavar="OTHER", help="Map which of the two fits each cell prefers.")
@click.option("--cusum", help="Add the cusum test; 199 draws suit.", **_DRAWS)
@click.option("--bootstrap", help="Add bootstrap errors; each draw costs a fit.", **_DRAWS)
@click.option(
    "--covariate",
    type=click.Choice(["week", "fitted", "response"]),
    default="week",
    show_default=True,
    help="What the sign test tries to predict the signs from.",
)
@click.option("--by-week", is_flag=True, help="Keep weekly residuals or the intervention function.")
@click.option("--confidence", type=float, default=0.95, show_default=True)
@options.seed
@options.blockwise
@common_options
@click.pass_obj
def command(
    session: Session,
    /,
    workers: int | None,
    task: str | None,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Map how far a fit can be trusted.

    The result is NAME-diagnostics, to be smoothed and exported like any other.

    \b
      rainqr diagnose gbass-ls --against bass-ls
      rainqr diagnose bass-simultaneous --cusum 199
    """
    execution = session.execution(workers, task, scheduler)
    with session.writing(task=task) as workspace:
        from rainqr.stages.diagnose import diagnose, findings

        outcome = diagnose(workspace, execution, **settings)
        session.say(wording.outcome(outcome))
        if outcome.manifest and not session.quiet:
            session.say(_verdict(findings(workspace, outcome.name), settings))


def _verdict(found: dict[str, float], settings: dict[str, Any]) -> str:
    risk, lines = 1 - settings["confidence"], []
    if "r1_pooled" in found:
        lines.append(
            f"The curves remove {found['r1_pooled']:.0%} of a constant's loss (median R1)."
        )
    if "autocorrelation" in found:
        lines.append(f"The median autocorrelation of residuals is {found['autocorrelation']:.2f}.")
    rejected = [name for name in _TESTS if name in found]
    lines += [
        f"{_TESTS[name].format(found[name])}; chance gives up to {risk:.0%}." for name in rejected
    ]
    if "preference" in found:
        lines.append(f"{found['preference']:.0%} prefer this fit to {settings['against']}.")
    if not rejected:
        lines.append("Verdict: there is no fit to judge.")
    elif max(found[name] for name in rejected) > 2 * risk:
        lines.append("Verdict: in some places the curve misses a pattern; see the *_p maps.")
    elif found.get("r1_pooled", 1) < 0.1:
        lines.append("Verdict: the rain has little season, so the curves add little to a constant.")
    else:
        lines.append("Verdict: the tests find no more misfit than chance would.")
    return "\n".join(f"  {line}" for line in lines)
