"""One piece of a study, computed wherever it is sent."""

from typing import Any

from ..results.rows import Bench
from ..results.summary import Tally
from ..results.tables import MANIPULATION_COLUMNS, PLAY_COLUMNS, csv_lines, key_columns
from ..spec.plan import Piece, Plan


def result_columns(plan: Plan) -> list[str]:
    played = plan.settings[0].play is not None
    return [*key_columns(plan.sweep_keys), *MANIPULATION_COLUMNS, *(PLAY_COLUMNS * played)]


def failure_columns(plan: Plan) -> list[str]:
    return [*key_columns(plan.sweep_keys), "cause"]


def compute_piece(plan: Plan, piece: Piece) -> dict[str, Any]:
    """The piece's lines of results.csv and failures.csv, and its totals, ready to store as JSON."""
    bench, columns = Bench(plan, piece.n_agents, piece.n_chores), result_columns(plan)
    lines, failures, tallies = [], [], {}
    for number in range(piece.start, piece.stop):
        for trial in bench.trials(number):
            lines.append(csv_lines(columns, trial.rows))
            if trial.fault is not None:
                failures.append(trial.key | {"cause": trial.fault})
            tallies.setdefault((trial.setting, trial.key["mechanism"]), Tally()).add(trial)
    return {
        "results": "".join(lines),
        "failures": csv_lines(failure_columns(plan), failures),
        "tallies": [[*key, dict(tally.sums), tally.maxima] for key, tally in tallies.items()],
    }
