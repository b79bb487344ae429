"""The summary, kept as running totals so that memory does not grow with the study."""

import math
from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from scipy.special import betaincinv

from .rows import Row, Trial

_INTERVAL = {"low": 0.025, "high": 0.975}
_GAINS = ("gain", "relative_gain", "gain_over_mms")
_OUTCOMES = ("equilibrium", "cycle", "round-limit")


@dataclass
class Tally:
    """Totals over the instances of one size, setting and mechanism."""

    sums: Any = field(default_factory=Counter)
    maxima: dict[str, list[float]] = field(default_factory=dict)

    def merge(self, sums: dict[str, float], maxima: dict[str, list[float]]) -> None:
        self.sums.update(sums)
        for name, value in maxima.items():
            self._raise(name, *value)

    def add(self, trial: Trial) -> None:
        rows = trial.rows
        if not rows:
            self.sums["failed"] += 1
            return
        gaining = [row["gain"] > 0 for row in rows]
        # Where a search is not exact, a gain may have been missed.
        possibly = [row["gain"] > 0 or not row["exact"] for row in rows]
        self.sums.update(
            instances=1,
            violations=sum(gaining),
            tie_break_only=sum(row["tie_break_only"] for row in rows),
            inexact_searches=sum(not row["exact"] for row in rows),
            inexact_shares=sum(not row["mms_exact"] for row in rows),
        )
        for name, flags in (("manipulable", gaining), ("possibly_manipulable", possibly)):
            self._observe(f"{name}_instances", any(flags))
            self._observe(f"{name}_agents", fmean(flags))
        for name in _GAINS:
            self._observe(name, fmean(row[name] for row in rows))
            self._raise(name, max(row[name] for row in rows))
        self._add_ratio(rows[0], "worst_ratio")
        if "outcome" in rows[0]:
            self._add_play(rows)

    def row(self, sampled: bool, played: bool) -> Row:
        """The summary's figures. `sampled` says that the instances were drawn at random."""
        row: Row = {name: self.sums[name] for name in ("instances", "failed")}
        for name in ("manipulable_instances", "manipulable_agents"):
            row[name] = self._mean(name)
            row[f"{name}_low"] = self._limit(name, _INTERVAL["low"], sampled)
            row[f"{name}_high"] = self._limit(f"possibly_{name}", _INTERVAL["high"], sampled)
        row |= {name: self.sums[name] for name in ("violations", "tie_break_only")}
        for name in _GAINS:
            row[f"mean_{name}"], row[f"mean_{name}_se"] = (
                self._mean(name),
                self._standard_error(name),
            )
            row[f"max_{name}"] = self._largest(name)
        row |= self._ratio_figures("worst_ratio")
        row |= {name: self.sums[name] for name in ("inexact_searches", "inexact_shares")}
        return row | self._play_figures(sampled) if played else row

    def _add_ratio(self, row: Row, name: str) -> None:
        error = row[f"{name}_se"]
        self._observe(name, row[name])
        self._raise(name, row[name], *([] if error is None else [error]))
        self._observe(f"{name}_upper", row[f"{name}_upper"])
        self._raise(f"{name}_upper", row[f"{name}_upper"])

    def _add_play(self, rows: list[Row]) -> None:
        run = rows[0]
        for outcome in _OUTCOMES:
            self._observe(outcome, run["outcome"] == outcome)
        self._observe("rounds", run["rounds"])
        if math.isfinite(run["social_cost_ratio"]):
            self._observe("social_cost_ratio", run["social_cost_ratio"])
        self._add_ratio(run, "final_worst_ratio")
        for name, column, sign, strategic in (
            ("strategic_gain", "play_gain", 1, True),
            ("honest_loss", "play_gain", -1, False),
            ("expected_gain", "expected_gain", 1, True),
        ):
            chosen = [r for r in rows if r["strategic"] == strategic and r[column] is not None]
            if chosen:
                self._observe(name, fmean(sign * r[column] / (r["mms_upper"] or 1) for r in chosen))

    def _ratio_figures(self, name: str) -> Row:
        return {
            f"mean_{name}": self._mean(name),
            f"mean_{name}_upper": self._mean(f"{name}_upper"),
            f"mean_{name}_se": self._standard_error(name),
            name: self._largest(name),
            f"{name}_upper": self._largest(f"{name}_upper"),
            f"{name}_se": self._largest(name, part=1),
        }

    def _play_figures(self, sampled: bool) -> Row:
        row = {f"{outcome.replace('-', '_')}_share": self._mean(outcome) for outcome in _OUTCOMES}
        for end, quantile in _INTERVAL.items():
            row[f"equilibrium_share_{end}"] = self._limit("equilibrium", quantile, sampled)
        row |= {f"mean_{name}": self._mean(name) for name in ("rounds", "social_cost_ratio")}
        for name in ("strategic_gain", "honest_loss", "expected_gain"):
            row[f"{name}_over_mms"] = self._mean(name)
            row[f"{name}_over_mms_se"] = self._standard_error(name)
        return row | self._ratio_figures("final_worst_ratio")

    def _observe(self, name: str, value: float) -> None:
        """Count one value an instance, since agents of one instance are not independent."""
        self.sums[f"count {name}"] += 1
        self.sums[f"sum {name}"] += value
        self.sums[f"squares {name}"] += value**2

    def _raise(self, name: str, *value: float) -> None:
        self.maxima[name] = max(self.maxima.get(name, []), list(value))

    def _largest(self, name: str, part: int = 0) -> float | None:
        value = self.maxima.get(name, [])
        return value[part] if part < len(value) else None

    def _mean(self, name: str) -> float | None:
        count = self.sums[f"count {name}"]
        return self.sums[f"sum {name}"] / count if count else None

    def _standard_error(self, name: str) -> float | None:
        count = self.sums[f"count {name}"]
        if count < 2:
            return None
        spread = self.sums[f"squares {name}"] - self.sums[f"sum {name}"] ** 2 / count
        return math.sqrt(max(spread, 0) / (count - 1) / count)

    def _limit(self, name: str, quantile: float, sampled: bool) -> float | None:
        """Clopper and Pearson's limit. Its sample is the instances, also for a share of agents."""
        share, size = self._mean(name), self.sums[f"count {name}"]
        if share is None or not sampled:
            return share
        hits, misses = share * size, (1 - share) * size
        if quantile < 0.5:
            return float(betaincinv(hits, misses + 1, quantile)) if hits else 0.0
        return float(betaincinv(hits + 1, misses, quantile)) if misses else 1.0


PLAY_MEASURES = frozenset(Tally()._play_figures(sampled=False))
