"""The `ncneural` command: its subcommands, and what each kind of failure prints and returns."""

import contextlib
import functools
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from ncneural import __version__
from ncneural.cli.brackets import brackets
from ncneural.cli.compare import compare
from ncneural.cli.contract import contract
from ncneural.cli.draw import draw
from ncneural.cli.evaluate import evaluate
from ncneural.cli.families import families
from ncneural.cli.models import models
from ncneural.cli.parse import parse
from ncneural.cli.serve import serve
from ncneural.cli.stats import stats
from ncneural.cli.train import train
from ncneural.errors import InputError, UsageError, needing_torch
from ncneural.files import tidying_at_signals

COMMANDS: list[Callable[..., None]] = [
    parse,
    serve,
    train,
    evaluate,
    compare,
    stats,
    brackets,
    contract,
    draw,
    families,
    models,
]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0, 1 for bad input, 2 for bad usage, 130 for Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Plain help needs no import of rich, which would double its time.
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_top_level)
    for command in COMMANDS:
        app.command()(_reporting(command))
    try:
        typer.main.get_command(app).main(argv, prog_name="ncneural")
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ncneural {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A neural dependency parser with an exact decoder for every noncrossing graph family."""


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with failures that are not bugs turned into one line and an exit status."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with needing_torch("This command"), tidying_at_signals():
                command(**arguments)
            sys.stdout.flush()
        except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
            _flush_or_drop_output()
        except KeyboardInterrupt as interrupt:
            raise _failure(130, str(interrupt) or "Interrupted.") from None
        except InputError as error:
            raise _failure(2 if isinstance(error, UsageError) else 1, f"Error: {error}") from None
        except MemoryError:
            raise _failure(1, "Error: out of memory. Use shorter sentences or a smaller batch.") from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise _failure(1, f"Error: {place}{error.strerror or error}") from None

    return run


def _failure(status: int, message: str) -> typer.Exit:
    _flush_or_drop_output()
    print(" ".join(line.strip() for line in message.splitlines()), file=sys.stderr)
    return typer.Exit(status)


def _flush_or_drop_output() -> None:
    """Python flushes standard output again as it exits, and would complain of what cannot be written."""
    try:
        sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError), open(os.devnull, "wb") as null:
            os.dup2(null.fileno(), sys.stdout.fileno())
