"""The FILE argument and the reading flags that every command on one instance shares."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

_Result = TypeVar("_Result")
_Command = TypeVar("_Command", bound=Callable[..., Any])

# One entry for each field of ReadOptions, which is too slow to import for --help.
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "layout": (str, "KIND", "wide (a row an agent), chores-as-rows, or long (agent, chore, cost)."),
    "names": (str, "WHERE", "Where the table has names: both, header, column or none."),
    "values": (
        str,
        "KIND",
        "What the cells hold: costs, ratings (higher is better), ranks (1 is the favourite), "
        "or rankings (chore names, favourite first).",
    ),
    "words": (list[str], "WORD=N,…", "Numbers for words, as in easy=1,hard=5."),
    "empty": (float, "N", "The number that an empty cell stands for."),
    "ignore": (list[str], "COLUMN", "Leave out a column, by heading or as '#3'. May be repeated."),
    "ignore_rows": (list[str], "ROW", "Leave out a row, by name or as '#12'. May be repeated."),
    "top_rating": (float, "N", "The rating that costs nothing; by default the highest."),
    "rank_costs": (
        str,
        "RULE",
        "Costs from rankings or categories: count, level, midrank, or a list such as 1,2,5.",
    ),
    "items": (str, "KIND", "chores, goods or mixed. With goods or mixed, higher cells are better."),
    "weights": (str, "LIST", "Each agent's part of the whole, as in 2,1,1."),
    "copies": (str, "N", "How many agents each chore goes to: a number or a list."),
    "capacity": (str, "N", "The most chores that an agent takes: a number or a list."),
    "conflicts": (list[str], "WORD", "Forbidden pairs: the word in their cells, or unlisted."),
    "leftovers": (bool, "", "Let the copies that nobody can take go to nobody."),
    "sheet": (str, "NAME", "The workbook's sheet, by name or by position from 1."),
    "delimiter": (str, "MARK", "The character between cells, or tab or space."),
    "decimal": (str, "MARK", "The decimal mark: point or comma."),
    "encoding": (str, "NAME", "The text's encoding, such as cp1250."),
}
_FILE_HELP = "Costs or preferences: CSV, TSV, xlsx, JSON or PrefLib."


def reads_table(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Turn a command's first parameter, `instance`, into FILE and the reading flags."""

    @functools.wraps(command)
    def with_file(file: Path, **arguments: Any) -> _Result:
        from ..files import read_instance
        from .console import note

        instance = read_instance(file, **{name: arguments.pop(name, None) for name in _FLAGS})
        for sentence in instance.notes:
            note(sentence)
        return command(instance, **arguments)

    file = Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP, readable=False)]
    first = inspect.Parameter("file", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=file)
    return _with_flags(with_file, [first, *_own_parameters(command)])


def takes_reading_flags(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Turn a command's first parameter, `reading`, into the flags; it gets those that were set."""

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> _Result:
        flags = {name: arguments.pop(name, None) for name in _FLAGS}
        return command({k: v for k, v in flags.items() if v not in (None, [])}, **arguments)

    return _with_flags(with_reading, _own_parameters(command))


def _with_flags(command: _Command, parameters: list[inspect.Parameter]) -> _Command:
    parameters = [*parameters, *(_flag(name, *entry) for name, entry in _FLAGS.items())]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _own_parameters(command: Callable[..., Any]) -> list[inspect.Parameter]:
    """The parameters after the first, whose own annotation may name a type not yet imported."""
    return list(inspect.signature(command).parameters.values())[1:]


def _flag(name: str, kind: Any, metavar: str, help_text: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=metavar or None,
        help=help_text,
        show_default=False,
        rich_help_panel="Reading the file",
    )
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
