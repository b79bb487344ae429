"""An instance's rules, from the options and from what its file says."""

import numpy as np

from ..core.arrays import FloatArray
from ..core.instance import Instance
from ..core.rules import Rules
from .meaning import Numbers
from .options import ReadOptions

RULE_OPTIONS = ("items", "weights", "copies", "capacity", "conflicts", "leftovers")


def with_rules(
    costs: FloatArray, table: Numbers, saved: Rules, options: ReadOptions, notes: list[str]
) -> Instance:
    """An option replaces the rule that was saved with the file, but conflicts add up."""
    marked = [] if table.conflicts is None else np.argwhere(table.conflicts).tolist()
    pairs = [pair for pair in options.conflicts if not isinstance(pair, str)]
    rules = Rules(
        items=options.items or saved.items,
        weights=saved.weights if options.weights is None else options.weights,
        copies=saved.copies if options.copies is None else options.copies,
        capacities=saved.capacities if options.capacity is None else options.capacity,
        conflicts=[*saved.conflicts, *marked, *pairs],
        leftovers=saved.leftovers if options.leftovers is None else options.leftovers,
    )
    return Instance(costs, table.agents, table.chores, notes=dict.fromkeys(notes), rules=rules)
