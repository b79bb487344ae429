"""From trials to totals, so that a summary's memory does not grow with the study."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from .rows import Row, over_share
from .trials import Trial

OUTCOMES = ("equilibrium", "cycle", "round-limit")
GAINS = ("gain", "relative_gain", "gain_over_mms", "incentive_ratio")
WORST = ("worst_ratio", "worst_excess")


class Observations:
    """Of one size, setting and mechanism: one value an instance, as agents are not independent."""

    def __init__(self, measures: Iterable[str]) -> None:
        self._measures = list(measures)
        self._counts: Counter[str] = Counter()
        self._values: defaultdict[str, list[float]] = defaultdict(list)
        self._peaks: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
        self._abouts: list[Row] = []

    def add(self, trial: Trial) -> None:
        if trial.about not in self._abouts:
            self._abouts.append(trial.about)
        if not (rows := trial.rows):
            self._counts["failed"] += 1
            return
        self._counts["instances"] += 1
        self._counts["inexact_shares"] += [row["mms_exact"] for row in rows].count(False)
        self._add_state(rows[0], "")
        if "gain" in rows[0]:
            self._add_lies(rows)
        if "outcome" in rows[0]:
            self._add_play(rows)

    def totals(self) -> tuple[dict[str, float], dict[str, list[float]], list[Row]]:
        """Sums, maxima and descriptions, as `Tally.merge` takes them."""
        sums: dict[str, Any] = dict(self._counts)
        for name, values in self._values.items():
            sums[f"count {name}"], sums[f"sum {name}"] = len(values), _sum(values)
            sums[f"squares {name}"] = _sum([value * value for value in values])
        return sums, {name: list(max(peaks)) for name, peaks in self._peaks.items()}, self._abouts

    def _add_lies(self, rows: list[Row]) -> None:
        counts, values, n = self._counts, self._values, len(rows)
        gaining = [row["gain"] > 0 for row in rows].count(True)
        # Where a search is not exact, a gain may have been missed.
        possibly = [row["gain"] > 0 or not row["exact"] for row in rows].count(True)
        counts["violations"] += gaining
        counts["tie_break_only"] += sum([row["tie_break_only"] for row in rows])
        counts["inexact_searches"] += [row["exact"] for row in rows].count(False)
        for name, count in (("manipulable", gaining), ("possibly_manipulable", possibly)):
            values[name + "_instances"].append(count > 0)
            values[name + "_agents"].append(count / n)
        for name in GAINS:
            self._add_agents(name, [row[name] for row in rows])
        uppers = [row["gain_upper"] for row in rows]
        self._peaks["gain_upper"].append((math.inf if None in uppers else max(uppers),))

    def _add_agents(self, name: str, figures: list[Any]) -> None:
        if None in figures:
            figures = [figure for figure in figures if figure is not None]
        if figures:
            self._values[name].append(math.fsum(figures) / len(figures))
            self._peaks[name].append((max(figures),))

    def _add_state(self, row: Row, prefix: str) -> None:
        """The figures of a whole profile: the truthful one, or the final one."""
        values, peaks = self._values, self._peaks
        for name in (prefix + worst for worst in WORST):
            if (value := row.get(name)) is not None:
                upper, error = row[name + "_upper"], row[name + "_se"]
                values[name].append(value)
                values[name + "_upper"].append(upper)
                peaks[name].append((value,) if error is None else (value, error))
                peaks[name + "_upper"].append((upper,))
                self._counts[prefix + "infinite_ratios"] += value == math.inf
        for column in (prefix + measure for measure in self._measures):
            if (value := row.get(column)) is not None:
                name = f"measure {column}"
                values[name].append(value)
                values[name + " upper"].append(row.get(column + "_upper", value))
                values[name + " error"].append(row[column + "_se"] or 0)
                peaks[name].append((value,))
                peaks[name + " negated"].append((-value,))

    def _add_play(self, rows: list[Row]) -> None:
        run, values = rows[0], self._values
        for outcome in OUTCOMES:
            values[outcome].append(run["outcome"] == outcome)
        values["rounds"].append(run["rounds"])
        if run["social_cost_ratio"] not in (None, math.inf):
            values["social_cost_ratio"].append(run["social_cost_ratio"])
        if run.get("all_equilibria_ef1") is not None:
            values["all_equilibria_ef1"].append(run["all_equilibria_ef1"])
        self._add_state(run, "final_")
        self._add_agents("final_incentive_ratio", [row["final_incentive_ratio"] for row in rows])
        for name, column, sign, strategic in (
            ("strategic_gain", "play_gain", 1, True),
            ("honest_loss", "play_gain", -1, False),
            ("expected_gain", "expected_gain", 1, True),
        ):
            chosen = [r for r in rows if r["strategic"] == strategic and r[column] is not None]
            self._add_agents(name, [sign * row[column] for row in chosen])
            in_shares = [over_share(sign * row[column], row["share"]) for row in chosen]
            self._add_agents(name + "_over_mms", in_shares)


def _sum(values: list[float]) -> float:
    try:
        return math.fsum(values)
    except (OverflowError, ValueError):  # a user's measure may be infinite either way
        return sum(values)
