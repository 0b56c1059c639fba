from typing import TYPE_CHECKING

import click

import fokas
from fokas.commands.options import format_option, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem


@click.command("series")
@takes_problem
@format_option("text", "latex")
def command(problem: "Problem", format: str) -> None:
    """Print the whole residue series, with its nth term.

    \b
    Examples:
      fokas series dirichlet
      fokas series robin-rod --format latex
      fokas series --domain 0,L --condition "q(0) = 0" --condition "q_x(L) = 0"
    """
    click.echo(fokas.series(problem).export(format), nl=False)
