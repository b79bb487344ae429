"""Shows the examples in docstrings as code, where Markdown would take `>>>` for a quotation."""

import re
from typing import Any

import griffe


class FencedExamples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            example = re.compile(r"^>>>.*?(?=\n\n|\Z)", re.M | re.S)
            obj.docstring.value = example.sub("```pycon\n\\g<0>\n```", obj.docstring.value)
