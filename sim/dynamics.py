"""Where play starts, who moves when, and how it ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..agents.search import Profile
from ..core.errors import InputError, suggest
from ..mechanisms.contract.picking import picks_and_owners

Activation = Literal["fixed", "random", "simultaneous"]
Start = Literal["truth", "random", "bluff"]
Reports = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Ending:
    """How play ended. `settled` says that nobody moves any more, equilibrium or not."""

    outcome: Literal["equilibrium", "cycle", "round-limit"]
    explanation: str
    settled: bool = False
    cycle: tuple[Reports, ...] = ()

    def __repr__(self) -> str:
        return f"{self.outcome}: {self.explanation}"


def one_of(value: str, choices: object, what: str) -> str:
    """`value` as one of a Literal's strings, whatever its letter case."""
    if (folded := str(value).strip().casefold()) not in get_args(choices):
        raise InputError(f"There is no {what} {value!r}; {suggest(folded, get_args(choices))}")
    return folded


def starting_profile(
    start: str, truthful: Profile, strategic: Sequence[int], rng: np.random.Generator
) -> Profile:
    """The first reports. Honest agents tell the truth from the start."""
    if start == "truth":
        return truthful
    mechanism, reports = truthful.mechanism, truthful.reports.copy()
    if start == "random":
        for agent in strategic:
            reports[agent] = rng.permutation(reports[agent])
    elif mechanism.order is None:
        raise InputError(f"The bluff profile needs a picking sequence; {mechanism.name} is none.")
    else:
        reports[list(strategic)] = picks_and_owners(mechanism.order, truthful.reports)[0]
    return Profile(mechanism, reports, truthful.seed)


def equilibrium(rounds: int) -> Ending:
    explanation = f"After {_rounds(rounds)}, an exact search finds no gain for any strategic agent."
    return Ending("equilibrium", explanation, settled=True)


def cycle(profiles: Sequence[Reports]) -> Ending:
    explanation = f"The same reports come back every {len(profiles)} rounds, for ever."
    return Ending("cycle", explanation, cycle=tuple(profiles))


def round_limit(rounds: int, settled: bool, could_gain: int) -> Ending:
    if settled:
        state = f"Nobody moved in round {rounds}, and so it would stay until the round limit."
    else:
        state = f"Play stopped after {_rounds(rounds)}."
    if could_gain:
        agents = "1 strategic agent" if could_gain == 1 else f"{could_gain} strategic agents"
        finding = f"{agents} could still gain against the last reports."
    else:
        finding = "No improving move was found, but the search is not exact."
    return Ending("round-limit", f"{state} {finding}", settled=settled)


def _rounds(count: int) -> str:
    return "1 round" if count == 1 else f"{count} rounds"
