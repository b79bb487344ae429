"""Telling by its behaviour that a mechanism reads costs, when it has not said what it takes.

Handed rankings, such a mechanism answers without complaint, and every verdict on it is void.
A reader of rankings fails on a table of fractions, or answers without regard to its columns.
"""

import warnings
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import MechanismError
from ..contract.function import FunctionMechanism
from .calls import Calls
from .probe import Probe, without_casts

Evidence = Literal["none", "some", "clear"]

_TABLES, _PUSHES = 6, 24
_CLEAR_PUSH = 0.7


def refuse_a_reader_of_costs(calls: Calls, evidence: Evidence) -> None:
    if evidence != "clear":
        return
    if isinstance(calls.mechanism, FunctionMechanism):
        line, other = f'@chorelab.mechanism(takes="costs") above {calls.name}', 'takes="rankings"'
    else:
        line, other = "takes_costs = True to its class", "takes_costs = False"
    raise MechanismError(
        f"The mechanism {calls.name} has not declared what it takes, so it would be given "
        "rankings; but it behaves as if it read costs, one column a chore. "
        f"Add the line {line}. If it does read rankings, write {other}."
    )


def evidence_of_reading_costs(calls: Calls) -> Evidence:
    """It is `some` if the sizes of fractions sway it, and `clear` if they do so as costs would."""
    if calls.n_agents == 1:
        return "none"
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return _Trials(calls).evidence()


class _Trials:
    def __init__(self, calls: Calls) -> None:
        self.answer, self.size = Probe(calls).answer, (calls.n_agents, calls.n_chores)
        self.count, self.rng = 2 if calls.is_large else _TABLES, np.random.default_rng(0)
        self.may_cast = True

    def evidence(self) -> Evidence:
        # Until fractions are seen to matter, it may be cutting them off to index with the rest.
        if self.answer(self.near_rankings(alike=False)) is None:
            return "none"
        safe = [self.near_rankings(alike=k % 2 == 0) for k in range(2 * self.count)]
        pairs = ((self.answer(t, seed=k), self.answer(t // 1, seed=k)) for k, t in enumerate(safe))
        self.may_cast = all(cut is None or _same(whole, cut) for whole, cut in pairs)
        scales = (1, 10, 100, 1000)[: self.count]
        families = [
            safe,
            *(self.fractions(scale) for scale in scales),
            self.fractions(1, zeros=0.3),
        ]
        swayed = [tables for tables in families if self.is_swayed_by(tables)]
        if any(map(self.follows_shuffles, swayed)) or (swayed and self.columns_are_chores()):
            return "clear"
        return "some" if any(map(self.heeds_sizes, swayed)) else "none"

    def near_rankings(self, alike: bool) -> Array:
        """Rankings plus fractions. Where all rank alike, only the fractions tell agents apart."""
        n, m = self.size
        rankings = self.rng.permuted(np.tile(np.arange(m), (1 if alike else n, 1)), axis=1)
        return rankings + self.rng.uniform(0.001, 0.999, self.size)

    def fractions(self, scale: float, zeros: float = 0.0) -> list[Array]:
        (n, m), tables = self.size, self.rng.uniform(0.001, 0.999, (self.count, *self.size)) * scale
        for table in tables:  # one zero a column at most, so that no two agents ever agree
            table[self.rng.integers(n, size=m), np.arange(m)] *= self.rng.random(m) >= zeros
        return list(map(self.made_safe, tables))

    def made_safe(self, table: Array) -> Array:
        return without_casts(table) if self.may_cast else table

    def is_swayed_by(self, tables: list[Array]) -> bool:
        """Whether it answers all, not always alike, and otherwise than for their rankings."""
        if (first := self.answer(tables[0])) is None:
            return False
        answers = [first, *map(self.answer, tables[1:])]
        if any(answer is None for answer in answers) or all(_same(first, a) for a in answers):
            return False
        for_rankings = (self.answer(table.argsort(axis=1)) for table in tables)
        return not all(map(_same, answers, for_rankings))

    def heeds_sizes(self, tables: list[Array]) -> bool:
        """Whether more than each row's order counts. Inverting a ranking needs no more."""
        places = (table.argsort(axis=1).argsort(axis=1) for table in tables)
        return not all(map(_same, map(self.answer, tables), map(self.answer, places)))

    def follows_shuffles(self, tables: list[Array]) -> bool:
        n, m = self.size
        shuffles = [np.roll(np.arange(m), 1), np.roll(np.arange(m), -1), self.rng.permutation(m)]

        def follows(table: Array, returns: str | None) -> bool:
            held = self.answer(table, returns)
            shuffled = ((order, self.answer(table[:, order], returns)) for order in shuffles)
            return held is not None and all(_same(held[:, order], got) for order, got in shuffled)

        if all(follows(table, None) for table in tables):
            return True
        return n == m and all(follows(t, "chores") for t in tables) and self.heeds_sizes(tables)

    def columns_are_chores(self) -> bool:
        """Whether one cell, made far the least or the greatest in its column, decides that chore.

        This shows lotteries, and rules that go through the chores in their given order.
        """
        (n, m), effect = self.size, 0
        for push in range(_PUSHES):
            agent, chore = int(self.rng.integers(n)), push % m
            small, is_hers = self.rng.uniform(0.1, 0.2, self.size), np.arange(n) == agent
            for sign, high in ((1, ~is_hers), (-1, is_hers)):
                table = small.copy()
                table[high, chore] += 20 * m
                if (held := self.answer(self.made_safe(table), seed=push)) is None:
                    return False
                effect += sign * int(held[agent, chore])
        return abs(effect) >= _CLEAR_PUSH * _PUSHES


def _same(held: Array | None, other: Array | None) -> bool:
    return held is not None and other is not None and np.array_equal(held, other)
