"""Validating what a mechanism returns."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...core.allocation import validated_owners
from ...core.arrays import FloatArray, IntArray
from ...core.costs import RELATIVE_TOLERANCE
from ...core.errors import InputError


def owners_from(answer: Any, n_agents: int, n_chores: int) -> IntArray:
    """Owners from a list of owners, a list of bundles, or a dict from agent to bundle."""
    if isinstance(answer, list | tuple) and answer and _is_bundle(answer[0]):
        answer = dict(enumerate(answer))
    if not isinstance(answer, Mapping):
        return validated_owners(answer, n_agents, n_chores)
    owners: list[Any] = [None] * n_chores
    for agent, bundle in answer.items():
        if not _is_bundle(bundle):
            raise InputError(f"The bundle of agent {agent!r} is {bundle!r}, not a list of chores.")
        for chore in bundle:
            if np.ndim(chore) or chore not in range(n_chores):
                raise InputError(f"There is no chore {chore!r}; they run from 0 to {n_chores - 1}.")
            if (first := owners[int(chore)]) is not None:
                raise InputError(f"Chore {chore} is assigned twice, to {first} and to {agent}.")
            owners[int(chore)] = agent
    if missing := [chore for chore, owner in enumerate(owners) if owner is None]:
        raise InputError(f"Chore {missing[0]} is assigned to nobody.")
    return validated_owners(owners, n_agents, n_chores)


def probabilities_from(answer: Any, n_agents: int, n_chores: int) -> FloatArray:
    """An (n, m) table of chances in which every chore's add up to 1."""
    try:
        chances = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The probabilities are not a table of numbers.") from None
    if chances.shape != (n_agents, n_chores):
        raise InputError(
            f"The probabilities have the shape {chances.shape}, not {(n_agents, n_chores)}."
        )
    if not chances.min() >= -RELATIVE_TOLERANCE:
        raise InputError("A probability is negative or not a number.")
    totals = chances.sum(axis=0)
    if (off := np.abs(totals - 1)).max() > RELATIVE_TOLERANCE:
        chore = int(off.argmax())
        raise InputError(f"The probabilities of chore {chore} add up to {totals[chore]}, not 1.")
    return chances


def _is_bundle(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Collection) and not isinstance(value, str)
