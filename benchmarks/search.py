"""The exact best response, beside an integer programme and plain Python."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean, geometric_mean

import numpy as np

from chorelab.agents import best_response
from chorelab.core import Instance
from chorelab.mechanisms import PickingMechanism, RoundRobin, SesquiRoundRobin

from .measuring import duration, python, table, timed
from .search_baselines import highs_best_cost, plain_python_best_cost

Case = tuple[PickingMechanism, Instance, int]


def cases(n: int, m: int, seeds: int) -> Iterator[Case]:
    for seed in range(seeds):
        instance = Instance(np.random.default_rng(seed).integers(1, 1001, (n, m)))
        for mechanism in (RoundRobin(), SesquiRoundRobin()):
            yield mechanism, instance, seed % n


def beside(name: str, baseline: Callable[..., int], n: int, m: int, seeds: int) -> list[str]:
    ours, theirs = [], []
    for mechanism, instance, agent in cases(n, m, seeds):
        order = mechanism.picking_order(n, m).tolist()
        expected, seconds = timed(partial(baseline, order, instance.costs.tolist(), agent))
        theirs.append(seconds)
        lie, seconds = timed(partial(best_response, mechanism, instance, agent), repeats=5)
        ours.append(seconds)
        assert lie.exact and lie.best_cost == expected
    ratios = (fmean(theirs) / fmean(ours), geometric_mean(theirs) / geometric_mean(ours))
    times = (duration(fmean(ours)), name, duration(fmean(theirs)))
    return [f"{n}×{m}", *times, *(f"{ratio:,.0f}×" for ratio in ratios)]


def solve_all(n: int, m: int) -> None:
    best_response(*next(cases(3, 12, 1)))
    found = [timed(partial(best_response, *case)) for case in cases(n, m, 5)]
    times = [seconds for _, seconds in found]
    print(
        f"{sum(lie.exact for lie, _ in found)} of {len(found)}", fmean(times), max(times), sep="|"
    )


def reach(n: int, m: int) -> list[str]:
    used = python("-c", f"from benchmarks.search import solve_all; solve_all({n}, {m})")
    exact, mean, longest = used.output.splitlines()[-1].split("|")
    return [
        f"{n}×{m}",
        exact,
        duration(float(mean)),
        duration(float(longest)),
        f"{used.megabytes:.0f} MB",
    ]


def main() -> None:
    best_response(*next(cases(3, 12, 1)))
    comparisons = [("HiGHS", highs_best_cost, *size, 5) for size in ((4, 40), (6, 60))] + [
        ("plain Python", plain_python_best_cost, *size, 10)
        for size in ((3, 60), (4, 100), (6, 60), (10, 100))
    ]
    table(
        "Integer costs 1–1000, round-robin and SRR",
        ["size", "chorelab", "beside", "its time", "ratio of means", "geometric mean"],
        (beside(*comparison) for comparison in comparisons),
    )
    sizes = [
        (4, 50),
        (4, 100),
        (4, 200),
        (4, 400),
        (10, 150),
        (10, 200),
        (10, 300),
        (20, 200),
        (50, 200),
    ]
    table(
        "Reach and growth",
        ["size", "exact", "mean", "longest", "peak memory"],
        (reach(*s) for s in sizes),
    )


if __name__ == "__main__":
    main()
