"""The flags of a command that serves pages."""

from typing import Annotated

import typer

Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets your network in.")
]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
NoBrowser = Annotated[
    bool, typer.Option("--no-browser", help="Print the address, and open no browser.")
]
