"""`chorelab allocate`."""

from typing import Any

from ..console import print_json, print_table, say
from ..options import AsJson, MechanismName, Parameters, Seed, chosen_mechanism
from ..table_options import reads_table


@reads_table
def allocate(
    instance: Any,
    mechanism: MechanismName,
    parameters: Parameters = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Allocate the chores of a file from truthful reports."""
    from ... import mechanisms
    from ...core.display import listing, number
    from ...mechanisms.guard.guarded import guard_for

    guarded = guard_for(chosen_mechanism(mechanism, parameters), instance)
    allocation = mechanisms.allocate(guarded, instance, seed)
    if as_json:
        return print_json(
            {
                "mechanism": guarded.name,
                "seed": seed if guarded.randomized else None,
                "bundles": allocation.named_bundles,
                "costs": dict(zip(instance.agents, allocation.costs, strict=True)),
                "envy": dict(zip(instance.agents, allocation.envy, strict=True)),
                "social_cost": allocation.social_cost,
                "ef1": allocation.is_ef1,
                "notes": instance.notes,
            }
        )
    bundles = (listing(chores, instance.n_chores) for chores in allocation.named_bundles.values())
    draw = f", one draw with seed {seed}" if guarded.randomized else ""
    print_table(
        ["agent", "cost", "envy", "chores"],
        zip(instance.agents, allocation.costs, allocation.envy, bundles, strict=True),
        title=f"{guarded.name} on truthful reports{draw}",
    )
    verdict = "is" if allocation.is_ef1 else "is not"
    say(f"\nSocial cost {number(allocation.social_cost)}. It {verdict} envy-free up to one chore.")
