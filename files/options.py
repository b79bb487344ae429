"""How a file is to be read, and how a message spells an option."""

import json
import re
import shlex
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ..core.errors import InputError, suggest
from ..core.rules import Items, Rules

Layout = Literal["wide", "chores-as-rows", "long"]
Names = Literal["both", "header", "column", "none"]
Values = Literal["costs", "ratings", "ranks", "rankings"]
RankRule = Literal["count", "level", "midrank"]
DecimalMark = Literal["point", "comma"]
_Finite = Annotated[float, Field(allow_inf_nan=False)]

_CHOICES = {
    "layout": Layout,
    "names": Names,
    "values": Values,
    "decimal": DecimalMark,
    "items": Items,
}
_SPELLED_OUT = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_WORD_AND_NUMBER = re.compile(r"(.+?)=\s*([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(?:[,;]|$)", re.S)


class ReadOptions(BaseModel):
    """The options of `read_instance`. One that is left out is told from the file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    layout: Layout | None = None
    """One row an agent, one row a chore, or one row an agent, a chore and a cost."""
    names: Names | None = None
    """Where the table has names: in the header, in the first column, in both or in neither."""
    values: Values | None = None
    """What the cells hold: costs, ratings (higher is better), ranks, or chore names in order."""
    words: dict[str, _Finite] = Field(default_factory=dict)
    """The number that each word stands for."""
    empty: _Finite | None = None
    """The number that an empty cell stands for."""
    ignore: tuple[str, ...] = ()
    """Columns to leave out, by heading or as `#3`."""
    ignore_rows: tuple[str, ...] = ()
    """Rows to leave out, by name or as `#12`."""
    top_rating: _Finite | None = None
    """The rating that costs nothing."""
    rank_costs: RankRule | tuple[_Finite, ...] | None = None
    """How rankings and categories become costs: a rule, or the cost of each level."""
    sheet: str | None = None
    """A workbook's sheet, by name or by position from 1."""
    delimiter: str | None = None
    """The character between cells."""
    decimal: DecimalMark | None = None
    """The decimal mark; the other mark then groups thousands."""
    encoding: str | None = None
    """The text's encoding, where it has no byte-order mark."""
    items: Items | None = None
    weights: Any = None
    copies: Any = None
    capacity: Any = None
    conflicts: Any = ()
    leftovers: bool | None = None

    @property
    def conflict_words(self) -> list[str]:
        return [c for c in self.conflicts if isinstance(c, str) and folded(c) != "unlisted"]

    @property
    def unlisted_conflict(self) -> bool:
        return any(isinstance(c, str) and folded(c) == "unlisted" for c in self.conflicts)

    @field_validator("conflicts", mode="before")
    @classmethod
    def _conflicts(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return Rules(conflicts=value).conflicts
        listed = value if isinstance(value, list | tuple | set) else [value]
        return tuple(str(c) if isinstance(c, int | float) else c for c in listed)

    @field_validator("weights", "copies", "capacity", mode="before")
    @classmethod
    def _amounts(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        numbers = [float(part) for part in value.split(",")]
        numbers = [int(n) if n.is_integer() else n for n in numbers]
        return numbers if "," in value else numbers[0]

    @field_validator(*_CHOICES, mode="before")
    @classmethod
    def _choice(cls, value: Any, info: Any) -> Any:
        if not isinstance(value, str):
            return value
        value = {".": "point", ",": "comma"}.get(value, value)
        return _one_of(value, get_args(_CHOICES[info.field_name]))

    @field_validator("ignore", "ignore_rows", mode="before")
    @classmethod
    def _labels(cls, value: Any) -> Any:
        labels = [value] if isinstance(value, str | int) else value
        return tuple(map(str, labels)) if isinstance(labels, list | tuple) else value

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @field_validator("words", mode="before")
    @classmethod
    def _words(cls, value: Any) -> Any:
        texts = [value] if isinstance(value, str) else value
        if isinstance(texts, list | tuple):
            pairs = [pair for text in texts for pair in _word_pairs(str(text))]
        elif isinstance(value, Mapping):
            pairs = list(value.items())
        else:
            return value
        seen: dict[str, Any] = {}
        for word, number in pairs:
            if seen.setdefault(folded(str(word)), number) != number:
                raise ValueError(f"{word!r} is given two different numbers")
        return {str(word): number for word, number in pairs}

    @field_validator("rank_costs", mode="before")
    @classmethod
    def _rank_costs(cls, value: Any) -> Any:
        if isinstance(value, str) and not re.search("[0-9]", value):
            return _one_of(value, get_args(RankRule))
        if value is None:
            return None
        try:
            costs = tuple(map(float, value.split(",") if isinstance(value, str) else value))
        except (TypeError, ValueError):
            raise ValueError("give count, level, midrank, or numbers such as 1,2,5") from None
        return costs

    @field_validator("delimiter")
    @classmethod
    def _delimiter(cls, value: str | None) -> str | None:
        mark = value and _SPELLED_OUT.get(value.lower(), value)
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum()):
            raise ValueError("give one punctuation mark, or tab or space")
        return mark

    @field_validator("encoding")
    @classmethod
    def _encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode("utf-8" if value is None else value)
        except (LookupError, ValueError):
            raise ValueError(f"{value!r} is unknown; try utf-8, cp1252 or mac-roman") from None
        return value

    def refuse(self, *options: str, because: str) -> None:
        """Stop if one of these options is set, since it would have no effect."""
        for option in options:
            if getattr(self, option) not in (None, (), {}):
                raise InputError(f"{because}, so leave out {_flag(option)} ({option}).")


def checked_options(options: Mapping[str, Any]) -> ReadOptions:
    """The options as a model, or one sentence on the first that is wrong."""
    for name in options:
        if name not in ReadOptions.model_fields:
            choices = suggest(name, ReadOptions.model_fields)
            raise InputError(f"There is no reading option {name!r}; {choices}")
    try:
        return ReadOptions(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        name, cause = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        cause = cause[0].lower() + cause[1:] + ("" if cause.endswith((".", "?")) else ".")
        raise InputError(f"The option {_flag(name)} ({name}) is wrong: {cause}") from None


def spelled(**options: Any) -> str:
    """Options as they are typed on the command line and in a scenario. `...` is a number to fill.

    >>> spelled(top_rating=5)
    '--top-rating 5 (in a scenario: top_rating = 5)'
    """
    flags = [
        f"{_flag(name)} {shlex.quote(_argument(item))}"
        for name, value in options.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    keys = (f"{name} = {_toml(value)}" for name, value in options.items())
    return f"{' '.join(flags)} (in a scenario: {', '.join(keys)})"


def folded(text: str) -> str:
    """`text` without the differences of letter case and spacing that people overlook."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{word}={_argument(number)}" for word, number in value.items())
    return "N" if value is ... else str(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return "N" if value is ... else json.dumps(value, ensure_ascii=False)


def _one_of(value: str, choices: tuple[str, ...]) -> str:
    choice = value.strip().lower().replace("_", "-")
    if choice not in choices:
        raise ValueError(f"{value!r} is unknown; {suggest(value, choices)}")
    return choice


def _word_pairs(text: str) -> list[tuple[str, str]]:
    """`Yes, please=1,No=5` as pairs; a word may hold commas."""
    pairs = [(word.strip(), number) for word, number in _WORD_AND_NUMBER.findall(text)]
    if not pairs or _WORD_AND_NUMBER.sub("", text).strip() or any("=N," in w for w, _ in pairs):
        raise ValueError(f"give each word a number, as in easy=1,hard=5, not {text!r}")
    return pairs
