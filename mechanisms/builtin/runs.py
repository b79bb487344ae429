"""Agents who pick in one run, as under ConsecutivePick. Their worst case has a closed form.

Say she leaves s chores and takes those up to rank t, and the first of hers costs x, with a share
of 1. With every cost capped at x, a bundle of p of these t chores costs at most min(1, p·x), and
she pays the total less s·x. That is highest for bundles of equal count, and then piecewise linear
in x. At its two corners, equal costs reach it: on t chores, or on the last multiple of n.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, pairwise


def worst_run(left: int, end: int, n_agents: int) -> tuple[Fraction, int]:
    """The worst ratio of ranks `left` + 1 to `end`, and how many equal costs reach it."""
    counts = (end, max(left + 1, end - end % n_agents))
    return max((Fraction(count - left, -(-count // n_agents)), count) for count in counts)


def run_ends(n_agents: int, n_chores: int, ratio: Fraction) -> list[int]:
    """Where each run ends if every agent takes as much as keeps her below `ratio`.

    No quotas cover more, since a run that starts later can end no sooner.
    """
    ends = [0]
    for _ in range(n_agents):
        longer = range(ends[-1] + 1, n_chores + 1)
        taken = bisect_left(longer, ratio, key=lambda end: worst_run(ends[-1], end, n_agents)[0])
        ends.append(ends[-1] + taken)
    return ends


def ratio_of_quotas(quotas: Iterable[int], n_agents: int) -> Fraction:
    runs = pairwise(accumulate(quotas, initial=0))
    return max(worst_run(left, end, n_agents)[0] for left, end in runs if left < end)


def evenest_quotas(n_agents: int, n_chores: int, ratio: Fraction) -> list[int]:
    """Of the quotas within a ratio that some reach, those whose largest is least."""

    def capped(most: int) -> list[int]:
        quotas, left = [], 0
        for _ in range(n_agents):
            ends = range(left + 1, min(left + most, n_chores) + 1)
            quotas.append(
                bisect_right(ends, ratio, key=lambda end: worst_run(left, end, n_agents)[0])
            )
            left += quotas[-1]
        return quotas

    return capped(bisect_left(range(n_chores + 1), n_chores, key=lambda most: sum(capped(most))))


def best_quotas(n_agents: int, n_chores: int) -> tuple[Fraction, list[int]]:
    """The least worst ratio of any quotas, and quotas that have it."""
    low, ratio, quotas = Fraction(1), Fraction(n_agents + 1), []
    while True:
        for target in (ratio, (low + ratio) / 2):
            ends = run_ends(n_agents, n_chores, min(target, ratio))
            if ends[-1] == n_chores:
                quotas = [end - left for left, end in pairwise(ends)]
                ratio = ratio_of_quotas(quotas, n_agents)
            elif target >= ratio:
                return ratio, quotas
            else:
                low = target
