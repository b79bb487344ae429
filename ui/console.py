"""Terminal output. All text is printed as text: never as markup, never as control codes."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import IO, Any

_answers: ContextVar[IO[str] | None] = ContextVar("answers", default=None)
_UNWRAPPED_WIDTH = 160


@contextmanager
def reserved_stdout() -> Iterator[None]:
    """Keep standard output for answers: what a user's mechanism prints goes to standard error."""
    token = _answers.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _answers.reset(token)


def say(text: str = "") -> None:
    """Print part of the answer."""
    print(_plain(text), file=_stdout())


def note(text: str) -> None:
    """Print a remark to standard error."""
    print(_plain(text), file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), file=_stdout())


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None
) -> None:
    """Print a table. Columns of numbers are aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ..core.display import number, printable

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, name in enumerate(header):
        numeric = all(isinstance(row[column], int | float) for row in rows)
        table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        cells = (number(cell) if isinstance(cell, float) else str(cell) for cell in row)
        table.add_row(*(Text(printable(cell)) for cell in cells))
    if title:
        say(title)
    file = _stdout()
    Console(file=file, width=None if file.isatty() else _UNWRAPPED_WIDTH).print(table)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, if that is a terminal. Yields `update(done, total)`."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(escape(_plain(description)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _stdout() -> IO[str]:
    return _answers.get() or sys.stdout


def _plain(text: str) -> str:
    from ..core.display import printable

    return "\n".join(map(printable, text.split("\n")))
