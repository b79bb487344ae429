"""`chorelab bound`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import note, print_json, print_table
from ..options import Agents, AsJson, Chores, MechanismName, Parameters, TimeLimit, chosen_mechanism


def bound(
    mechanism: MechanismName,
    n_agents: Agents,
    n_chores: Chores,
    parameters: Parameters = None,
    time_limit: TimeLimit = 10.0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the worst costs as an instance, .csv or .json."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute the worst MMS ratio of a picking sequence, and the costs that reach it."""
    from ... import analysis
    from ...core.display import table_of
    from ...files import write_instance

    chosen = chosen_mechanism(mechanism, parameters)
    result = analysis.bound(chosen, n_agents, n_chores, time_limit=time_limit)
    if as_json:
        print_json(result.to_dict())
    else:
        title, header, rows = table_of(result)
        print_table(header, rows, title)
    if not all(own.exact for own in result.agents):
        note("A ratio that is not exact may narrow with a higher --time-limit.")
    if out is not None:
        write_instance(result.instance, out)
        note(f"Saved the worst costs to {out}.")
