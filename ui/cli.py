"""The `chorelab` command. Commands import the library when they run, so `--help` is quick."""

import functools
import importlib.util
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

import typer

from .console import flush_answers, note, reserved_stdout

COMMANDS = (
    "run",
    "report",
    "inspect",
    "read",
    "allocate",
    "manipulate",
    "mms",
    "play",
    "check",
    "card",
    "replay",
    "bound",
    "design",
    "verify",
    "reproduce",
    "list",
    "app",
    "classroom",
)
BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"chorelab {version('chorelab')}")
        raise typer.Exit


@app.callback()
def _chorelab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Print the version."),
    ] = False,
) -> None:
    """Simulate strategic agents who share chores.

    Exit status: 0 done, 1 a violation was found or a claim failed, 2 bad input.
    """


def _with_plain_errors(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        from ..core import ChorelabError

        try:
            with reserved_stdout():
                try:
                    command(*args, **kwargs)
                finally:
                    flush_answers()
        except ChorelabError as error:
            note(f"Error: {error}")
            raise typer.Exit(BAD_INPUT) from None
        except OSError as error:
            # Status 1 would read as a violation, and Python would fail again flushing at exit.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                raise typer.Exit(PIPE_CLOSED) from None
            note(f"Error: {error}.")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    return run


for _name in COMMANDS:
    if not importlib.util.find_spec(f".commands.{_name}", __package__):
        continue
    _module = importlib.import_module(f".commands.{_name}", __package__)
    # A trailing underscore keeps a command's function from hiding a built-in name.
    _function = getattr(_module, f"{_name}_", None) or getattr(_module, _name)
    app.command(_name)(_with_plain_errors(_function))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals without Unicode
    app(prog_name="chorelab")
