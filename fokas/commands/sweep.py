from typing import Any

import click

from derive.errors import FokasError, InputError
from fokas.commands.options import (
    digits_option,
    name_and_value,
    progress_bar,
    require_used,
    takes_keys,
    value_list,
)


@click.command("sweep")
@takes_keys
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=LIST",
    help="A parameter and its values; repeat it for more.",
)
@click.option("--x", "xs", metavar="LIST", required=True, help="Positions, such as 0:1:11.")
@click.option("--t", "ts", metavar="LIST", required=True, help="Times.")
@click.option("-o", "--output", metavar="FILE", required=True, help="The table, as .csv.")
@digits_option
@click.option("--derivative", type=int, default=0, help="Order of the derivative in x.")
@click.option("--certify", is_flag=True, help="Prove the error bounds.")
@click.option("--backend", default="auto", metavar="NAME", help="auto, arb or mpmath.")
@click.option("--workers", type=int, help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead.")
def command(
    keys: dict[str, Any],
    settings: dict[str, str],
    vary: tuple[str, ...],
    xs: str,
    ts: str,
    output: str,
    digits: int,
    derivative: int,
    certify: bool,
    backend: str,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Solve for every combination of some parameters' values.

    A case that can't be solved becomes rows with a reason. After an interruption, the same
    command goes on from the cases that were finished.

    \b
    Examples:
      fokas sweep cell-width --vary a=0.1:0.5:41 --x 1/2 --t 0.05 -o widths.csv
      fokas sweep --K "box(0, a)" --q0 "x^n" --vary a=0:1:11 --vary n=1,2 --x 0,1 --t 1 -o q.csv
    """
    from fokas.io.writing import destination
    from fokas.sweeping.planning import plan
    from fokas.sweeping.running import run

    path = destination(output, [".csv"])
    varied = {}
    for name, values in (name_and_value(each, "--vary") for each in vary):
        if name in varied or name in settings:
            raise InputError(f"{name} is given twice. Give its values in one list.", "--vary")
        varied[name] = value_list(values, f"vary.{name}", None)
    points, times = value_list(xs, "x", None), value_list(ts, "t", None)
    planned = plan(keys, varied, points, times, digits, derivative, certify, backend)
    require_used(settings, planned.used, planned.called)
    try:
        with progress_bar("sweeping") as progress:
            cases = run(planned, path, workers, scheduler, progress)
    except (FokasError, KeyboardInterrupt) as error:
        for note in getattr(error, "__notes__", ()):  # now that the bar is out of the way
            click.echo(f"note: {note}", err=True)
        raise
    if failed := sum(any(row[-1] for row in rows) for rows in cases):
        click.echo(
            f"note: values are missing in {failed} of {len(cases)} cases; see the column reason.",
            err=True,
        )
    click.echo(f"wrote {path}", err=True)
