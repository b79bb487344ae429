"""How a message repeats what a file says, and when two texts say the same."""

import unicodedata
from collections.abc import Iterable

from ..core.display import listing


def shortened(text: str, most: int = 60) -> str:
    """A user's text in quotes, short enough for a message."""
    return repr(text if len(text) <= most else text[: most - 1] + "…")


def quoted(texts: Iterable[str], most: int = 6) -> str:
    """Several such texts, joined by commas."""
    return listing(map(shortened, texts), most)


def in_full(value: float) -> str:
    """A number with all the digits that a person typed."""
    return f"{value:.15g}"


def folded(text: str) -> str:
    """`text` without the differences of letter case and spacing that people overlook."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())
