"""What the usual texts of forms and polls stand for: places, times, lists and answers."""

import re

from ..quoting import folded

_ORDINALS = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth"
_COUNTS = "one|two|three|four|five|six|seven|eight|nine|ten"
_NTH = rf"[0-9]{{1,5}}(?:st|nd|rd|th)|{_ORDINALS}"
_CHOICE = r"(?:choice|rank|ranking|pref|preference|pick|priority|wish|favou?rite|wahl|choix)"
_NUMBER = rf"[0-9]{{1,5}}|{_COUNTS}"
_CHOICES = [
    re.compile(rf"\b({_NTH}|[0-9]{{1,5}}\.|top|last)[ _-]*(?:\w+ )?{_CHOICE}\b"),
    re.compile(rf"(?<![a-z]){_CHOICE}[ _#.\[-]*(?:no\.? ?)?({_NUMBER}|{_NTH})\b"),
]
_BARE_PLACE = re.compile(rf"(?:.*\[)?({_NTH})(?: place| ?\(.*\))?\]?")
_ANY_PLACE = re.compile(rf"\b({_NTH})\b|\b{_CHOICE}s?\b")
_LAST = 10**6
_DAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"[0-9]{1,2}(?::[0-9]{2}|h[0-9]{2}| ?[ap]m\b)"
_DATE = rf"[0-9]{{1,4}}([-/.])[0-9]{{1,2}}\1[0-9]{{1,4}}|{_MONTH} [0-9]|[0-9] {_MONTH}"
_CONFLICT = r"conflict(?:s|ed| of interest)?|coi"
_POLL_ANSWERS = (
    "yes|y|ok|available|true|✓|✔|oui|ja|sí|si|sì",
    r"\((?:ok|yes)\)|if ?need ?be|if need(?:ed)?|if necessary|maybe|under reserve|si nécessaire"
    "|si besoin|wenn nötig|unter vorbehalt|vielleicht",
    r"no|n|unavailable|not available|false|unknown|\?|non|nein|inconnu",
)
_NO_CONFLICT = ("", "0", "0.0", "no", "n", "false", "none", "-", "n/a", "na", "no conflict")


def choice_number(text: str) -> int | None:
    """2 for `2nd choice`, `Choice 2` or `Your second preference`."""
    text = folded(text[-300:])
    return next((_number(found[1]) for form in _CHOICES if (found := form.search(text))), None)


def place_number(text: str) -> int | None:
    """The same, or for `2nd` alone, which could also be a day of the month."""
    bare = _BARE_PLACE.fullmatch(folded(text[-300:]))
    return _number(bare[1]) if bare else choice_number(text)


def listed_place(heading: str) -> int | None:
    """The place that a heading gives if its column is known to list chores; 0 if unnumbered."""
    found = _ANY_PLACE.search(folded(heading))
    if not found or place_number(heading):
        return place_number(heading)
    return _number(found[1]) if found[1] else 0


def _number(word: str) -> int:
    if digits := re.match("[0-9]+", word):
        return int(digits[0])
    if word in ("top", "last"):
        return 1 if word == "top" else _LAST
    return re.split(r"\|", f"{_ORDINALS}|{_COUNTS}").index(word) % 10 + 1


def is_time(text: str) -> bool:
    """Whether this names a day or an hour."""
    return re.search(rf"\b(?:{_DAY}\b|{_CLOCK}|{_DATE})", text[:200].casefold()) is not None


def has_clock(text: str) -> bool:
    return re.search(_CLOCK, text[:200].casefold()) is not None


def is_stamp(text: str) -> bool:
    """Whether this is a date with a time to the second."""
    return re.match(rf"(?:{_DATE}).{{1,3}}[0-9]:[0-9]{{2}}:[0-9]{{2}}", text) is not None


def is_account(text: str) -> bool:
    """Whether this is an e-mail address, or a profile's id as OpenReview writes it."""
    return re.fullmatch(r"~\S+[0-9]|[^\s@]+@[^\s@]+\.\w+", text[:200]) is not None


def entries(cell: str, separators: str = ";>") -> list[str]:
    """The names in a cell such as `a > b` or `a;b;`."""
    return list(filter(None, map(str.strip, re.split(f"[{separators}]", cell))))


def ticked(cell: str) -> list[str]:
    """The names in a cell that lists them in no order, where commas may separate them too."""
    return entries(cell, ";\n" if ";" in cell else ",\n")


def says_conflict(word: str) -> bool:
    return re.fullmatch(_CONFLICT, folded(word)) is not None


def denies_conflict(cell: str) -> bool:
    return folded(cell) in _NO_CONFLICT


def poll_answer(word: str) -> int | None:
    """1 for yes, 2 for if need be and 3 for no."""
    word = folded(word)
    return next((k for k, words in enumerate(_POLL_ANSWERS, 1) if re.fullmatch(words, word)), None)
