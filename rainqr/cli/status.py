"""`rainqr status`."""

import json
from typing import Any

import click

from rainqr.analyses import registry
from rainqr.commands import wording
from rainqr.commands.session import Command, Session, common_options, printable


@click.command("status", cls=Command)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for a program to read.")
@common_options
@click.pass_obj
def command(session: Session, /, as_json: bool) -> None:
    """Show coverage, gaps, and which results are stale or unfinished.

    It changes nothing, and works while another command is running.
    """
    from rainqr.core.calendar.year_start import start_in_words
    from rainqr.runner.overview import overview

    found = session.read(overview, values=False)
    if as_json:
        click.echo(json.dumps(found, indent=2))
        return
    lines = [f"workspace: {found['workspace']}", wording.coverage(found["daily"])]
    if found["year_in_progress"]:
        lines.append(f"  The hydrological year {found['year_in_progress']} is in progress.")
    for name, result in found["results"].items():
        if result["state"] == "unfinished":
            lines.append(f"{name}: unfinished, {_what_is_left(result)}")
        elif name != "daily":
            years = [wording.span(result["years"], result["pooled"])] if result["years"] else []
            lines.append(", ".join([f"{name}: {result['state']}", *years]))
            if start := result["settings"].get("year_start"):
                lines.append(f"  Years start {start_in_words(start)}.")
            if reason := result["why_stale"]:
                lines.append(f"  It is stale because {reason}.")
            if result["kind"] in registry.kinds_that(lambda analysis: analysis.is_fitted):
                of_sites = found["daily"] is not None and found["daily"]["grid"] == "sites"
                counts = wording.statuses(result["status_counts"], result["pooled"], of_sites)
                lines.append(f"  {counts}")
    click.echo(printable("\n".join(lines)))


def _what_is_left(result: dict[str, Any]) -> str:
    if not result.get("unfinished_blocks"):
        return (
            "not yet saved\n  Its command is still running, or was interrupted. "
            "If it was interrupted, run it again."
        )
    text = f"{result['unfinished_blocks']:,} of {wording.counted(result['blocks'], 'block')} left"
    if tasks := result["unfinished_tasks"]:
        listed = ", ".join(f"{task}/{result['tasks']}" for task in tasks)
        text += f"\n  Unfinished tasks: {listed}"
    return text
