"""Claims that a mechanism is strategyproof."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ...analysis import check
from ...core.arrays import FloatArray, IntArray
from ...mechanisms import Mechanism, RandomDecline
from .claim import EXACT, Claim, agrees_if, differs_if, joined


def strategyproof(mechanism: Mechanism, source: str, sizes: Sequence[tuple[int, int]]) -> Claim:
    verdicts = [check(mechanism, n_agents=n, n_chores=m).verdict for n, m in sizes]
    sense = " in expectation" if mechanism.randomized else ""
    return Claim(
        name=f"{mechanism.name}-strategyproof",
        source=source,
        statement=f"{type(mechanism).__name__} is strategyproof{sense} (all reports and costs)",
        printed="holds at every size",
        computed=joined(f"{word} at {n}×{m}" for word, (n, m) in zip(verdicts, sizes, strict=True)),
        basis=EXACT,
        status=agrees_if(set(verdicts) == {"holds"}),
    )


class _FirstAgentsGetMore(Mechanism):
    """RandomDecline, were the pool always dealt from agent 1 on."""

    randomized = True

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> IntArray:
        rng, (n, m) = np.random.default_rng(rng), np.shape(reports)
        owners = rng.integers(n, size=m)
        pool = rng.permutation(self._pool(reports, owners))
        owners[pool] = np.arange(len(pool)) % n
        return owners

    def probabilities(self, reports: Any) -> FloatArray:
        n, m = np.shape(reports)
        total = np.zeros((n, m))
        for landed in map(np.array, product(range(n), repeat=m)):
            pool = self._pool(reports, landed)
            chances = (np.arange(n)[:, None] == landed).astype(float)
            dealt = np.bincount(np.arange(len(pool)) % n, minlength=n)
            chances[:, pool] = dealt[:, None] / max(1, len(pool))
            total += chances
        return total / n**m

    @staticmethod
    def _pool(reports: Any, landed: IntArray) -> IntArray:
        n, m = np.shape(reports)
        places = np.argsort(reports, axis=1)[landed, np.arange(m)]
        return np.flatnonzero(places >= m - RandomDecline().k_for(n, m))


def uneven_pool() -> Claim:
    fixed, drawn = (
        check(mechanism, n_agents=2, n_chores=3).verdict
        for mechanism in (_FirstAgentsGetMore(), RandomDecline())
    )
    return Claim(
        name="random-decline-uneven-pool",
        source="Algorithm 3",
        statement="Strategyproofness when n does not divide the pool, 2×3",
        printed="not specified",
        computed=f"{fixed} if the first agents get one more, {drawn} if those are drawn uniformly",
        basis=EXACT,
        status=differs_if((fixed, drawn) == ("violated", "holds")),
        note="The paper gives each agent |M_b|/n chores of the pool. Its proof needs the agents "
        "who get one more to be drawn uniformly, and RandomDecline draws them so.",
    )
