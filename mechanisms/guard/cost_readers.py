"""Telling by its behaviour that a mechanism reads costs, when it has not said what it takes.

Handed rankings, such a mechanism answers without complaint, and every verdict on it is void.
A reader of rankings fails on a table of fractions, or answers without regard to its columns.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import MechanismError
from ...core.owners import holdings
from ..contract.answers import allocation_from
from ..contract.function import FunctionMechanism
from .calls import Calls
from .faults import UnexpectedDraw

Evidence = Literal["none", "some", "clear"]

_TABLES, _PUSHES = 6, 24
_CLEAR_PUSH = 0.7
_FEWEST_LINES, _TIMES_THE_LINES = 100_000, 50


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
        probe = _Probe(calls)
        swayed = [tables for tables in probe.families() if probe.is_swayed_by(tables)]
        if not swayed:
            return "none"
        if any(map(probe.follows_shuffles, swayed)) or probe.columns_are_chores():
            return "clear"
        return "some" if any(map(probe.heeds_sizes, swayed)) else "none"


class _Probe:
    def __init__(self, calls: Calls) -> None:
        self.calls, self.size = calls, (calls.n_agents, calls.n_chores)
        self.rng = np.random.default_rng(0)
        self._lines: int | None = None
        self._refuses = False

    def families(self) -> Iterator[list[Array]]:
        """Small fractions, large ones, and some with zeros. As whole numbers they stay chores."""
        n, m = self.size
        for scale, zeros in ((1, False), (m, False), (1, True)):
            tables = []
            for _ in range(2 if self.calls.is_large else _TABLES):
                if self._refuses:
                    return
                table = self.rng.uniform(0.001, 0.999, self.size) * scale
                if zeros:  # one a column at most, so that no two agents ever agree
                    table[self.rng.integers(n, size=m), np.arange(m)] *= self.rng.random(m) < 0.3
                tables.append(table)
                self._refuses = len(tables) == 1 and self.answer(table) is None
            yield tables

    def is_swayed_by(self, tables: list[Array]) -> bool:
        """Whether it answers all, not always alike, and otherwise than for their rankings."""
        answers = [self.answer(table) for table in tables]
        if any(answer is None for answer in answers) or all(_same(answers[0], a) for a in answers):
            return False
        for_rankings = (self.answer(table.argsort(axis=1)) for table in tables)
        return not all(map(_same, answers, for_rankings))

    def heeds_sizes(self, tables: list[Array]) -> bool:
        """Whether more than each row's order counts. Inverting a ranking needs no more."""
        places = (table.argsort(axis=1).argsort(axis=1) for table in tables)
        return not all(map(_same, map(self.answer, tables), map(self.answer, places)))

    def follows_shuffles(self, tables: list[Array]) -> bool:
        m = self.size[1]
        shuffles = [np.roll(np.arange(m), 1), np.roll(np.arange(m), -1), self.rng.permutation(m)]

        def follows(table: Array, returns: str | None) -> bool:
            held = self.answer(table, returns)
            return held is not None and all(
                _same(held[:, columns], self.answer(table[:, columns], returns))
                for columns in shuffles
            )

        readings = (None, "chores") if self.size[0] == m else (None,)
        return any(all(follows(table, returns) for table in tables) for returns in readings)

    def columns_are_chores(self) -> bool:
        """Whether one cell, made far the least or the greatest in its column, decides that chore.

        This shows lotteries, and rules that go through the chores in their given order.
        """
        n, m = self.size
        effect = 0
        for push in range(_PUSHES):
            agent, chore, small = (
                int(self.rng.integers(n)),
                push % m,
                self.rng.uniform(1, 2, self.size) / (100 * m),
            )
            is_hers = np.arange(n) == agent
            for sign, high in ((1, ~is_hers), (-1, is_hers)):
                table = small.copy()
                table[high, chore] += 0.9
                if (held := self.answer(table, seed=push)) is None:
                    return False
                effect += sign * int(held[agent, chore])
        return abs(effect) >= _CLEAR_PUSH * _PUSHES

    def answer(self, table: Array, returns: str | None = None, seed: int = 0) -> Array | None:
        """Who gets what; None if it fails, or if it does not end, as it may on nonsense."""
        calls = self.calls
        with suppress(Exception, SystemExit, UnexpectedDraw, _TooLong):
            answer = self._within_reason(
                lambda: calls.raw_answer(table, np.random.default_rng(seed))
            )
            owners = allocation_from(answer, calls.rules, returns or calls.declarations.returns)
            return holdings(owners, calls.n_agents)
        return None

    def _within_reason(self, call: Callable[[], Any]) -> Any:
        if self._lines is None:
            with suppress(_TooLong):
                return _counting_lines(call, _FEWEST_LINES)[0]
            self._lines = _FEWEST_LINES
            valid, rng = self.calls.trials()[-1], np.random.default_rng(0)
            usual = _counting_lines(lambda: self.calls.raw_answer(valid, rng), sys.maxsize)[1]
            self._lines += _TIMES_THE_LINES * usual
        return _counting_lines(call, self._lines)[0]


class _TooLong(BaseException):
    """Not an Exception, so that a mechanism's own `except Exception` cannot hide it."""


def _counting_lines(call: Callable[[], Any], most: int) -> tuple[Any, int]:
    """The result and the lines of Python that it took. A count is the same on every machine."""
    lines = 0

    def trace(*_: Any) -> Any:
        nonlocal lines
        lines += 1
        if lines > most:
            raise _TooLong
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        return call(), lines
    finally:
        sys.settrace(before)


def _same(held: Array | None, other: Array | None) -> bool:
    return held is not None and other is not None and np.array_equal(held, other)
