"""Simulate strategic agents who share chores or goods.

`import chorelab as cl` reaches every public name, and loads each when it is first used. The names
are listed once, in the `__init__.pyi` of their folder, which editors read too.
"""

import importlib

import lazy_loader

# A name that has moved is offered by two folders, and its home comes first.
_FOLDERS = ("core", "files", "analysis", "mechanisms", "agents", "sim", "scenarios", "ui")


def _names_by_folder() -> dict[str, list[str]]:
    homes: dict[str, str] = {}
    for folder in _FOLDERS:
        for name in importlib.import_module(f".{folder}", __name__).__all__:
            homes.setdefault(name, folder)
    return {folder: [name for name in homes if homes[name] == folder] for folder in _FOLDERS}


__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=_names_by_folder())
