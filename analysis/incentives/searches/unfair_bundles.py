"""Truthful profiles on which somebody's bundle is not EF1, or not PROP1."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ....core.arrays import Array, with_row
from ....core.rankings import rank
from ..counterexamples.claim import Claim, claim_of
from ..counterexamples.found_lie import Lie, costs_behind
from ..dominance import costs_from_steps, load_tolerance, loads
from ..fair_bundles import comparisons, is_wronged
from ..games import Games
from ..inquiry import Inquiry
from ..outcomes.bulk_calls import possible_draws
from ..outcomes.sampled_inputs import Rng, propose_profile
from ..outcomes.symmetric_tables import tables_for
from ..outcomes.table import Table
from .renamings import audit_on_table
from .sampled_profiles import trials

_BLOCK = 1 << 16
_AGENTS_A_TRIAL, _STEPS_A_JUDGEMENT = 4, 5
_MOST_REMEMBERED = 1 << 20


def search_unfairness(inquiry: Inquiry, prove: bool, rng: Rng) -> Claim | None:
    judge = _Judge(inquiry)
    return _on_every_profile(inquiry, judge) if prove else _on_samples(inquiry, judge, rng)


class _Judge:
    """Finds costs under which an allocation wrongs an agent."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._games = inquiry, Games(inquiry.table_steps())
        self._fair: set[tuple[int, bytes, bytes]] = set()

    def costs_along(self, held: Array, agent: int, ranking: Array) -> Array | None:
        """Among all costs with this ranking. Only the places of the items in it matter."""
        rules, items = self._inquiry.guarded.rules, self._inquiry.items()
        is_by_name = bool(rules.conflicts) or "copies" in rules.restrictions
        key = agent, held[:, ranking].tobytes(), ranking.tobytes() if is_by_name else b""
        if key in self._fair:
            return None
        _, own, other = comparisons(self._inquiry.property, rules, held, agent, ranking)
        saved = loads(own - other, ranking, items)
        for game in saved[(saved.max(axis=2) > load_tolerance(saved.shape[2])).all(axis=1)]:
            if (steps := self._games.winning_steps(game)) is not None:
                return costs_from_steps(ranking, steps, items)
        if (len(self._fair) + 1) * held.size < 50 * _MOST_REMEMBERED:
            self._fair.add(key)
        return None

    def costs_among(self, held: Array, agent: int, vectors: Array) -> Array | None:
        """Among these, which all have one truthful ranking."""
        asked, rules = self._inquiry.property, self._inquiry.guarded.rules
        _, own, other = comparisons(asked, rules, held, agent, rank(vectors[0]))
        suspects = vectors[((own - other) @ vectors.T > 0).all(axis=1).any(axis=0)]
        return next((v for v in suspects if is_wronged(asked, rules, held, agent, v)), None)


def _on_every_profile(inquiry: Inquiry, judge: _Judge) -> Claim | None:
    (table, _), space, done = next(tables_for(inquiry)), inquiry.space(), 0
    with closing(table.filling()) as pauses:
        for _ in pauses:
            for agent, report, place in _distinct_cases(table, done):
                outcome = table.answers.outcomes[table.codes[place]]
                for held in outcome if inquiry.asks_of_every_draw() else outcome[None]:
                    if inquiry.domain is None:
                        costs = judge.costs_along(held, agent, report)
                    else:
                        costs = judge.costs_among(held, agent, space.vectors_behind(report))
                    if costs is not None:
                        types = space.types_behind(table.profile(place))
                        return _claim(inquiry, types, agent, costs, None)
                inquiry.spend(0)
            done = table.filled
    table.ask_again()
    audit_on_table(table)
    return None


def _distinct_cases(table: Table, done: int) -> Iterator[tuple[int, Array, int]]:
    """An agent, her report and a place, for each report and outcome that meet after `done`."""
    space, seen = table.inquiry.space(), set()
    for start in range(done, table.filled, _BLOCK):
        places = np.arange(start, min(table.filled, start + _BLOCK))
        reports = space.index_of(table.profiles(places))
        for agent, hers in enumerate(reports.T):
            pairs = table.codes[places].astype(np.int64) * len(space.rows) + hers
            for first in np.sort(np.unique(pairs, return_index=True)[1]).tolist():
                if (case := (agent, pairs[first].item())) not in seen:
                    seen.add(case)
                    yield agent, space.rows[hers[first]], start + first


def _on_samples(inquiry: Inquiry, judge: _Judge, rng: Rng) -> Claim | None:
    guarded = inquiry.guarded
    for _ in trials(inquiry):
        types = propose_profile(inquiry, rng)
        seed = int(rng.integers(2**31)) if inquiry.fixes_the_draw() else None
        if seed is None:
            draws = possible_draws(guarded, inquiry.reports_of(types))
        else:
            draws = inquiry.parts(types, seed)[None]
        inquiry.spend(1)
        for held in draws[rng.permutation(len(draws))[:_AGENTS_A_TRIAL]]:
            for agent in rng.permutation(guarded.n_agents)[:_AGENTS_A_TRIAL].tolist():
                if inquiry.in_costs():
                    costs = judge.costs_among(held, agent, types[[agent]])
                else:
                    costs = judge.costs_along(held, agent, types[agent])
                if costs is not None:
                    return _claim(inquiry, types, agent, costs, seed)
                inquiry.calls += _STEPS_A_JUDGEMENT
    return None


def _claim(inquiry: Inquiry, types: Array, agent: int, hers: Array, seed: int | None) -> Claim:
    costs = with_row(costs_behind(inquiry, types), agent, hers)
    return claim_of(inquiry, Lie(types, types), costs, seed=seed)
