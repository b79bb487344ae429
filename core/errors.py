"""The errors that chorelab raises on purpose."""

import difflib
from collections.abc import Iterable


class ChorelabError(Exception):
    """The base of our errors. The message is meant for the user, as it stands."""


class InputError(ChorelabError, ValueError):
    """A file, argument or setting is wrong, ambiguous or past a limit."""


class MechanismError(ChorelabError):
    """A mechanism broke its contract. `reports` is the input that shows it, where there is one."""

    def __init__(self, message: str, reports: list[list[float]] | None = None) -> None:
        super().__init__(message)
        self.reports = reports


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name: the nearest known one, or the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    if nearest := difflib.get_close_matches(name.casefold(), by_folded, n=1):
        return f"did you mean {by_folded[nearest[0]]!r}?"
    choices = list(by_folded.values())
    if not choices:
        return "there are none."
    return f"choose from {', '.join(choices[:12])}{', …' if len(choices) > 12 else '.'}"
