"""Smaller tables for a mechanism that ignores the names of the chores, or of the agents."""

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ..inquiry import Inquiry
from ..properties import ANONYMOUS, NEUTRAL, SYMMETRIES
from ..renaming import Renaming, alike
from .table import Table, choices_around

Coalitions = list[tuple[int, ...]]
_DERIVED_BLOCK = 1 << 15


class Shape(NamedTuple):
    symmetries: tuple[str, ...]
    asked: float
    """How many profiles the mechanism is asked."""
    largest: float
    """The profiles in the largest table, which may be derived from those."""


def keeps(inquiry: Inquiry, symmetry: str) -> bool:
    """Whether every such renaming leaves the rules, and the set of reports, as they are."""
    guarded, domain = inquiry.guarded, inquiry.domain
    is_closed = domain is None or (guarded.takes_costs and domain.lister is None)
    return (is_closed or symmetry != NEUTRAL) and len(alike(guarded.rules, symmetry)) == 1


def shape_of(inquiry: Inquiry) -> Shape:
    """The smallest table that its symmetries allow."""
    guarded, (n, m), members = inquiry.guarded, inquiry.size(), inquiry.coalition_size
    reports, profiles = inquiry.count_reports(), inquiry.count_profiles
    shapes = [Shape((), profiles(), profiles())]
    # The symmetries are those of its chances, which say nothing of single draws.
    if math.isinf(reports) or inquiry.property in SYMMETRIES or inquiry.asks_of_every_draw():
        return shapes[0]
    claimed = {*guarded.declarations.assumes, *inquiry.assumed}
    claimed |= {NEUTRAL} if guarded.picking else set()
    neutral = NEUTRAL in claimed and m > 2 and keeps(inquiry, NEUTRAL)
    firsts = 1
    if neutral and inquiry.domain is not None:
        firsts = math.comb(len(inquiry.domain.levels) + m - 1, m)
    if neutral:
        asked = firsts * profiles(n - 1)
        shapes.append(Shape((NEUTRAL,), asked, asked if members < n else profiles()))
    if ANONYMOUS in claimed and (rest := n - members - neutral) > 1 and keeps(inquiry, ANONYMOUS):
        unordered = math.comb(int(reports) + rest - 1, rest) if rest < 1000 else math.inf
        asked = profiles(members) * firsts * unordered if unordered < 10**18 else math.inf
        shapes.append(Shape((NEUTRAL,) * neutral + (ANONYMOUS,), asked, asked))
    return min(shapes, key=lambda shape: shape.asked)


def tables_for(inquiry: Inquiry) -> Iterator[tuple[Table, Coalitions]]:
    """Tables, each with the coalitions that it decides. Fill one before taking the next.

    Every profile is a renaming of one in the first.
    """
    n, largest = inquiry.guarded.n_agents, inquiry.coalition_size
    symmetries, rows = shape_of(inquiry).symmetries, inquiry.space().rows
    # Renaming the chores can make any one agent's report ascend.
    ascending = rows[(np.diff(rows, axis=1) >= 0).all(axis=1)]
    if ANONYMOUS in symmetries:
        choices = [rows] * largest + [ascending] * (NEUTRAL in symmetries)
        others = combinations_with_replacement(range(len(rows)), n - len(choices))
        coalitions = [tuple(range(size)) for size in range(1, largest + 1)]
        yield Table(inquiry, [*choices, rows[np.array(list(others))]]), coalitions
        return
    left = [c for size in range(1, largest + 1) for c in combinations(range(n), size)]
    if not symmetries:
        yield Table(inquiry, choices_around(inquiry)), left
        return
    asked = Table(inquiry, choices_around(inquiry, 0, *ascending))
    for fixed in range(largest + 1):  # past the last agent, nobody's report is fixed
        table = DerivedTable(asked, choices_around(inquiry, fixed, *ascending)) if fixed else asked
        yield table, [members for members in left if fixed not in members]
        left = [members for members in left if fixed in members]


class DerivedTable(Table):
    """Read off a table in which the first agent's report ascends, by renaming the chores."""

    def __init__(self, source: Table, choices: Sequence[Array]) -> None:
        super().__init__(source.inquiry, choices)
        self._source = source

    def renaming_to_source(self, profiles: Array) -> Renaming:
        first = profiles[..., 0, :]
        order = first.argsort(axis=-1, kind="stable") if self.inquiry.in_costs() else first
        return Renaming(NEUTRAL, order.argsort(axis=-1))

    def filling(self) -> Generator[None, None, None]:
        outcomes, firsts = np.array(self._source.answers.outcomes), self.choices[0]
        stride = max(1, _DERIVED_BLOCK * len(firsts) // self.size)
        for start in range(0, len(firsts), stride):
            block = firsts[start : start + stride]
            renaming = self.renaming_to_source(block[:, None])
            codes = self._source.codes[self._source_places(block, renaming)]
            pairs = codes + len(outcomes) * np.arange(len(block))[:, None]
            distinct, which = np.unique(pairs.ravel(), return_inverse=True)
            back = Renaming(NEUTRAL, renaming.to[distinct // len(outcomes)]).inverse()
            renamed = map(self.answers.code_of, back.of_table(outcomes[distinct % len(outcomes)]))
            self.codes[self.filled : self.filled + codes.size] = np.array(list(renamed))[which]
            self.filled += codes.size
            self.inquiry.spend(0)
        yield

    def _source_places(self, firsts: Array, renaming: Renaming) -> Array:
        """One row for each of the first agent's reports, and one column for the others'."""
        source, space = self._source, self.inquiry.space()

        def renamed(reports: Array) -> Array:
            return space.index_of(renaming.of_reports(reports, self.inquiry.in_costs()))

        places = np.searchsorted(space.index_of(source.choices[0]), renamed(firsts[:, None]))
        for rows in self.choices[1:]:
            digits = renamed(np.broadcast_to(rows, (len(firsts), *rows.shape)))
            places = places[:, :, None] * len(space.rows) + digits[:, None]
            places = places.reshape(len(firsts), -1)
        return places

    def ask_again(self) -> None:
        """Nothing was asked."""
