from typing import TYPE_CHECKING

import click

import fokas
from fokas.commands.options import takes_problem

if TYPE_CHECKING:
    from fokas.problem import Problem


@click.command("check")
@takes_problem
def command(problem: "Problem") -> None:
    """Check that the solution solves the problem. Exit status 1 means a mismatch.

    \b
    Examples:
      fokas check photocell
    """
    report = fokas.check(problem)
    click.echo(report)
    click.get_current_context().exit(0 if report else 1)
