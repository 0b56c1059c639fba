"""What the commands share: the problem's flags, lists of values, and progress bars."""

import csv
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from derive import limits
from derive.effort import allowing
from derive.errors import FokasError, InputError, blame

if TYPE_CHECKING:
    from fokas.language.scope import Value
    from fokas.problems.problem import Problem
    from numerics.spectrum.trend import Trend

_SINGLE = {
    "K": "Weight: the integral of K q is g0(t).",
    "L": "Second weight: the integral of L q is g1(t).",
    "q0": "Initial datum q(x, 0).",
    "g0": "Datum for K.",
    "g1": "Datum for L, or q_x at the right end.",
    "equation": "Such as q_t = D*q_xx - v*q_x - k*q + f; in place of the next two.",
    "source": "Source f(x, t).",
    "diffusivity": "D in q_t = D q_xx + f.",
    "domain": "The two ends, as A,B; either may be infinite, as in -inf,inf.",
    "geometry": "rod, or sphere, where x is the radius.",
    "start": "The time in the records that is t = 0.",
    "time_unit": "The unit of t for dated records: s, min, h or d.",
}
_METAVARS = {"domain": "A,B", "geometry": "NAME", "start": "TIME", "time_unit": "UNIT"}
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_ARGUMENTS = re.compile(r"\((x|t|x, ?t)\)$")  # as in --function "g(t)=sin(t)"
_QUIET_SECONDS = 1.0
_NAME = re.compile(r"(?<![\d.])[^\W\d]")  # a letter, but not the e of 1e-3

digits_option = click.option(
    "--digits", type=int, default=30, show_default=True, help="Significant digits."
)


def format_option(*choices: str) -> Callable:
    return click.option(
        "--format", "format", type=click.Choice(choices), default=choices[0], show_default=True
    )


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Add the PROBLEM argument and the flags that stand in for it, and pass on a `Problem`."""

    @wraps(command)
    def run(keys: dict[str, Any], settings: dict[str, str], **rest: Any) -> None:
        from fokas.problems.problem import Problem, functions_of, scope_of, symbols_of

        problem = Problem(**keys)
        used = scope_of(problem).used | symbols_of(problem).keys()
        require_used(settings, used, functions_of(problem).used)
        command(problem, **rest)

    return takes_keys(run)


def takes_keys(command: Callable[..., None]) -> Callable[..., None]:
    """The same argument and flags, passed on as the problem's keys and each set name's flag."""

    @wraps(command)
    def run(
        path: str | None,
        conditions: tuple[str, ...],
        initially: tuple[str, ...],
        assume: tuple[str, ...],
        settings: tuple[str, ...],
        formulas: tuple[str, ...],
        **rest: Any,
    ) -> None:
        flags = {key: value for key in _SINGLE if (value := rest.pop(key)) is not None}
        keys = _keys(path, flags, conditions=conditions, initially=initially, assume=assume)
        named = _merge(keys, "parameters", settings, "--set")
        command(keys, named | _merge(keys, "functions", formulas, "--function"), **rest)

    options = [click.argument("path", metavar="[PROBLEM]", required=False)]
    options += [
        click.option(
            f"--{key.replace('_', '-')}", key, metavar=_METAVARS.get(key, "EXPR"), help=text
        )
        for key, text in _SINGLE.items()
    ]
    options += [
        click.option(
            "--condition",
            "--conditions",
            "conditions",
            multiple=True,
            metavar="EQUATION",
            help="A condition. At second order, give one for each finite end but a ball's centre.",
        ),
        click.option(
            "--initially",
            multiple=True,
            metavar="EQUATION",
            help='The start of a reservoir, such as "q(0) = 1".',
        ),
        click.option(
            "--assume",
            multiple=True,
            metavar="CLAIM",
            help='Such as "a < 2/5" or "n is whole".',
        ),
        click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="NAME=VALUE",
            help="Give a parameter a value.",
        ),
        click.option(
            "--function",
            "formulas",
            multiple=True,
            metavar="NAME=EXPR",
            help="Give a function such as g(t) a formula.",
        ),
    ]
    for option in reversed(options):
        run = option(run)
    return run


def _keys(path: str | None, flags: dict[str, Any], **repeated: tuple[str, ...]) -> dict[str, Any]:
    from fokas.problems.data import DATA_KEYS
    from fokas.problems.files import locate, read_keys

    if path is None and not (flags or repeated["conditions"]):
        raise InputError(
            "it is missing. Give a file, an example such as photocell, "
            'or flags such as --K "box(0, 1/5)".',
            "PROBLEM",
        )
    keys = {} if path is None else read_keys(locate(path))
    if "domain" in flags:
        flags["domain"] = split_list(flags["domain"].strip().removeprefix("[").removesuffix("]"))
    for key in flags.keys() & DATA_KEYS:
        if Path(flags[key]).suffix.lower() in _DATA_SUFFIXES:
            flags[key] = {"file": flags[key]}
    return keys | flags | {key: list(given) for key, given in repeated.items() if given}


def _merge(keys: dict[str, Any], key: str, settings: tuple[str, ...], flag: str) -> dict[str, str]:
    """Put the settings into that table, and give each name's flag."""
    values: dict[str, Any] = {}
    for name, value in (name_and_value(setting, flag) for setting in settings):
        is_file = key == "functions" and value.lower().endswith(_DATA_SUFFIXES)
        name = _ARGUMENTS.sub("", name) if key == "functions" else name
        values[name] = {"file": value} if is_file else value
    if values and isinstance(keys.get(key, {}), dict):
        keys[key] = keys.get(key, {}) | values
    return dict.fromkeys(values, flag)


def require_used(settings: Mapping[str, str], parameters: Set[str], functions: Set[str]) -> None:
    from fokas.text.suggestions import suggestion

    for name, flag in settings.items():
        noun, used = ("parameter", parameters) if flag == "--set" else ("function", functions)
        if name not in used:
            raise InputError(f"the problem has no {noun} {name}. {suggestion(name, used)}", flag)


def name_and_value(setting: str, flag: str) -> tuple[str, str]:
    name, equals, value = setting.partition("=")
    if not equals:
        model = '"g=sin(t)"' if flag == "--function" else "a=1/5"
        raise InputError(f"{setting!r} has no value. Write {flag} {model}.", flag)
    return name.strip(), value


def split_list(text: str) -> list[str]:
    """At the commas outside brackets."""
    items, depth, start = [], 0, 0
    for index, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            items.append(text[start:index])
            start = index + 1
    return [*items, text[start:]]


def column_names(text: str | None) -> list[str] | None:
    """A name may hold a comma inside brackets, or be quoted as in CSV."""
    if text is None:
        return None
    return next(csv.reader([text], skipinitialspace=True)) if '"' in text else split_list(text)


def value_list(
    text: str, key: str, problem: "Problem | None", most: int = limits.TABLE_VALUES
) -> list["Value"]:
    """Values between commas, where a:b:n stands for n evenly spaced ones.

    With no problem, the parameters' values aren't known yet, so a range with names stays text.
    """
    from fokas.language.scope import Scope
    from fokas.problems.problem import scope_of

    values: list[Value] = []
    with blame(key):
        for item in split_list(text):
            parts = item.split(":")
            if len(parts) == 1:
                values.append(item)
                continue
            if len(parts) != 3 or not parts[2].strip().isdecimal() or not parts[2].strip("0 "):
                raise InputError(
                    f"{item!r} is not a range. Write first:last:count, such as 0:1:11."
                )
            if len(parts[2]) > 12 or len(values) + int(parts[2]) > most:
                raise InputError(
                    f"more values than the limit of {limits.TABLE_VALUES} in all. Ask for fewer."
                )
            count = int(parts[2])
            steps = max(count - 1, 1)
            if problem is None and _NAME.search(item):
                form = "(({}) * {} + ({}) * {}) / {}"
                values += [
                    form.format(parts[0], steps - k, parts[1], k, steps) for k in range(count)
                ]
                continue
            first, last = map(
                Scope(scope_of(problem).values if problem else {}).constant, parts[:2]
            )
            values += [first + (last - first) * k / steps for k in range(count)]
    return values


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """On standard error if that is a terminal, once the work has gone on long enough."""
    start, bar, watched = time.monotonic(), None, sys.stderr.isatty()

    def report(fraction: float) -> None:
        nonlocal bar
        if watched and bar is None and fraction < 1 and time.monotonic() - start > _QUIET_SECONDS:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            bar = tqdm(total=1.0, initial=fraction, desc=label, bar_format=layout, leave=False)
        if bar is not None:
            bar.update(min(fraction, 1.0) - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


def note_growth(trend: Callable[[], "Trend | None"]) -> None:
    """A note is no reason to fail or to wait, so it may take only as long as the answer did."""
    refusal = "it would take longer than the answer did. Ask fokas zeros for it."
    try:
        with allowing(refusal, seconds=time.process_time()):
            found = trend()
    except FokasError as error:
        click.echo(f"note: the long-run behaviour is unknown: {error}", err=True)
    else:
        if found is not None and found.kind == "grows" and found.cause != "data":
            click.echo(f"note: {found}.", err=True)
