"""A whole scenario beside general solvers and a baseline, and two workers beside one."""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from chorelab.core import Instance
from chorelab.mechanisms import RandomDecline, get_mechanism
from chorelab.scenarios import Scenario, run

from .measuring import baseline, duration, on_baseline, python, table, timed
from .search_baselines import highs_best_cost
from .share_baselines import cp_sat_share

N, M = 4, 20
PICKING = ("round-robin", "sesqui-round-robin", "consecutive-pick")
INSTANCES, SOLVED_BY_OTHERS, LONG_RUN = 1000, 10, 10_000
TURNS = 3
TIMED_STUDY = f"""
import sys, time
from chorelab.scenarios import Scenario, run
scenario = Scenario(agents={N}, chores={M}, instances={INSTANCES})
run(scenario.replace(instances=50))
start = time.process_time()
results = run(scenario)
print(time.process_time() - start)
results.results.to_csv(sys.argv[1], index=False)
"""


def by_general_solvers(instance: Instance) -> tuple[list[int], list[float]]:
    """Every agent's share, and her best cost under each mechanism in the order of the results."""
    costs = instance.costs.tolist()
    shares = [cp_sat_share(row, N, time_limit=60).upper for row in costs]
    orders = [get_mechanism(name).picking_order(N, M).tolist() for name in PICKING]
    best = [highs_best_cost(order, costs, agent) for order in orders for agent in range(N)]
    expected = (RandomDecline().probabilities(instance.rankings) * instance.costs).sum(axis=1)
    return shares, [*best, *expected.tolist()]


def whole_scenario() -> list[str]:
    scenario = Scenario(agents=N, chores=M, instances=INSTANCES)
    run(scenario.replace(instances=5))
    results, seconds = timed(lambda: run(scenario))
    ours, theirs = seconds / INSTANCES, 0.0
    for number in range(1, SOLVED_BY_OTHERS + 1):
        rows = results.results[results.results.instance == f"{N}x{M}-{number}"]
        instance = results.instance(rows.iloc[0])
        (shares, best), seconds = timed(partial(by_general_solvers, instance))
        assert rows.mms_upper.tolist()[:N] == shares and rows.best_cost.tolist() == best
        theirs += seconds / SOLVED_BY_OTHERS
    work = f"Four mechanisms at {N}×{M}, an instance"
    return [work, duration(ours), f"HiGHS and CP-SAT: {duration(theirs)}", f"{theirs / ours:.0f}×"]


def beside_the_baseline() -> list[str]:
    """The two take turns, so that a busy moment slows both, and must give the same rows."""
    with tempfile.TemporaryDirectory() as scratch:
        files, turns = [Path(scratch, name) for name in ("ours.csv", "theirs.csv")], []
        for _ in range(TURNS):
            pair = python("-c", TIMED_STUDY, files[0]), on_baseline("-c", TIMED_STUDY, files[1])
            turns.append([float(used.output) / INSTANCES for used in pair if used])
        now, then = map(pd.read_csv, files)
        pd.testing.assert_frame_equal(now[list(then)], then, check_exact=True)
    ours, theirs = map(min, zip(*turns, strict=True))
    times = duration(ours), f"the baseline: {duration(theirs)}"
    return ["The same, in CPU time", *times, f"{theirs / ours:.1f}×"]


def two_workers() -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        scenario = Path(scratch, "long.toml")
        scenario.write_text(f"agents = {N}\nchores = {M}\ninstances = {LONG_RUN}\n")
        one, two = (
            python("-m", "chorelab", "run", scenario, "--out", f"{scratch}/{jobs}", "--jobs", jobs)
            for jobs in (1, 2)
        )
        assert len({Path(scratch, jobs, "results.csv").read_bytes() for jobs in "12"}) == 1
    times = (duration(two.seconds), f"one worker: {duration(one.seconds)}")
    return [f"Two workers, {LONG_RUN:,} instances", *times, f"{one.seconds / two.seconds:.2f}×"]


def main() -> None:
    rows = [whole_scenario, *[beside_the_baseline] * bool(baseline()), two_workers]
    table(
        "Whole studies",
        ["work", "chorelab", "beside", "ratio"],
        (row() for row in rows),
    )


if __name__ == "__main__":
    main()
