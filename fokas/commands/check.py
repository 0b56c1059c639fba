import glob
import os
import sys
from typing import TYPE_CHECKING

import click

import fokas
from derive.errors import InputError
from fokas.commands.options import column_names, split_list, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem


class _ManyTables(click.Command):
    """Lets one --table take several files, as a shell's wildcard gives them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelt: list[str] = []
        for word in args:
            after_table = spelt[-2:-1] == ["--table"] or "".join(spelt[-1:]).startswith("--table=")
            suffix = os.path.splitext(word)[1].lower()
            is_problem = suffix == ".toml" or not (suffix or os.path.isfile(_matches(word)[0]))
            more = after_table and not word.startswith("-") and not is_problem
            spelt += ["--table", word] if more else [word]
        return super().parse_args(ctx, spelt)


def _matches(name: str) -> list[str]:
    """Windows' shells leave wildcards to the program."""
    if sys.platform != "win32" or os.path.exists(name):
        return [name]
    return sorted(glob.glob(name, recursive=True)) or [name]


@click.command("check", cls=_ManyTables)
@takes_problem
@click.option("--claim", metavar="EXPR", help="A formula in x and t that should solve it.")
@click.option(
    "--table",
    "tables",
    multiple=True,
    metavar="FILE...",
    help="A solver's output; several give the order of convergence.",
)
@click.option(
    "--tol", metavar="NUMBER", help="The largest error of a table, or relative residual of a claim."
)
@click.option("--plot", metavar="FILE", help="Draw the convergence, as .png, .svg or .pdf.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The tables' decimal mark.")
@click.option("--sheet", metavar="NAME", help="The sheet to read in each workbook.")
@click.option("--x", metavar="X", help="The tables are histories at this x: time and value.")
@click.option("--t", metavar="T", help="The tables are profiles at this t: position and value.")
@click.option("--columns", metavar="A,B", help="Those two columns, by name or number.")
@click.option("--date-format", metavar="FORMAT", help="Of a history's dates, as in %d.%m.%Y.")
@click.option("--sizes", metavar="H,H...", help="Each table's step, for the order of convergence.")
def command(
    problem: "Problem",
    claim: str | None,
    tables: tuple[str, ...],
    tol: str | None,
    plot: str | None,
    decimal: str | None,
    sheet: str | None,
    columns: str | None,
    sizes: str | None,
    **line: str | None,
) -> None:
    """Check a formula, a solver's output, or else fokas's own solution.

    Exit status 1 means a mismatch.

    \b
    Examples:
      fokas check photocell
      fokas check dirichlet --q0 "sin(pi*x)" --claim "exp(-pi^2*t)*sin(pi*x)"
      fokas check photocell --table mine.csv --tol 1e-6
      fokas check photocell --table n20.csv n40.csv n80.csv --plot order.png
      fokas check photocell --table a.csv b.csv --x 1/2 --sizes 0.1,0.05
    """
    from fokas.checks.report import Review
    from fokas.io.writing import destination, write_whole
    from fokas.pictures import SUFFIXES, encoded

    tables = tuple(match for name in tables for match in _matches(name))
    if plot is not None and len(tables) < 2:
        raise InputError("it draws errors against the step. Give two tables or more.", "--plot")
    path = None if plot is None else destination(plot, SUFFIXES)
    report = fokas.check(
        problem,
        claim,
        tables or None,
        tol,
        decimal=decimal,
        sheet=sheet,
        columns=column_names(columns),
        sizes=None if sizes is None else split_list(sizes),
        **line,
    )
    click.echo(report)
    if path is not None and isinstance(report, Review) and report.convergence:
        from fokas.pictures.convergence import figure

        write_whole({path: encoded(figure(report.convergence), path.suffix.lower()[1:])})
        click.echo(f"wrote {path}", err=True)
    click.get_current_context().exit(0 if report else 1)
