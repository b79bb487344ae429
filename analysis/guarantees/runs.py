"""The costs that show some quotas to be the best. The closed form is ConsecutivePick's own."""

from fractions import Fraction
from itertools import pairwise

from ...mechanisms.builtin.runs import best_quotas, run_ends, worst_run

__all__ = ["best_quotas", "blocking_counts", "worst_run"]


def blocking_counts(n_agents: int, n_chores: int, ratio: Fraction) -> list[int]:
    """For a ratio that no quotas beat: the numbers of equal costs that stop each run."""
    ends = run_ends(n_agents, n_chores, ratio)
    runs = pairwise(ends)
    return sorted({worst_run(left, end + 1, n_agents)[1] for left, end in runs})
