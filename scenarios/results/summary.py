"""A row of the summary, from the totals of its pieces."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from scipy.special import betaincinv

from ...sim.named_measures import YES_OR_NO
from .observing import GAINS, OUTCOMES, WORST
from .rows import Row
from .tables import measure_columns

_INTERVAL = {"low": 0.025, "high": 0.975}


@dataclass
class Tally:
    """Totals over the instances of one size, setting and mechanism."""

    sums: Any = field(default_factory=Counter)
    maxima: dict[str, list[float]] = field(default_factory=dict)
    about: Row = field(default_factory=dict)

    def merge(
        self, sums: dict[str, float], maxima: dict[str, list[float]], abouts: list[Row]
    ) -> None:
        self.sums.update(sums)
        for name, value in maxima.items():
            self.maxima[name] = max(self.maxima.get(name, []), value)
        for about in abouts:
            self.about = _in_common(self.about or about, about)

    def row(self, sampled: bool, played: bool, measures: Iterable[str] = ()) -> Row:
        """The summary's figures. `sampled` says that the instances were drawn at random."""
        row = {name: self.sums[name] for name in ("instances", "failed")}
        row |= self._lie_figures(sampled) | self._worst_figures("worst_ratio")
        row |= {name: self.sums[name] for name in ("inexact_searches", "inexact_shares")}
        row |= self._play_figures(sampled) if played else {}
        row |= {name: self.about.get(name) for name in ("guarantee", "rules", "share_kind")}
        row |= {"infinite_ratios": self.sums["infinite_ratios"]}
        row |= self._worst_figures("worst_excess")
        for name in measures:
            for prefix in ("", "final_")[: 1 + played]:
                row |= self._measure_figures(name, prefix, sampled)
        return row

    def _lie_figures(self, sampled: bool) -> Row:
        row: Row = {}
        for name in ("manipulable_instances", "manipulable_agents"):
            row[name] = self._mean(name)
            row[f"{name}_low"] = self._limit(name, _INTERVAL["low"], sampled)
            row[f"{name}_high"] = self._limit(f"possibly_{name}", _INTERVAL["high"], sampled)
        skipped = self.sums["instances"] and not self.sums["count gain"]
        for name in ("violations", "tie_break_only"):
            row[name] = None if skipped else self.sums[name]
        for name in GAINS:
            row |= self._mean_and_error(name, f"mean_{name}") | {f"max_{name}": self._largest(name)}
        upper = self._largest("gain_upper")
        return row | {"max_gain_upper": None if upper == math.inf else upper}

    def _worst_figures(self, name: str) -> Row:
        alone = self.sums[f"count {name}"] == 1  # then a lottery's draws are the only sample
        return {
            f"mean_{name}": self._mean(name),
            f"mean_{name}_upper": self._mean(f"{name}_upper"),
            f"mean_{name}_se": self._largest(name, 1) if alone else self._standard_error(name),
            name: self._largest(name),
            f"{name}_upper": self._largest(f"{name}_upper"),
            f"{name}_se": self._largest(name, part=1),
        }

    def _play_figures(self, sampled: bool) -> Row:
        row = {f"{outcome.replace('-', '_')}_share": self._mean(outcome) for outcome in OUTCOMES}
        for end, quantile in _INTERVAL.items():
            row[f"equilibrium_share_{end}"] = self._limit("equilibrium", quantile, sampled)
        row |= {f"mean_{name}": self._mean(name) for name in ("rounds", "social_cost_ratio")}
        for name in ("strategic_gain", "honest_loss", "expected_gain"):
            row |= self._mean_and_error(f"{name}_over_mms", f"{name}_over_mms")
            row |= self._mean_and_error(name, name)
        for name in WORST:
            row |= self._worst_figures(f"final_{name}")
        return row | {
            "final_infinite_ratios": self.sums["final_infinite_ratios"],
            "max_final_incentive_ratio": self._largest("final_incentive_ratio"),
            "all_equilibria_ef1": self._mean("all_equilibria_ef1"),
        }

    def _measure_figures(self, measure: str, prefix: str, sampled: bool) -> Row:
        column = prefix + measure
        name, mean = f"measure {column}", f"mean_{column}"
        row, count = self._mean_and_error(name, mean), self.sums[f"count {name}"]
        if count == 1:  # then its own draws are the only sample
            row[f"{mean}_se"] = self._mean(f"{name} error") or None
        if len(measure_columns(measure)) == 3:
            row[f"{mean}_upper"] = self._mean(f"{name} upper")
        if measure in YES_OR_NO:
            row[f"{mean}_low"] = self._limit(name, _INTERVAL["low"], sampled)
            row[f"{mean}_high"] = self._limit(f"{name} upper", _INTERVAL["high"], sampled)
        least = self._largest(f"{name} negated")
        return row | {
            f"min_{column}": None if least is None else 0 - least,
            f"max_{column}": self._largest(name),
            f"undefined_{column}": self.sums["instances"] - count,
        }

    def _mean_and_error(self, name: str, column: str) -> Row:
        return {column: self._mean(name), f"{column}_se": self._standard_error(name)}

    def _largest(self, name: str, part: int = 0) -> float | None:
        value = self.maxima.get(name, [])
        return value[part] if part < len(value) else None

    def _mean(self, name: str) -> float | None:
        count, total = self.sums[f"count {name}"], self.sums[f"sum {name}"]
        return total / count if count and not math.isnan(total) else None

    def _standard_error(self, name: str) -> float | None:
        count, total = self.sums[f"count {name}"], self.sums[f"sum {name}"]
        spread = self.sums[f"squares {name}"] - total * total / max(count, 1)
        if count < 2 or not math.isfinite(spread):
            return None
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


def _in_common(first: Row, second: Row) -> Row:
    """What holds of both, where a user's generator gives each instance its own rules."""
    common = {key: value if value == second[key] else None for key, value in first.items()}
    if common["rules"] is None:
        parts = zip(first["rules"].split(", "), second["rules"].split(", "), strict=False)
        alike = (a for a, _ in takewhile(lambda pair: pair[0] == pair[1], parts))
        common["rules"] = ", ".join([*alike, "varying"])
    return common


PLAY_MEASURES = frozenset(Tally()._play_figures(sampled=False))
