"""Filling the templates. Every value is escaped, so names stay text."""

from pathlib import Path
from typing import Any

import jinja2

from ...core.display import counted
from ...core.vocabulary import vocabulary
from ...scenarios.classroom import results
from ...scenarios.classroom.room import Room
from ..web.styles import styles
from . import wording

_HERE = Path(__file__).parent
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals.update(say=wording, counted=counted, vocabulary=vocabulary, results=results)

ASSETS = {
    "classroom.css": (styles(_HERE / "static" / "classroom.css"), "text/css"),
    **{
        path.name: (path.read_text("utf-8"), "text/javascript")
        for path in (_HERE / "static").glob("*.js")
    },
}


def page(name: str, **values: Any) -> str:
    return _templates.get_template(name).render(values)


def parts(name: str, **values: Any) -> dict[str, str]:
    """Each block of a template by its name. A page replaces only those that have changed."""
    template = _templates.get_template(name)
    return {
        block: "".join(render(template.new_context(values)))
        for block, render in template.blocks.items()
    }


def report(room: Room) -> str:
    return page("report.html", room=room, css=ASSETS["classroom.css"][0])


def seconds_left(room: Room) -> float | None:
    deadline = (now := room.open_round) and now.deadline
    return max(0, deadline - room.clock()) if deadline else None
