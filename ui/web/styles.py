"""The style sheet of a page."""

from pathlib import Path


def styles(own: Path) -> str:
    """The shared rules, and then the page's own."""
    return "\n".join(
        path.read_text("utf-8") for path in (Path(__file__).with_name("base.css"), own)
    )
