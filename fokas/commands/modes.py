from typing import TYPE_CHECKING

import click

import fokas
from fokas.commands.options import format_option, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem


@click.command("modes")
@takes_problem
@click.option("--count", type=int, default=5, show_default=True, help="How many modes.")
@click.option(
    "--digits",
    type=int,
    default=15,
    show_default=True,
    help="For numbers that aren't exact; at most 1000.",
)
@format_option("text", "latex")
def command(problem: "Problem", count: int, digits: int, format: str) -> None:
    """Print the residue expansion: the part that the data drive, and the first modes.

    \b
    Examples:
      fokas modes dirichlet
      fokas modes ionkin --count 2 --format latex
    """
    expansion = fokas.modes(problem, count, digits)
    if format == "latex":
        click.echo(expansion._repr_latex_())
        return
    click.echo(f"For t > {expansion.valid_after}, q is the sum of these and of the later modes.\n")
    click.echo(f"driven: {expansion.driven}")
    for number, mode in enumerate(expansion.modes, 1):
        click.echo(f"mode {number}: {mode}")
