"""`chorelab app`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from ..console import note
from ..options import Plugins, load_plugins

_EXTRA = ("solara", "altair", "starlette", "uvicorn")


def app(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets your network in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8642,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, and open no browser.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Open the teaching page, where a student plays one agent."""
    import webbrowser
    from threading import Thread

    from ...core import InputError

    if not all(map(find_spec, _EXTRA)):
        raise InputError(
            'The page needs the extra "app": run `pip install ".[app]"` in the chorelab checkout.'
        )
    from ..page.choices import menu
    from ..page.server import address_of, is_private, listen, serve

    load_plugins(plugins)
    with listen(host, port) as listener:
        for reason in menu().left_out:
            note(reason)
        if not is_private(listener):
            note("The page has no password: anybody who can reach this machine can open it.")
        address = address_of(listener)

        def announce() -> None:
            note(f"The page is at {address} (Ctrl-C stops it).")
            if not no_browser:  # a browser in the terminal would block the server
                Thread(target=webbrowser.open, args=[address], daemon=True).start()

        serve(listener, announce)
    note("Stopped.")
