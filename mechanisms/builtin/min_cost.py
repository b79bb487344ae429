"""Each chore to whoever reports the least cost."""

from typing import Any

import numpy as np

from ...core.arrays import IntArray
from ...core.costs import validated_table
from ..contract.base import Mechanism


class MinCost(
    Mechanism, takes="costs", randomized=False, understands="negative-costs", least_total=True
):
    """Each chore goes to whoever reports the least cost for it, the first of them on a tie.

    Truthful reports give the least social cost, and exaggerating sheds a chore.

    >>> MinCost().allocate([[1, 2, 3], [3, 2, 1]]).tolist()
    [0, 0, 1]
    """

    name = "min-cost"
    claims_strategyproof = False

    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> IntArray:
        return validated_table(reports, "mixed").argmin(axis=0)
