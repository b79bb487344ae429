"""MkDocs hooks: the README as the first page, the lessons, and the reference of public names."""

import re
import shutil
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import chorelab

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("core", "files", "mechanisms", "agents", "analysis", "sim", "scenarios", "ui")


def on_startup(**_: Any) -> None:
    """The repository root is the package, so copy the source apart from environments and tests."""
    package = ROOT / "build" / "reference" / "chorelab"
    shutil.rmtree(package, ignore_errors=True)
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, package / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    (package / "__init__.py").touch()


def on_files(files: Files, config: Any) -> Files:
    pages = {
        "index.md": _read("README.md").replace("](docs/", "](").replace('src="docs/', 'src="'),
        "notebooks/README.md": _read("notebooks/README.md").replace("](../docs/", "](../"),
        "reference.md": _reference(),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    for path in (
        ROOT / "CITATION.cff",
        *ROOT.glob("notebooks/*.ipynb"),
        *ROOT.glob("notebooks/*.csv"),
    ):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    for name in ("iframe-worker.js", "wide.css"):
        files.append(File.generated(config, f"assets/{name}", content=_read(f"docs/site/{name}")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Links that leave docs/ on a code host stay inside the site."""
    return re.sub(
        r"\]\(\.\./notebooks/", "](notebooks/", markdown.replace("](../README.md", "](index.md")
    )


def _read(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def _reference() -> str:
    lines = ["# Every public name", "`import chorelab as cl` reaches each of them."]
    for folder in FOLDERS:
        lines += [f"## {folder}", getattr(chorelab, folder).__doc__]
        for name in getattr(chorelab, folder).__all__:
            module = getattr(getattr(chorelab, name), "__module__", f"chorelab.{folder}")
            if module.split(".")[1] == folder:  # a name that has moved stands where it lives
                lines.append(f"::: {module}.{name}")
    return "\n\n".join(lines)
