"""The inputs on which a mechanism is tried before it is trusted. They depend on the rules alone."""

import numpy as np

from ...core.arrays import Array
from ...core.rules import SizedRules
from ..contract.declarations import Declarations


def trial_profiles(declarations: Declarations, rules: SizedRules, count: int) -> list[Array]:
    """Valid reports. Ties tempt a rule to toss a coin, so in the first two all agents agree."""
    rng, n, m = np.random.default_rng(0), rules.n_agents, rules.n_chores
    takes_costs, domain = declarations.takes == "costs", declarations.domain
    if takes_costs and domain is not None:
        tables = [domain.sample(n, m, rules.items, rng) for _ in range(count)]
        return [np.tile(table[0], (n, 1)) if k < 2 else table for k, table in enumerate(tables)]
    alike = np.tile(np.arange(m), (n, 1))
    if takes_costs:
        alike -= {"chores": 0, "goods": m - 1, "mixed": m // 2}[rules.items]
    shuffled = (rng.permuted(alike, axis=1) for _ in range(count - 2))
    return [alike, alike[:, ::-1].copy(), *shuffled][:count]
