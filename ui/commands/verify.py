"""`chorelab verify`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import print_json, say
from ..options import AsJson


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `design --out`.")],
    time_limit: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Stop undecided after this.")
    ] = 60.0,
    as_json: AsJson = False,
) -> None:
    """Check a saved certificate, in integer arithmetic.

    Exit status: 0 if it is verified, and 1 if it is rejected or undecided.
    """
    from ...analysis import Certificate

    certificate = Certificate.load(file)
    result = certificate.verify(time_limit=time_limit)
    if as_json:
        print_json({"verdict": result.verdict, "reason": result.reason, "claim": certificate.claim})
    else:
        say(f"{result.verdict}: {result.reason}")
    if not result:
        raise typer.Exit(1)
