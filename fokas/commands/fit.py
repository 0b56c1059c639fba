from typing import Any

import click

from fokas.commands.options import (
    column_names,
    format_option,
    progress_bar,
    require_used,
    takes_keys,
)


@click.command("fit")
@takes_keys
@click.option("--table", required=True, metavar="FILE", help="The readings.")
@click.option("--free", required=True, metavar="NAMES", help="The parameters to fit, such as v,D.")
@click.option("--x", metavar="X", help="The table is a history at this position.")
@click.option("--t", metavar="T", help="The table is a profile at this time.")
@click.option(
    "--integral", metavar="WEIGHT", help="The table is a history of the integral of WEIGHT q."
)
@click.option("--measured", metavar="EXPR", help="What was read, such as -D*q_x.  [default: q]")
@click.option("--columns", metavar="A,B", help="The two columns to read, by name or number.")
@click.option(
    "--date-format", metavar="FORM", help="The form of the table's dates, such as %d/%m/%y."
)
@click.option("--decimal", type=click.Choice([".", ","]), help="The table's decimal mark.")
@click.option("--sheet", metavar="NAME", help="The sheet to read in a workbook.")
@format_option("text", "json")
@click.option("--plot", metavar="FILE", help="Draw the fit, as .png, .svg or .pdf.")
def command(
    keys: dict[str, Any],
    settings: dict[str, str],
    format: str,
    plot: str | None,
    **options: Any,
) -> None:
    """Fit parameters to readings by least squares, starting from the problem's own values.

    Exit status 3 means that the data don't fix them, or that the search didn't converge.

    \b
    Examples:
      fokas fit buried-probe --table examples/buried-probe.csv --columns 2,4 --x 10 --free D
      fokas fit column --table profile.csv --t 40 --free v,D --set v=0.2 --plot fit.png
      fokas fit ogata-banks --table inflow.csv --x 0 --measured "v*q - D*q_x" --free D
    """
    from fokas.estimation import fit
    from fokas.estimation.outcome import as_json
    from fokas.io.writing import destination, write_whole
    from fokas.language.tokens import plain, tokens
    from fokas.pictures import SUFFIXES, encoded
    from fokas.problems.problem import Problem, functions_of, scope_of, symbols_of

    path = None if plot is None else destination(plot, SUFFIXES)
    problem = Problem(**keys)
    texts = (options[key] or "" for key in ("x", "t", "integral", "measured"))
    used = scope_of(problem).used | {token.text for text in texts for token in tokens(plain(text))}
    require_used(settings, used | symbols_of(problem).keys(), functions_of(problem).used)
    options["columns"] = column_names(options["columns"])
    with progress_bar("fitting") as progress:
        found = fit(problem, progress=progress, **options)
    click.echo(as_json(found) if format == "json" else found)
    if path is not None:
        from fokas.pictures.fitted import figure

        write_whole({path: encoded(figure(found), path.suffix.lower()[1:])})
        click.echo(f"wrote {path}", err=True)
