"""Names that students choose for themselves."""

import unicodedata

from ...core.errors import InputError

MAX_NICKNAME = 24
_JOINERS = "\u200c\u200d"  # Persian, Indic scripts and emoji need them


def validated_nickname(given: object) -> str:
    name = " ".join(unicodedata.normalize("NFC", given).split()) if isinstance(given, str) else ""
    if not likeness(name) or len(name) > MAX_NICKNAME:
        raise InputError(f"A nickname has 1 to {MAX_NICKNAME} characters.")
    if any(unicodedata.category(c) in ("Cc", "Cf", "Cs") and c not in _JOINERS for c in name):
        raise InputError("A nickname cannot hold control characters.")
    return name


def likeness(name: str) -> str:
    """The same for names that differ only in case, width or spacing."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in folded if c not in f" {_JOINERS}")
