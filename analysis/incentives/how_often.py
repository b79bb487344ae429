"""How often a lie pays, as an exact share of the others' rankings."""

from fractions import Fraction

import numpy as np

from ...core.costs import RELATIVE_TOLERANCE
from ...core.errors import InputError
from ...core.limits import whole_number
from ...core.rankings import all_rankings
from ...mechanisms.contract.base import MechanismLike
from ...mechanisms.guard.guarded import guard
from .inquiry import Inquiry
from .outcomes.probability_audit import audit_probabilities
from .outcomes.table import Table, has_full_table


def manipulable_shares(
    mechanism: MechanismLike, n_agents: int, n_chores: int, *, steps: int | None = None
) -> tuple[Fraction, ...]:
    """For each agent with costs 1, 2, … m: against what share of the others' rankings she can gain.

    >>> manipulable_shares("round-robin", 2, 5)
    (Fraction(3, 8), Fraction(1, 6))
    """
    guarded = guard(mechanism, n_agents, n_chores)
    budget = None if steps is None else whole_number(steps, "The budget of steps", 1)
    inquiry = Inquiry(guarded, steps=budget)
    if guarded.takes_costs or inquiry.estimates():
        raise InputError(
            f"Exact shares need rankings and exact outcomes, which {guarded.name} does not offer."
        )
    if not has_full_table(inquiry):
        raise InputError(f"{n_agents} × {n_chores} has too many profiles for this budget of steps.")
    table = Table(inquiry, [all_rankings(guarded.n_chores)] * guarded.n_agents)
    table.fill()
    if guarded.has_probabilities:
        audit_probabilities(inquiry, np.random.default_rng(0))
    by_outcome = table.answers.chances() @ np.arange(1, guarded.n_chores + 1)
    shares = []
    for agent in range(guarded.n_agents):
        paid = by_outcome[:, agent][table.by_report_of(agent)]  # the first row is the truth
        gains = paid.min(axis=0) < paid[0] * (1 - RELATIVE_TOLERANCE)
        shares.append(Fraction(int(gains.sum()), len(gains)))
    return tuple(shares)
