from typing import TYPE_CHECKING

import click

import fokas
from fokas.commands.options import progress_bar, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem


@click.command("explain")
@takes_problem
@click.option("-o", "--output", required=True, metavar="FILE", help=".html, .md, .tex or .ipynb.")
@click.option("--exercises", is_flag=True, help="Set a few exercises, with hints.")
@click.option("--steps", metavar="LIST", help="Set them on these steps instead, by number or name.")
@click.option("--variants", type=int, metavar="N", help="Write N sheets with different numbers.")
def command(
    problem: "Problem", output: str, exercises: bool, steps: str | None, variants: int | None
) -> None:
    """Write a worked lesson: each step of the derivation, why it is taken, and how it was checked.

    With exercises, the answers go to a second file, whose name ends in -answers.

    \b
    Examples:
      fokas explain photocell -o lesson.html
      fokas explain --K "box(0, a)" --q0 "x^2" -o homework.tex --exercises
      fokas explain dirichlet -o homework.ipynb --steps "9,closed forms"
      fokas explain photocell -o sheet.tex --variants 4
    """
    left = steps.split(",") if steps else exercises
    with progress_bar("writing") as progress:
        paths = fokas.explain(problem, output, left, variants, progress=progress)
    for path in paths:
        click.echo(f"wrote {path}", err=True)
