"""How a file is to be read, and how a message spells an option."""

import json
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, get_args

from ..core.errors import InputError, suggest
from ..core.rules import Items
from . import settings
from .flags import FLAGS, flag
from .quoting import folded

Layout = Literal["wide", "chores-as-rows", "long"]
Names = Literal["both", "header", "column", "none"]
Values = Literal["costs", "ratings", "ranks", "rankings", "approvals"]
RankRule = Literal["count", "level", "midrank"]
DecimalMark = Literal["point", "comma"]
UNLISTED = "unlisted"

_CHOICES = {
    "layout": Layout,
    "names": Names,
    "values": Values,
    "decimal": DecimalMark,
    "items": Items,
}
_PARSERS: dict[str, Callable[[Any], Any]] = {
    **{name: partial(settings.one_of, choices=get_args(kind)) for name, kind in _CHOICES.items()},
    **dict.fromkeys(("agent_column", "chore_column", "columns"), settings.labels),
    **dict.fromkeys(("ignore", "ignore_rows"), settings.labels),
    **dict.fromkeys(("cost_column", "sheet"), settings.label),
    **dict.fromkeys(("empty", "top_rating"), settings.finite),
    **dict.fromkeys(("weights", "copies", "capacity"), settings.amounts),
    "header_rows": settings.count,
    "words": settings.words,
    "rank_costs": partial(settings.rule_or_numbers, rules=get_args(RankRule)),
    "delimiter": settings.delimiter,
    "encoding": settings.encoding,
    "conflicts": settings.conflicts,
    "leftovers": settings.switch,
}


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_instance`. One that is left out is told from the file.

    Each may be given as on the command line; `flags.FLAGS` says what they mean.
    """

    layout: Layout | None = None
    names: Names | None = None
    header_rows: int | None = None
    agent_column: tuple[str, ...] = ()
    chore_column: tuple[str, ...] = ()
    cost_column: str | None = None
    columns: tuple[str, ...] = ()
    values: Values | None = None
    words: dict[str, float] = field(default_factory=dict)
    empty: float | None = None
    ignore: tuple[str, ...] = ()
    ignore_rows: tuple[str, ...] = ()
    top_rating: float | None = None
    rank_costs: RankRule | tuple[float, ...] | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    items: Items | None = None
    weights: Any = None
    copies: Any = None
    capacity: Any = None
    conflicts: tuple[Any, ...] = ()
    leftovers: bool | None = None

    def __post_init__(self) -> None:
        for name, parse in _PARSERS.items():
            try:
                if (value := getattr(self, name)) is not None:
                    vars(self)[name] = parse(value)
            except ValueError as error:
                cause = str(error) + ("" if str(error).endswith((".", "?")) else ".")
                raise InputError(f"The option {flag(name)} ({name}) is wrong: {cause}") from None

    @property
    def as_values(self) -> bool:
        """Whether the cells say what items are worth."""
        return self.items in ("goods", "mixed") and self.values in (None, "ratings")

    @property
    def higher_is_better(self) -> bool:
        return self.as_values or self.values == "ratings"

    @property
    def lists_chores(self) -> bool:
        return self.values in ("rankings", "approvals")

    @property
    def conflict_labels(self) -> list[str]:
        """The words and headings among the conflicts."""
        return [c for c in self.conflicts if isinstance(c, str) and folded(c) != UNLISTED]

    @property
    def forbids_unlisted(self) -> bool:
        return any(isinstance(c, str) and folded(c) == UNLISTED for c in self.conflicts)

    @cached_property
    def known_words(self) -> set[str]:
        return set(map(folded, [*self.words, *self.conflict_labels]))

    def refuse(self, *options: str, because: str) -> None:
        """Stop if one of these options is set, since it would have no effect."""
        for option in options:
            if getattr(self, option) not in (None, (), {}):
                raise InputError(f"{because}, so leave out {flag(option)} ({option}).")


def checked_options(options: Mapping[str, Any]) -> ReadOptions:
    """The options as a record, or one sentence on the first that is wrong."""
    for name in options:
        if name not in FLAGS:
            raise InputError(f"There is no reading option {name!r}; {suggest(name, FLAGS)}")
    return ReadOptions(**{name: value for name, value in options.items() if value is not None})


def options_from_flags(flags: str) -> dict[str, Any]:
    """The keyword arguments for flags as they are typed, or copied from a message.

    >>> options_from_flags("--leftovers --capacity 'max load' --ignore a --ignore=b")
    {'leftovers': True, 'capacity': 'max load', 'ignore': ['a', 'b']}
    """
    misspelt = InputError("Write each reading option as --name value, such as --values ratings.")
    try:
        words = iter(shlex.split(flags))
    except ValueError:
        raise misspelt from None
    options: dict[str, Any] = {}
    for word in words:
        typed, equals, attached = word.partition("=")
        name = typed.removeprefix("--").replace("-", "_")
        if not typed.startswith("--"):
            raise misspelt
        checked_options({name: None})
        kind = FLAGS[name].kind
        value = attached if equals else kind is bool or next(words, None)
        if value is None:
            raise misspelt
        options[name] = [*options.get(name, ()), value] if kind == list[str] else value
    return options


def spelled(**options: Any) -> str:
    """Options as they are typed on the command line and in a scenario. `...` is a number to fill.

    >>> spelled(top_rating=5)
    '--top-rating 5 (in a scenario: top_rating = 5)'
    """
    flags = [
        flag(name) if item is True else f"{flag(name)} {shlex.quote(_argument(item))}"
        for name, value in options.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    keys = (f"{name} = {_toml(value)}" for name, value in options.items())
    return f"{' '.join(flags)} (in a scenario: {', '.join(keys)})"


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{word}={_argument(number)}" for word, number in value.items())
    return "N" if value is ... else str(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return "N" if value is ... else json.dumps(value, ensure_ascii=False)
