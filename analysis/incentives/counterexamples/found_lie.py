"""A lie that a search has found, before it is shrunk, priced and replayed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, FloatArray
from ....core.costs import is_cheaper, narrowed
from ..dominance import load_tolerance, loads, position_costs


@dataclass(frozen=True)
class Lie:
    truthful: Array
    """Everybody's truthful report."""
    lying: Array
    """The same profile with the liars' reports replaced."""
    draw: int | None = None
    """The seed, if the lie helps on one draw of a lottery."""

    @property
    def liars(self) -> list[int]:
        return np.flatnonzero((self.truthful != self.lying).any(axis=1)).tolist()


def with_rows(reports: Array, agents: Sequence[int], rows: Array) -> Array:
    """A copy with these agents' reports replaced, as integers unless a row needs floats."""
    changed = reports.astype(np.result_type(reports, rows))
    changed[list(agents)] = rows
    return narrowed(changed)


def can_gain(takes_costs: bool, truth: Array, truthful: FloatArray, lying: FloatArray) -> bool:
    """Whether `lying` is the cheaper share for some costs whose truthful report is `truth`."""
    if takes_costs:
        return is_cheaper(float(lying @ truth), float(truthful @ truth))
    return bool(loads(truthful - lying, truth).max() > load_tolerance(len(truth)))


def costs_behind(takes_costs: bool, truthful: Array) -> Array:
    """Plain costs with these truthful reports."""
    return truthful.copy() if takes_costs else position_costs(truthful)
