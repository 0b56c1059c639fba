from typing import TYPE_CHECKING

import click

import fokas
from derive import limits
from derive.errors import InputError
from fokas.commands.options import (
    digits_option,
    format_option,
    note_growth,
    progress_bar,
    takes_problem,
    value_list,
)

if TYPE_CHECKING:
    from fokas.problems.problem import Problem

_IN_DOUBLES = (".npz", ".mat")
_DOUBLE_DIGITS = 17


@click.command("solve")
@takes_problem
@click.option("--x", "xs", metavar="LIST", help="Positions, such as 0,1/2,1 or 0:1:11.")
@click.option("--t", "ts", metavar="LIST", required=True, help="Times.")
@click.option(
    "--integral",
    "weight",
    metavar="WEIGHT",
    help="Instead of --x: the integral of WEIGHT q; 1 gives the mass.",
)
@digits_option
@click.option("--derivative", type=int, default=0, help="Order of the derivative in x.")
@click.option("--time-derivative", type=int, default=0, help="Order of the derivative in t.")
@click.option("--certify", is_flag=True, help="Prove the error bound.")
@click.option("--backend", default="auto", metavar="NAME", help="auto, arb, mpmath or numpy.")
@format_option("text", "csv", "json")
@click.option(
    "-o", "--output", metavar="FILE", help="Save as .csv or .json, or in doubles as .npz or .mat."
)
def command(
    problem: "Problem",
    xs: str | None,
    ts: str,
    weight: str | None,
    digits: int,
    derivative: int,
    time_derivative: int,
    certify: bool,
    backend: str,
    format: str,
    output: str | None,
) -> None:
    """Print q(x, t) to any number of digits, with a bound on its error.

    \b
    Examples:
      fokas solve photocell --x 0,1/2,1 --t 0.05 --digits 50
      fokas solve --K "box(0, a)" --q0 1 --set a=1/5 --x 0:1:11 --t 0.1,1 --format csv
      fokas solve photocell --integral 1 --t 0:1:5 --certify
      fokas solve photocell --x 0:1:101 --t 0.05,0.25 -o reference.json
    """
    from fokas.io.table_format import Quantity
    from fokas.io.writing import destination, write_whole
    from fokas.solutions.saved_tables import SUFFIXES, table_text
    from fokas.solutions.solution import solver_of
    from numerics.spectrum.trend import is_stable

    if (xs is None) == (weight is None):
        raise InputError("give exactly one of them, such as --x 0:1:11.", "--x and --integral")
    if weight is not None and derivative:
        raise InputError("it doesn't apply to an integral. Remove it.", "--derivative")
    path = None if output is None else destination(output, (*SUFFIXES, *_IN_DOUBLES))
    in_doubles = path is not None and path.suffix.lower() in _IN_DOUBLES
    if path is not None:
        suffix = path.suffix.lower()[1:]
        if format != suffix and _is_given("format"):
            raise InputError(f"{format} doesn't fit the name {path}. Remove it.", "--format")
        format = suffix
    if in_doubles and not _is_given("digits"):
        digits = _DOUBLE_DIGITS
    q = fokas.solve(problem, backend)
    times = value_list(ts, "t", problem)
    with progress_bar("solving") as progress:
        if xs is not None:
            points = value_list(xs, "x", problem, limits.TABLE_VALUES // len(times))
            rows = q.table(
                points,
                times,
                digits,
                derivative,
                certify,
                time_derivative=time_derivative,
                progress=progress,
            )
        else:
            integrals = q.integral(
                times,
                str(weight),
                digits,
                certify,
                time_derivative=time_derivative,
                progress=progress,
            )
            rows = [[each] for each in integrals]
    results = [result for row in rows for result in row]
    quantity = Quantity(derivative, time_derivative, weight)
    content: str | bytes
    if in_doubles:
        from fokas.io.arrays import packed

        bounded = [[(each.value, each.error) for each in row] for row in rows]
        axes = [each.x for each in rows[0]], [row[0].t for row in rows]
        content = packed(*axes, bounded, quantity, format)
    else:
        content = table_text(problem, results, quantity, format, path)
    if path is None:
        click.echo(content, nl=False)
    else:
        write_whole({path: content})
        click.echo(f"wrote {path}", err=True)
    # Last, since an odd spectrum may take longer than the values.
    note_growth(lambda: None if is_stable(solver_of(q).evaluation.model().surveyor) else q.trend)


def _is_given(option: str) -> bool:
    source = click.get_current_context().get_parameter_source(option)
    return source is not click.core.ParameterSource.DEFAULT
