"""EF1 and PROP1 for one agent, as comparisons that are linear in her costs.

Her ranking alone says which item is best to drop or add. She is wronged if she would save by a
rival bundle as things are, and also after each of those two remedies.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray, with_row
from ...core.fairness import is_envy_free_up_to, is_proportional
from ...core.instance import Instance
from ...core.rules import SizedRules
from .properties import EF1


class Comparisons(NamedTuple):
    """By rival, remedy and chore, what she holds and what she compares it with.

    The remedies are none, dropping her worst item, and the best that can be done with a good.
    """

    rivals: IntArray
    """The agents whose bundles she could hold; for PROP1 just −1, her proportional share."""
    own: FloatArray
    other: FloatArray


def comparisons(
    property: str, rules: SizedRules, held: Array, agent: int, ranking: Array
) -> Comparisons:
    parts = np.array(rules.entitlements, dtype=np.float64)
    if property == EF1:
        fits = ~(held & ~rules.allowed[agent]).any(axis=1) & (held.sum(axis=1) <= rules.room[agent])
        fits[agent] = False
        rivals = np.flatnonzero(fits)
        other = held[rivals] * (parts[agent] / parts[rivals])[:, None]
    else:
        rivals, other = np.array([-1]), parts[agent] * np.array([rules.copies])
    other = np.repeat(other[:, None], 3, axis=1)
    own = np.zeros_like(other) + held[agent]
    own[:, 1, ranking[held[agent, ranking]][-1:]] = 0
    if property == EF1:
        other[np.arange(len(rivals)), 2, ranking[held[rivals][:, ranking].argmax(axis=1)]] = 0
    else:
        own[:, 2, ranking[(~held[agent] & rules.allowed[agent])[ranking]][:1]] = 1
    return Comparisons(rivals, own, other)


def is_wronged(property: str, rules: SizedRules, held: Array, agent: int, costs: Array) -> bool:
    """By an allocation's own measures. The others have no costs, and so are content."""
    alone = Instance(with_row(np.zeros(held.shape, dtype=np.int64), agent, costs), rules=rules)
    if property == EF1:
        return not is_envy_free_up_to(alone, held, "best")
    return not is_proportional(alone, held, up_to_one=True)
