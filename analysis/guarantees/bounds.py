"""The worst MMS ratio of a picking sequence at one size."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...core.display import Tabular
from ...core.errors import InputError
from ...core.instance import Instance
from ...mechanisms.contract.base import Mechanism, MechanismLike
from ...mechanisms.guard.guarded import guard
from .budget import LARGEST_ANALYSED, MOST_STEPS, Deadline, OutOfTime, check_within
from .relaxation import Ranks, ranks_by_agent
from .wording import costs_text, ends_as_fields, ratio_text
from .worst_costs import WorstCase, load_solvers

_FIRST_STEPS = 200


@dataclass(frozen=True)
class AgentBound:
    """One agent's worst ratio. At worst she gets the chores at `ranks`, where 1 is the costliest.

    `costs`, costliest first, split into bundles of at most `share`, and she pays `lower` times
    that. `proof` is the argument for `upper`: "formula", "relaxation" or "search".
    """

    agent: int
    lower: Fraction
    upper: Fraction
    proof: str
    ranks: Ranks
    costs: tuple[int, ...]
    share: int

    @property
    def exact(self) -> bool:
        return self.lower == self.upper


@dataclass(frozen=True, repr=False)
class Bound(Tabular):
    """The worst ratio over all costs lies from `lower` to `upper`. Both ends are proved."""

    mechanism: Mechanism
    n_agents: int
    n_chores: int
    agents: tuple[AgentBound, ...]

    @property
    def lower(self) -> Fraction:
        return self.agents[self.agent].lower

    @property
    def upper(self) -> Fraction:
        return max(own.upper for own in self.agents)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def agent(self) -> int:
        """The agent who reaches `lower`."""
        return max(self.agents, key=lambda own: own.lower).agent

    @property
    def costs(self) -> tuple[int, ...]:
        """The costs with which she does, costliest first."""
        return self.agents[self.agent].costs

    @property
    def instance(self) -> Instance:
        """Every agent with those costs, so that truthful play reaches `lower`."""
        note = (
            f"Costs on which {_name(self.agent)} pays at least {self.lower} of her maximin share "
            f"under {self.mechanism.name}."
        )
        return Instance([self.costs] * self.n_agents, notes=note)

    def to_dict(self) -> dict[str, Any]:
        """What `chorelab bound --json` prints."""
        return {
            "mechanism": self.mechanism.name,
            "n_agents": self.n_agents,
            "n_chores": self.n_chores,
            **ends_as_fields(self.lower, self.upper),
            "agent": _name(self.agent),
            "costs": list(self.costs),
            "agents": [
                {
                    "agent": _name(own.agent),
                    **ends_as_fields(own.lower, own.upper),
                    "proof": own.proof,
                    "ranks": list(own.ranks),
                    "costs": list(own.costs),
                    "share": own.share,
                }
                for own in self.agents
            ],
        }

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        title = (
            f"The worst MMS ratio of {self.mechanism.name} at {self.n_agents}×{self.n_chores} "
            f"is {ratio_text(self.lower, self.upper)}."
        )
        rows = [
            (
                _name(own.agent),
                ratio_text(own.lower, own.upper),
                own.proof,
                costs_text(own.costs),
                str(own.share),
            )
            for own in self.agents
        ]
        return title, ("agent", "worst ratio", "upper end by", "worst costs found", "share"), rows


def bound(
    mechanism: MechanismLike, n_agents: int, n_chores: int, *, time_limit: float | None = 10.0
) -> Bound:
    """The worst MMS ratio of a picking sequence under truthful reports, for each agent.

    What is not settled within `time_limit` seconds comes back as a bracket.

    >>> print(bound("sesqui-round-robin", 3, 11).upper)
    7/5
    """
    check_within(n_agents, n_chores, LARGEST_ANALYSED, "bound")
    guarded = guard(mechanism, n_agents, n_chores)
    if guarded.order is None:
        raise InputError(
            f"{guarded.name} is not a picking sequence, and bound needs one: a PickingMechanism "
            "that writes picking_order and leaves allocate alone."
        )
    load_solvers()
    deadline = Deadline(time_limit)
    n, m = guarded.n_agents, guarded.n_chores
    cases = [WorstCase(ranks, n) for ranks in ranks_by_agent(guarded.order[::-1].tolist(), n)]
    with suppress(OutOfTime):
        _narrow(cases, deadline)
    for case in sorted(cases, key=lambda case: -case.lower):
        case.confirm()
        if deadline.passed():
            break
    return Bound(guarded.mechanism, n, m, tuple(_result(*each, m) for each in enumerate(cases)))


def _narrow(cases: list[WorstCase], deadline: Deadline) -> None:
    """Work in rounds of growing effort, worst agent first, so that no hard one starves the rest."""

    def unsettled() -> list[WorstCase]:
        return sorted((case for case in cases if not case.exact), key=lambda case: -case.upper)

    for case in unsettled():
        deadline.check()
        case.relax()
    steps = _FIRST_STEPS
    while unsettled() and steps < MOST_STEPS:
        for case in unsettled():
            case.search(steps, deadline)
        steps *= 4


def _result(agent: int, case: WorstCase, n_chores: int) -> AgentBound:
    costs = case.vector.costs + (0,) * (n_chores - len(case.vector.costs))
    return AgentBound(
        agent, case.lower, case.upper, case.proof, case.ranks, costs, case.vector.share
    )


def _name(agent: int) -> str:
    return f"agent{agent + 1}"
