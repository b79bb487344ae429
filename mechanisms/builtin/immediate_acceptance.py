"""Immediate acceptance, also known as the Boston mechanism."""

from typing import Any

import numpy as np

from ...core.arrays import IntArray
from ...core.rankings import validated_rankings
from ..contract.base import Mechanism, require_size


class ImmediateAcceptance(
    Mechanism, takes="rankings", returns="owners", randomized=False, sizes="m=n", assumes="neutral"
):
    """In round k each agent without a chore asks for her k-th; the first to ask keeps it for good.

    Agents ask in the order 1…n. Abdulkadiroğlu and Sönmez (2003) show how it rewards lies.

    >>> ImmediateAcceptance().allocate([[0, 1, 2], [0, 1, 2], [1, 0, 2]]).tolist()
    [0, 2, 1]
    """

    name = "immediate-acceptance"
    claims_strategyproof = False

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> IntArray:
        rankings = validated_rankings(reports)
        require_size(self, *rankings.shape)
        owners: dict[int, int] = {}
        waiting = list(range(len(rankings)))
        for asked in rankings.T.tolist():
            waiting = [
                agent for agent in waiting if owners.setdefault(asked[agent], agent) != agent
            ]
        return np.array([owners[chore] for chore in range(rankings.shape[1])])
