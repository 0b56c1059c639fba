"""The `fokas` command."""

import errno
import gc
import io
import logging
import os
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from derive.errors import FokasError
from fokas import __version__

_COMMANDS = (
    "derive",
    "solve",
    "zeros",
    "modes",
    "series",
    "check",
    "fit",
    "explain",
    "course",
    "plot",
    "sweep",
    "examples",
)
_UNWRITTEN, _CRASHED, _INTERRUPTED = 4, 5, 130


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
            ctx.exit(_INTERRUPTED)
        except (BrokenPipeError, EOFError) as error:  # click would take these for the user's doing
            raise RuntimeError("a pipe or a file ended early") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fokas")
def group() -> None:
    """Exact solutions of linear evolution equations of order 2, 3 or 4, by the Fokas method.

    \b
    Examples:
      fokas derive --K "box(0, a)"
      fokas solve photocell --x 0:1:11 --t 0.05 --digits 50
      fokas examples

    \b
    Exit status: 0 done; 1 a check found a mismatch; 2 bad input or an
    ill-posed problem; 3 the accuracy wasn't reached, or a fit failed;
    4 standard output couldn't be written; 5 fokas failed unexpectedly;
    130 interrupted.
    """


class _Stream:
    """A standard stream that keeps its first failure for the end, where click would exit with 1."""

    def __init__(self, stream: Any) -> None:
        self.failure: OSError | None = None
        self._missing = stream is None
        if self._missing:
            stream = io.StringIO()
        elif isinstance(stream, io.TextIOWrapper):
            if isinstance(stream.buffer, io.RawIOBase):  # unbuffered, a short write goes unnoticed
                stream = io.TextIOWrapper(io.BufferedWriter(stream.buffer), line_buffering=True)
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # for files' names
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._missing and text:
            self.failure = OSError(errno.EBADF, "it is closed")
        try:
            self._stream.write(text)
        except OSError as error:
            self._fail(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.failure = self.failure or error
        # What is still in the buffer would fail again as Python exits, and change the status.
        with suppress(OSError), open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), self._stream.fileno())


def _status() -> int:
    words = sys.argv[1:]
    if sys.platform == "win32":  # its shells leave ~ to the program
        words = [os.path.expanduser(w) if w.startswith(("~/", "~\\")) else w for w in words]
    try:
        # Expanded as a pattern, 2*t would become the name of a file such as 2024.txt.
        return group.main(words, "fokas", standalone_mode=False, windows_expand_args=False) or 0
    except click.ClickException as error:
        error.show()
        return FokasError.exit_status
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return _INTERRUPTED
    except Exception:
        click.echo(
            f"{traceback.format_exc()}error: fokas failed unexpectedly. Please report this, with "
            "the command and the lines above.",
            err=True,
        )
        return _CRASHED


def main() -> None:
    output = _Stream(sys.stdout)
    sys.stdout, sys.stderr = output, _Stream(sys.stderr)
    sys.set_int_max_str_digits(0)  # input has its own limits, and exact results may be long
    logging.basicConfig(format="%(message)s")
    # SymPy makes many objects and little garbage; sweeping them takes a fifth of a short run.
    gc.set_threshold(200_000)
    status = _status()
    gc.freeze()
    output.flush()
    if output.failure is not None:
        click.echo(
            f"error: standard output: can't write it: {output.failure.strerror}. The output is "
            "incomplete. Send it elsewhere.",
            err=True,
        )
        status = status if status > 1 else _UNWRITTEN
    sys.exit(status)
