"""The `fokas` command."""

import gc
import io
import logging
import sys
from importlib import import_module
from typing import Any

import click

from derive.errors import FokasError
from fokas import __version__

_COMMANDS = ("derive", "solve", "zeros", "modes", "check", "explain", "plot", "sweep", "examples")


class _Commands(click.Group):
    """Imports a command only when it is run, and turns refusals into exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return (
            import_module(f"fokas.commands.{cmd_name}").command if cmd_name in _COMMANDS else None
        )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FokasError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fokas")
def group() -> None:
    """Exact solutions of the heat equation with nonlocal conditions, by the Fokas method.

    \b
    Examples:
      fokas derive --K "box(0, a)"
      fokas solve photocell --x 0:1:11 --t 0.05 --digits 50
      fokas examples

    \b
    Exit status: 0 done; 1 a check found a mismatch; 2 bad input or an
    ill-posed problem; 3 the accuracy wasn't reached.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    sys.set_int_max_str_digits(0)  # input has its own limits, and exact results may be long
    logging.basicConfig(format="%(message)s")
    # SymPy makes many objects and little garbage; sweeping them takes a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        group(prog_name="fokas")
    finally:
        gc.freeze()
