"""All pure Nash equilibria of a small instance, by enumeration."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ..agents.search.moves import rankings_are_few
from ..core.arrays import Array
from ..core.costs import RELATIVE_TOLERANCE
from ..core.display import Tabular, listing, number
from ..core.errors import InputError
from ..core.instance import Instance, as_instance
from ..core.rankings import all_rankings
from ..mechanisms.contract.base import MechanismLike
from ..mechanisms.guard.guarded import GuardedMechanism, guard_for
from .dynamics import Reports

MAX_PROFILES = 2_000_000
_BLOCK = 4096


@dataclass(frozen=True)
class Equilibrium:
    reports: Reports
    costs: tuple[float, ...]

    @property
    def social_cost(self) -> float:
        return sum(self.costs)


@dataclass(frozen=True, repr=False)
class Equilibria(Tabular):
    """How many profiles are pure equilibria, and the best and worst by social cost. Exact."""

    count: int
    profiles: int
    best: Equilibrium | None
    worst: Equilibrium | None
    truthful_social_cost: float

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        found = {"best equilibrium": self.best, "worst equilibrium": self.worst}
        rows = [["truthful play", number(self.truthful_social_cost), "–"]] + [
            [label, number(one.social_cost), listing(map(number, one.costs))]
            for label, one in found.items()
            if one is not None
        ]
        title = f"{self.count:,} of {self.profiles:,} profiles are pure equilibria (exact)."
        return title, ["", "social cost", "costs"], rows


def check_enumerable(mechanism: GuardedMechanism, n_strategic: int) -> None:
    if mechanism.takes_costs or (mechanism.randomized and not mechanism.has_probabilities):
        raise InputError(
            f"The equilibria of {mechanism.name} cannot be listed: "
            "that needs rankings as reports, and exact outcomes or probabilities."
        )
    m = mechanism.n_chores
    if not rankings_are_few(m, MAX_PROFILES) or math.factorial(m) ** n_strategic > MAX_PROFILES:
        raise InputError(
            f"Listing equilibria needs ({m}!)^{n_strategic} profiles, "
            f"past the limit of {MAX_PROFILES:,}."
        )


def pure_equilibria(
    mechanism: MechanismLike | GuardedMechanism,
    instance: Instance,
    *,
    strategic: Iterable[int | str] | None = None,
) -> Equilibria:
    """Try every profile. Agents who are not in `strategic` tell the truth and cannot deviate.

    >>> pure_equilibria("round-robin", Instance([[1, 2, 3, 4], [3, 2, 4, 1]])).best.costs
    (4, 3)
    """
    instance = as_instance(instance)
    guarded = guard_for(mechanism, instance)
    everyone = range(instance.n_agents)
    movers = sorted(set(everyone if strategic is None else map(instance.agent_index, strategic)))
    check_enumerable(guarded, len(movers))
    choices = [
        list(truth[all_rankings(len(truth))]) if agent in movers else [truth]
        for agent, truth in enumerate(instance.rankings)
    ]
    paid = _costs_by_profile(guarded, instance, choices)
    shape = [len(choices[agent]) for agent in movers]
    stable = np.ones(shape, dtype=bool)
    for axis, agent in enumerate(movers):
        own = paid[agent].reshape(shape)
        slack = RELATIVE_TOLERANCE * own if own.dtype.kind == "f" else 0
        stable &= own - own.min(axis=axis, keepdims=True) <= slack
    found = np.flatnonzero(stable)

    def equilibrium(profile: int) -> Equilibrium:
        chosen = dict(zip(movers, np.unravel_index(profile, shape), strict=True))
        reports = tuple(tuple(choices[i][chosen.get(i, 0)].tolist()) for i in everyone)
        return Equilibrium(reports, tuple(costs[profile].item() for costs in paid))

    social = np.sum([costs[found] for costs in paid], axis=0)
    return Equilibria(
        count=len(found),
        profiles=stable.size,
        best=equilibrium(int(found[social.argmin()])) if len(found) else None,
        worst=equilibrium(int(found[social.argmax()])) if len(found) else None,
        truthful_social_cost=sum(costs[0].item() for costs in paid),
    )


def _costs_by_profile(
    mechanism: GuardedMechanism, instance: Instance, choices: list[list[Array]]
) -> list[Array]:
    """For each agent, what she pays under every profile, with the truthful one first."""
    everyone = np.arange(instance.n_agents)
    own_costs = [instance.costs_of(agent) for agent in range(instance.n_agents)]
    profiles, blocks = product(*choices), []
    mechanism.vet()
    while len(block := np.array(list(islice(profiles, _BLOCK)))):
        if mechanism.randomized:
            chances = np.array([mechanism.probabilities(reports) for reports in block])
        else:
            owners = np.array([mechanism.owners(reports) for reports in block])
            chances = owners[:, None, :] == everyone[:, None]
        blocks.append([(chances[:, i] * costs).sum(axis=1) for i, costs in enumerate(own_costs)])
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
