"""`rainqr remove`."""

import click

from rainqr.commands.session import Command, Session, common_options


@click.command("remove", cls=Command)
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@common_options
@click.pass_obj
def command(session: Session, /, names: tuple[str, ...]) -> None:
    """Delete results, and list the results that were made from them.

    The listed results and any exported files are not deleted.

    \b
      rainqr remove gbass-ls gbass-ls-smooth
    """
    from rainqr.workspace.removing import remove

    with session.writing() as workspace:
        removed = remove(workspace, names)
    for name, dependents in removed.items():
        session.say(f"{name}: removed")
        if dependents:
            stale = ", ".join(dependents)
            session.say(f"  These results were made from {name}, and are now stale: {stale}.")
