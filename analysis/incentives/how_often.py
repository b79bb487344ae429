"""How often a lie pays, as an exact share of the others' rankings."""

from fractions import Fraction

import numpy as np

from ...core.errors import InputError
from ...core.limits import whole_number
from ...mechanisms.contract.base import MechanismLike
from ...mechanisms.guard.branches import NotEnumerable
from ...mechanisms.guard.guarded import guard
from .inquiry import Inquiry
from .outcomes.enumeration import list_draws_if_needed
from .outcomes.probability_audit import audit_probabilities
from .outcomes.table import Table, choices_around, has_full_table


def manipulable_shares(
    mechanism: MechanismLike, n_agents: int, n_chores: int, *, steps: int | None = None
) -> tuple[Fraction, ...]:
    """For each agent with costs 1, 2, … m: against what share of the others' rankings she can gain.

    >>> manipulable_shares("round-robin", 2, 5)
    (Fraction(3, 8), Fraction(1, 6))
    """
    budget = None if steps is None else whole_number(steps, "The budget of steps", 1)
    inquiry = list_draws_if_needed(Inquiry(guard(mechanism, n_agents, n_chores), steps=budget))
    guarded = inquiry.guarded
    if guarded.takes_costs or inquiry.estimates():
        raise InputError(
            f"Exact shares need rankings and exact outcomes, which {guarded.name} does not offer."
        )
    if not has_full_table(inquiry):
        raise InputError(f"{n_agents} × {n_chores} has too many profiles for this budget of steps.")
    table, costs = Table(inquiry, choices_around(inquiry)), np.arange(1, guarded.n_chores + 1)
    try:
        table.fill()
        if guarded.has_probabilities:
            audit_probabilities(inquiry, np.random.default_rng(0))
    except NotEnumerable as reason:
        raise InputError(f"The outcomes of {guarded.name} cannot be listed: {reason}.") from None
    chances = table.answers.chances()
    shares = []
    for agent in range(guarded.n_agents):
        hers, codes = chances[:, agent], table.by_report_of(agent)  # the first row is the truth
        best = codes[(hers @ costs)[codes].argmin(axis=0), np.arange(codes.shape[1])]
        pairs, counts = np.unique([codes[0], best], axis=1, return_counts=True)
        gains = [inquiry.saving(costs, *hers[pair]) > 0 for pair in pairs.T]
        shares.append(Fraction(int(counts[gains].sum()), codes.shape[1]))
    return tuple(shares)
