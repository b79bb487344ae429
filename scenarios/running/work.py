"""One piece of a study, computed wherever it is sent."""

from collections import Counter, defaultdict
from functools import partial
from typing import Any

from ...core.errors import InputError
from ..results.observing import Observations
from ..results.summary import Tally
from ..results.tables import (
    LATER_COLUMNS,
    LATER_PLAY_COLUMNS,
    MANIPULATION_COLUMNS,
    PLAY_COLUMNS,
    csv_lines,
    key_columns,
    measure_columns,
)
from ..results.trials import Bench
from ..spec.plan import Piece, Plan

_AT_ONCE = 25


def result_columns(plan: Plan) -> list[str]:
    played = plan.settings[0].play is not None
    columns = [*key_columns(plan.sweep_keys), *MANIPULATION_COLUMNS, *(PLAY_COLUMNS * played)]
    columns += [*LATER_COLUMNS, *(LATER_PLAY_COLUMNS * played)]
    for prefix in ("", "final_")[: 1 + played]:
        for name in plan.scenario.measures:
            columns += measure_columns(name, prefix).values()
    return columns


def failure_columns(plan: Plan) -> list[str]:
    return [*key_columns(plan.sweep_keys), "cause"]


def refuse_taken_names(plan: Plan) -> None:
    """A measure's columns must not stand in the place of others."""
    counts = Counter([*result_columns(plan), *Tally().row(True, True), "share", "cause"])
    ours = {*MANIPULATION_COLUMNS, *PLAY_COLUMNS, *LATER_COLUMNS, *LATER_PLAY_COLUMNS}
    for name in plan.scenario.measures:
        own = [*measure_columns(name).values(), *measure_columns(name, "final_").values()]
        if name.startswith("final_") or any(c in ours or counts[c] > 1 for c in own):
            raise InputError(f"The measure name {name} is taken by a column; choose another.")


def compute_piece(plan: Plan, piece: Piece) -> dict[str, Any]:
    """The piece's lines of results.csv and failures.csv, and its totals, ready to store as JSON."""
    bench, columns = Bench(plan, piece.n_agents, piece.n_chores), result_columns(plan)
    lines, failures = [], []
    seen = defaultdict(partial(Observations, plan.scenario.measures))
    for start in range(piece.start, piece.stop, _AT_ONCE):
        trials = bench.trials(range(start, min(start + _AT_ONCE, piece.stop)))
        lines.append(csv_lines(columns, (row for trial in trials for row in trial.rows)))
        for trial in trials:
            if trial.fault is not None:
                failures.append(trial.key | {"cause": trial.fault})
            seen[trial.setting, trial.key["mechanism"]].add(trial)
    return {
        "results": "".join(lines),
        "failures": csv_lines(failure_columns(plan), failures),
        "tallies": [[*key, *observations.totals()] for key, observations in seen.items()],
    }
