"""A good first sequence at any size, in which each agent takes chores at her own steady pace.

It is only a guess. Its ratio is whatever the relaxation then proves.
"""

import heapq
from collections.abc import Iterator
from itertools import count, islice, repeat

_HALVINGS = 20


def paced_sequence(n_agents: int, n_chores: int) -> list[int]:
    """Costliest first, for the least ratio at which somebody is always ready for the next chore."""
    low, high, sequence = 1.0, 2.0, [chore % n_agents for chore in range(n_chores)]
    for _ in range(_HALVINGS):
        ratio = (low + high) / 2
        ready = (zip(_ranks(i + 1, n_agents, ratio), repeat(i)) for i in range(n_agents))
        turns = list(islice(heapq.merge(*ready), n_chores))
        if all(earliest <= rank for rank, (earliest, _) in enumerate(turns, 1)):
            high, sequence = ratio, [agent for _, agent in turns]
        else:
            low = ratio
    return sequence


def _ranks(first: int, n_agents: int, ratio: float) -> Iterator[float]:
    """The earliest rank of each chore of the agent who starts at `first`.

    The first 2n chores go to agents 1, …, n, n, …, 1. Her first, or her first two, may cost her a
    whole share; the rest of the ratio then has to cover her part of the other bundles.
    """
    second, pace = 2 * n_agents + 1 - first, n_agents / ratio
    yield first
    if first < pace:
        pace = (n_agents - first) / (ratio - 1)
        yield from count(first + pace, pace)
    elif second < 2 * pace:
        yield from count(second, (n_agents - second / 2) / (ratio - 1))
    else:
        yield from count(2 * pace, pace)
