from typing import TYPE_CHECKING

import click

import fokas
from fokas.commands.options import format_option, note_growth, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem


@click.command("derive")
@takes_problem
@format_option("text", "latex", "json", "python", "mathematica", "matlab")
def command(problem: "Problem", format: str) -> None:
    """Print the closed forms Δ, ζ± and H, and a verdict on well-posedness.

    \b
    Examples:
      fokas derive photocell
      fokas derive --K "box(0, a)" --q0 "x^2" --format latex
      fokas derive --condition "q(0) = 0" --condition "integral(q) = t"
    """
    from fokas.problems.problem import posed_of, symbols_of

    click.echo(fokas.derive(problem).export(format), nl=False)
    if not (symbols_of(problem) or posed_of(problem).abstract):
        note_growth(lambda: fokas.spectrum(problem).trend)
