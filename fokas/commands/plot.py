from typing import TYPE_CHECKING

import click

from fokas.commands.options import takes_problem, value_list

if TYPE_CHECKING:
    from fokas.problems.problem import Problem

# fokas.pictures has the same list, but --help mustn't wait for SymPy.
KINDS = (
    *("profiles", "field", "data", "drives", "plane"),
    *("deformation", "deformation-opening", "deformation-closing", "green", "green-whole"),
)


@click.command("plot")
@takes_problem
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    metavar="KIND",
    type=click.Choice(KINDS),
    help=f"One of {', '.join(KINDS)}. Repeat it for more panels.  [default: profiles and field]",
)
@click.option("--t", "ts", metavar="LIST", help="Times; by default, ones that suit the problem.")
def command(problem: "Problem", output: str, kinds: tuple[str, ...], ts: str | None) -> None:
    """Draw the solution, the data, the λ-plane and its contours, or Green's rectangle.

    \b
    Examples:
      fokas plot photocell -o figure2.png --t 0,0.05
      fokas plot growing-mode -o plane.svg --kind plane --kind data
      fokas plot ionkin -o steps.pdf --kind deformation
    """
    from fokas.io.writing import destination, write_whole
    from fokas.pictures import SUFFIXES, encoded, figure

    path = destination(output, SUFFIXES)
    times = None if ts is None else value_list(ts, "t", problem)
    sheet = figure(problem, list(kinds or ("profiles", "field")), times)
    write_whole({path: encoded(sheet, path.suffix.lower()[1:])})
