"""The results for goods with which the paper contrasts its own."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement

from ...analysis import bound
from ...mechanisms import HarmonicPicking, OneEach, PickingSequence
from .claim import BOUND, EXACT, Claim, agrees_if, joined

_SIZES = ((2, 4), (2, 6), (3, 6), (3, 7), (4, 9))
_GOODS = 60


def harmonic_ratio(most_agents: int) -> Claim:
    agents = range(2, most_agents + 1)
    # Without time for a search, the upper end is the same on every machine.
    uppers = [
        bound(HarmonicPicking(), n, _GOODS, items="goods", time_limit=0).upper for n in agents
    ]
    printed = [2 * sum(Fraction(1, k) for k in range(1, n + 1)) for n in agents]
    return Claim(
        name="goods-harmonic",
        source="Table 1",
        statement=f"For goods, an ordinal mechanism; n = 2 to {most_agents}, m = {_GOODS}",
        printed=f"at most 2Hₙ: {joined(f'{float(ratio):.3g}' for ratio in printed)}",
        computed=f"at most {joined(f'{math.ceil(100 * ratio) / 100:g}' for ratio in uppers)}",
        basis=BOUND,
        status=agrees_if(all(ours <= theirs for ours, theirs in zip(uppers, printed, strict=True))),
    )


def one_each_ratio() -> Claim:
    reached = [bound(OneEach(), n, m, items="goods", time_limit=None).upper for n, m in _SIZES]
    best = [min(_ratio(order, n) for order in _orders_in_runs(n, m)) for n, m in _SIZES]
    return Claim(
        name="goods-one-each",
        source="Section 1",
        statement="For goods, one each and the rest to the last is the best order in runs; "
        + joined(f"{n}×{m}" for n, m in _SIZES),
        printed="⌊(m − n + 2)/2⌋",
        computed=f"{joined(reached)}; the best of all quotas: {joined(best)}",
        basis=EXACT,
        status=agrees_if(reached == best == [(m - n + 2) // 2 for n, m in _SIZES]),
    )


def _orders_in_runs(n_agents: int, n_goods: int) -> list[tuple[int, ...]]:
    return list(combinations_with_replacement(range(n_agents), n_goods))


def _ratio(order: tuple[int, ...], n_agents: int) -> Fraction:
    return bound(PickingSequence(order), n_agents, len(order), items="goods", time_limit=None).upper
