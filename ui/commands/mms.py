"""`chorelab mms`."""

from typing import Annotated, Any

import typer

from ..console import print_json, print_table, progress, say
from ..options import AsJson, TimeLimit
from ..table_options import reads_table

_MOST_CHORES_SHOWN = 30


@reads_table
def mms(
    instance: Any,
    time_limit: TimeLimit = None,
    steps: Annotated[
        int | None, typer.Option(min=0, help="Stop with a bracket after this many steps.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute each agent's maximin share. Budgets are for each agent."""
    from ...core import maximin_share
    from ...core.display import number

    found, n = [], instance.n_agents
    with progress("Partitioning") as update:
        for agent, name in enumerate(instance.agents):
            share = maximin_share(instance.costs_of(agent), n, time_limit=time_limit, steps=steps)
            bounds = {"lower": share.lower, "upper": share.upper, "exact": share.exact}
            partition = [instance.chore_names(bundle) for bundle in share.partition]
            found.append({"agent": name, **bounds, "partition": partition})
            update(agent + 1, n)
    if as_json:
        return print_json({"agents": found, "notes": instance.notes})
    header = ["agent", "maximin share", "answer"]
    rows = [
        [one["agent"], number(one["upper"]), "exact"]
        if one["exact"]
        else [one["agent"], f"{one['lower']} to {one['upper']}", "bounds"]
        for one in found
    ]
    if max(n, instance.n_chores) <= _MOST_CHORES_SHOWN:
        header.append("partition")
        for row, one in zip(rows, found, strict=True):
            row.append(" | ".join(", ".join(bundle) or "–" for bundle in one["partition"]))
    print_table(header, rows)
    if unproved := sum(not one["exact"] for one in found):
        say(f"\n{unproved} of {n} shares are not proved; a larger --time-limit may prove them.")
