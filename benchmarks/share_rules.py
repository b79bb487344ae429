"""Shares of goods beside CP-SAT, shares under other rules, and Pareto optimality."""

from collections import Counter
from functools import partial
from statistics import mean, median

import numpy as np

from chorelab.core import Allocation, Instance, Rules, maximin_share
from chorelab.core.rules import Items
from chorelab.mechanisms import allocate

from .measuring import duration, row, table, timed
from .share import beside_cp_sat, draw

SIZES = (4, 20), (10, 25), (10, 50), (20, 50), (100, 1000)


def shares_proved() -> None:
    table(
        "Sizes 1–1000 and weights 1–4: how many of 3 seeds are proved in 1 s, and the median time",
        ["Items", *(f"{n}×{m}" for n, m in SIZES)],
    )
    kinds: list[tuple[Items, int]] = [("goods", 1), ("mixed", 1), ("chores", 4), ("goods", 4)]
    for items, heaviest in kinds:
        cells = []
        for n, m in SIZES:
            weights = 1 + np.arange(n) % heaviest
            solve = partial(maximin_share, items=items, weights=weights, agent=0, time_limit=1)
            runs = [timed(partial(solve, draw("integer", n, m, s, items), n)) for s in range(3)]
            proved = sum(share.exact for share, _ in runs)
            cells.append(f"{proved}, {duration(median(seconds for _, seconds in runs))}")
        row(items + ", weighted" * (heaviest > 1), *cells)


def pareto() -> None:
    table(
        "Pareto optimality of round-robin on real costs, with the default steps",
        ["Instances", "Yes", "No", "Undecided", "Median", "Mean"],
    )
    kinds: list[tuple[Items, int]] = [("chores", 1), ("goods", -1)]
    for items, sign in kinds:
        for n, m, seeds in ((4, 20, 200), (10, 50, 5), (50, 500, 3)):
            runs = []
            for seed in range(seeds):
                costs = sign * np.random.default_rng([n, m, seed]).random((n, m))
                instance = Instance(costs, rules=Rules(items=items))
                runs.append(timed(allocate("round-robin", instance).pareto))
            verdicts, times = Counter(check.verdict for check, _ in runs), [t for _, t in runs]
            counts = (verdicts["yes"], verdicts["no"], verdicts["undecided"])
            row(f"{items}, {n}×{m}", *counts, duration(median(times)), duration(mean(times)))


def main() -> None:
    # These load the kernels.
    maximin_share(draw("real", 10, 60, 0, "goods"), 10, items="goods", steps=10**5)
    Allocation(Instance([[1, 2.5], [2, 1]]), [1, 0]).pareto()
    beside_cp_sat("goods")
    shares_proved()
    pareto()


if __name__ == "__main__":
    main()
