"""`chorelab design`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import note, print_json, say
from ..options import Agents, AsJson, Chores, TimeLimit


def design(
    n_agents: Agents,
    n_chores: Chores,
    strategyproof: Annotated[
        bool, typer.Option("--strategyproof", help="Search ConsecutivePick's quotas only.")
    ] = False,
    time_limit: TimeLimit = 30.0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the certificate, for `verify`.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the picking order with the best worst case, and prove that none does better."""
    from ... import analysis

    result = analysis.design(n_agents, n_chores, strategyproof=strategyproof, time_limit=time_limit)
    fields = result.to_dict()
    if as_json:
        print_json(fields)
    else:
        say(f"{result.summary}\n\nThis stays within {result.upper}:")
        if result.quotas is not None:
            say(f"  -m consecutive-pick -p quotas={','.join(map(str, result.quotas))}")
            say("or, as a picking order,")
        say(f"  -m picking-sequence -p order={','.join(map(str, fields['order']))}")
        say(f"\nVerified from its certificate: {result.certificate.claim}")
    if not result.exact:
        note("A higher --time-limit may narrow the bracket.")
    if out is not None:
        result.certificate.save(out)
        note(f"Saved the certificate to {out}.")
