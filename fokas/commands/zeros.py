import json
from typing import TYPE_CHECKING

import click

import fokas
from derive.errors import FokasError
from fokas.commands.options import digits_option, format_option, progress_bar, takes_problem

if TYPE_CHECKING:
    from fokas.problems.problem import Problem
    from fokas.solutions.spectrum import Spectrum

_COLUMNS = ["value", "error", "rate", "rate_error", "multiplicity", "cluster", "guarantee"]


@click.command("zeros")
@takes_problem
@click.option("--count", type=int, default=10, show_default=True, help="How many distinct zeros.")
@digits_option
@format_option("text", "csv", "json")
def command(problem: "Problem", count: int, digits: int, format: str) -> None:
    """List the zeros of Δ, and say what the solution does in the long run.

    A zero λ gives a mode that goes like exp(-rate t), where the rate is ω(λ): Dλ² for the heat
    equation, and Dλ² + ivλ + k with flow and decay. Zeros are listed by |rate|. With layers, λ is
    that of the last one. Beyond second order, λ is the root of ω(λ) = rate nearest the real axis.
    An infinite domain has few zeros or none, and a continuous spectrum.

    \b
    Examples:
      fokas zeros photocell --count 5
      fokas zeros --K "Piecewise((1, x < 0.3), (100, True))" --digits 10
    """
    from fokas.problems.problem import posed_of
    from fokas.text.layout import aligned, as_csv

    spectrum = fokas.spectrum(problem)
    with progress_bar("finding zeros") as progress:
        zeros = spectrum.zeros(count, digits, progress)
    records = [
        zero.strings()
        | {"multiplicity": zero.multiplicity, "cluster": zero.cluster, "guarantee": zero.guarantee}
        for zero in zeros
    ]
    shortfall = spectrum.shortfall(count, len(zeros))
    if format == "csv":
        click.echo(as_csv([_COLUMNS, *([str(r[k]) for k in _COLUMNS] for r in records)]), nl=False)
        if shortfall:
            click.echo(f"note: {shortfall}.", err=True)
        return
    if format == "json":
        listed = {"digits": digits, "zeros": records} | _summary(spectrum)
        if spectrum.continuum is not None:
            listed |= {"continuum": str(spectrum.continuum), "shortfall": shortfall}
        click.echo(json.dumps(listed, indent=2))
        return
    rows = [
        [r["value"], r["error"], f"{r['multiplicity']}{'*' * bool(r['cluster'])}", r["rate"]]
        for r in records
    ]
    if rows:
        heading = ["λ", "error", "multiplicity", "rate"]
        click.echo(aligned([heading, *([str(c) for c in row] for row in rows)]))
    if any(zero.cluster for zero in zeros):
        click.echo(
            "* A multiple zero, or that many zeros within the error: they can't be told apart."
        )
    summary = _summary(spectrum)
    plain = all(layer.equation.is_heat for layer in posed_of(problem).layers)
    missed = f"No {'smaller zero' if plain else 'zero of smaller |rate|'} is missed"
    click.echo(f"{shortfall or missed}{f' ({zeros[0].guarantee})' if zeros else ''}.")
    if spectrum.continuum is not None:
        click.echo(f"The spectrum is continuous {spectrum.continuum_in_words}.")
    if (order := posed_of(problem).order) == 2:
        click.echo(f"Least height that clears all zeros: {summary['height']}.")
        click.echo(f"Lemma 2.1: {summary['lemma']}.")
    elif zeros and spectrum.continuum is None:
        click.echo(
            f"Each rate has {order} values of λ, of which one nearest the real axis is shown."
        )
    click.echo(f"In the long run, {summary['trend']}.")


def _summary(spectrum: "Spectrum") -> dict[str, str]:
    lemma = spectrum.lemma
    summary = {
        "lemma": "it doesn't apply" if lemma is None else f"M = {lemma.M:.3g}, R = {lemma.R:.3g}"
    }
    for name in ("height", "trend"):
        try:
            summary[name] = str(getattr(spectrum, name))
        except FokasError as error:
            summary[name] = f"unknown: {error}".removesuffix(".")
    return summary
