"""A lie that a search has found, before it is shrunk, priced and replayed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ....core.costs import narrowed
from ..dominance import are_same, clear_savings, position_costs
from ..inquiry import Inquiry
from ..properties import NON_BOSSY, STRONG_GROUP, WEAK


@dataclass(frozen=True)
class Lie:
    truthful: Array
    """Everybody's type."""
    lying: Array
    """The same, with the types that the liars pretend to have."""
    draw: int | None = None
    """The seed, if the lie helps on one draw of a lottery."""

    @property
    def liars(self) -> list[int]:
        return np.flatnonzero((self.truthful != self.lying).any(axis=1)).tolist()


def with_rows(reports: Array, agents: Sequence[int], rows: Array) -> Array:
    """A copy with these agents' reports replaced, as integers unless a row needs floats."""
    changed = reports.astype(np.result_type(reports, rows))
    changed[list(agents)] = rows
    return narrowed(changed)


def costs_behind(inquiry: Inquiry, types: Array) -> Array:
    """Plain costs of these types."""
    return types.copy() if inquiry.in_costs() else position_costs(types, inquiry.items())


def lie_between(
    inquiry: Inquiry, truth: Array, told: Array, members: Sequence[int], before: Array, after: Array
) -> Lie:
    """From two profiles of reports. On a domain, each member gets the costs that gain her most."""
    if inquiry.domain is None:
        return Lie(truth, told)
    space = inquiry.space()
    truthful = space.types_behind(truth)
    for agent in members:
        vectors = space.vectors_behind(truth[agent])
        savings = [inquiry.saving(costs, before[agent], after[agent]) for costs in vectors]
        truthful[agent] = vectors[np.argmax(savings)]
    is_honest = (truth == told).all(axis=1, keepdims=True)
    return Lie(truthful, np.where(is_honest, truthful, space.types_behind(told)))


def coalition_behind(
    inquiry: Inquiry, types: Array, liars: list[int], before: Array, after: Array
) -> list[int] | None:
    """The agents for whom this change of the outcome breaks the property, if it does.

    They are the liars; where none of those need gain, also one agent who does.
    """

    def gains(agent: int) -> bool:
        return can_gain(inquiry, types[agent], before[agent], after[agent])

    if inquiry.property == NON_BOSSY:
        return liars if is_bossy(liars[0], before, after, inquiry.slack()) else None
    if inquiry.property != STRONG_GROUP:
        if not all(map(gains, liars)):
            return None
        truth, hers = inquiry.reports_of(types[liars[0]]), (before[liars[0]], after[liars[0]])
        return None if inquiry.property == WEAK and can_lose(inquiry, truth, *hers) else liars
    if any(can_gain(inquiry, types[i], after[i], before[i]) and not gains(i) for i in liars):
        return None
    if any(map(gains, liars)):
        return liars
    affected = np.flatnonzero((before != after).any(axis=1)).tolist()
    winner = next(filter(gains, affected), None) if len(liars) < inquiry.coalition_size else None
    return None if winner is None else sorted([*liars, winner])


def can_gain(inquiry: Inquiry, type_: Array, before: Array, after: Array) -> bool:
    """Whether `after` is the cheaper under some costs of this type."""
    if inquiry.in_costs():
        return inquiry.saving(type_, before, after) > 0
    return bool(clear_savings(type_, before, after, inquiry.items(), inquiry.slack()).max() > 0)


def can_lose(inquiry: Inquiry, report: Array, before: Array, after: Array) -> bool:
    """Whether `after` is the dearer under some costs that have this truthful report."""
    if inquiry.guarded.takes_costs:
        return inquiry.saving(report, before, after) < 0
    if inquiry.domain is not None and math.isfinite(inquiry.count_reports()):
        vectors = inquiry.space().vectors_behind(report)
        return any(inquiry.saving(costs, before, after) < 0 for costs in vectors)
    return bool(clear_savings(report, after, before, inquiry.items(), inquiry.slack()).max() > 0)


def is_bossy(agent: int, before: Array, after: Array, slack: float) -> bool:
    return are_same(before[agent], after[agent], slack) and not are_same(before, after, slack)
