"""Reading what a mechanism returns: an allocation, a table of chances, or a list of outcomes."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.costs import RELATIVE_TOLERANCE
from ...core.errors import InputError
from ...core.owners import NOBODY, by_labels, holdings, is_bundle, owners_from
from ...core.rules import SizedRules

_IF_ROUNDED = "If they are rounded, declare by how much, as in tolerance=0.005."


class Lottery(NamedTuple):
    """Outcome k has the `owners[k]`, and the chance `chances[k]`, which is above 0."""

    chances: FloatArray
    owners: IntArray

    def probabilities(self, n_agents: int) -> FloatArray:
        """The chance that agent i gets chore j."""
        m = self.owners.shape[-1]
        cells = ((self.owners + 1) * m + np.arange(m)).reshape(len(self.owners), -1)
        weights = np.repeat(self.chances, cells.shape[1])
        totals = np.bincount(cells.ravel(), weights, (n_agents + 1) * m).astype(np.float64)
        return totals[m:].reshape(n_agents, m)

    def draw(self, rng: np.random.Generator) -> IntArray:
        ends = self.chances.cumsum()
        return self.owners[np.searchsorted(ends[:-1], rng.random() * ends[-1], side="right")]


def allocation_from(answer: Any, rules: SizedRules, returns: str | None = None) -> IntArray:
    """The owners behind one answer, which is of the form `returns` if that was declared."""
    if returns != "chores":
        return owners_from(answer, rules)
    answer = by_labels(answer)
    listed = (
        answer.items()
        if isinstance(answer, Mapping)
        else enumerate(answer)
        if is_bundle(answer)
        else None
    )
    if listed is None or (not isinstance(answer, Mapping) and len(answer) != rules.n_agents):
        raise InputError(
            f"It must give one chore for each of {rules.n_agents} agents, not {answer!r}."
        )
    idle = (None, NOBODY)
    return owners_from({i: [] if not np.ndim(j) and j in idle else [j] for i, j in listed}, rules)


def as_answer(owners: IntArray, rules: SizedRules) -> Any:
    """What an `allocate` of ours returns: owners, or bundles where chores have several copies."""
    if owners.ndim == 1:
        return owners
    return [np.flatnonzero(held).tolist() for held in holdings(owners, rules.n_agents)]


def probabilities_from(answer: Any, rules: SizedRules, tolerance: float = 0.0) -> FloatArray:
    """An (n, m) table of chances that keeps the rules. Each may be off by `tolerance`."""
    size = rules.n_agents, rules.n_chores
    try:
        chances = np.array(by_labels(answer), dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The probabilities are not a table of numbers.") from None
    if chances.shape != size:
        raise InputError(f"The probabilities have the shape {chances.shape}, not {size}.")
    slack = RELATIVE_TOLERANCE + tolerance
    if not chances.min() >= -slack:
        raise InputError("A probability is negative or not a number.")
    totals, copies = chances.sum(axis=0), np.array(rules.copies) if rules.restrictions else 1
    off = totals - copies if rules.leftovers else np.abs(totals - copies)
    if off.max() > RELATIVE_TOLERANCE + tolerance * size[0]:
        chore = int(off.argmax())
        raise InputError(
            f"The probabilities of chore {chore} add up to {totals[chore]}, "
            f"not {rules.copies[chore]}. {_IF_ROUNDED * bool(off.max() < 0.1)}"
        )
    if rules.restrictions or rules.leftovers:
        _check_rules(chances, rules, slack)
    return chances


def lottery_from(answer: Any, rules: SizedRules, tolerance: float = 0.0) -> Lottery:
    """From (chance, allocation) pairs."""
    pairs = list(answer) if isinstance(answer, Iterable) else []
    for pair in pairs or [answer]:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], Real)):
            raise InputError(f"Outcomes are a list of (chance, allocation) pairs, not {pair!r}.")
    chances = np.array([float(chance) for chance, _ in pairs])
    if not chances.min() >= 0:
        raise InputError("The chance of an outcome is negative or not a number.")
    if (off := abs(chances.sum() - 1)) > RELATIVE_TOLERANCE + tolerance * len(chances):
        raise InputError(
            f"The chances of the outcomes add up to {chances.sum()}, not 1. "
            f"{_IF_ROUNDED * bool(off < 0.1)}"
        )
    owners = np.array([owners_from(allocation, rules) for _, allocation in pairs])
    return Lottery(chances[chances > 0] / chances.sum(), owners[chances > 0])


def _check_rules(chances: FloatArray, rules: SizedRules, slack: float) -> None:
    for agent, chore in np.argwhere(chances > rules.allowed + slack):
        why = "above 1" if rules.allowed[agent, chore] else "though they are in conflict"
        raise InputError(
            f"Agent {agent} has a chance of {chances[agent, chore]:g} of chore {chore}, {why}."
        )
    for agent in np.flatnonzero(chances.sum(axis=1) > rules.room + slack * rules.n_chores):
        raise InputError(f"Agent {agent} expects more chores than her capacity allows.")
    if chances.sum() < rules.copies_placed - slack * chances.size:
        raise InputError(f"It gives out fewer than the {rules.copies_placed} copies that fit.")
