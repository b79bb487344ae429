"""Where a violation may come from how the mechanism was read, and the line that would mend it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....core.arrays import Array
from ....core.costs import saving_between
from ....core.errors import ChorelabError
from ....mechanisms.contract.function import mechanism
from ....mechanisms.guard.guarded import guard
from ..counterexamples.claim import Bundle
from ..counterexamples.counterexample import Counterexample
from ..dominance import are_same, clear_savings
from ..inquiry import Inquiry
from ..outcomes.enumeration import list_draws_if_needed
from ..properties import NON_BOSSY, SYMMETRIES
from ..renaming import Renaming
from .one_size import check_one_size

_DECIMALS = range(2, 9)


def hints(inquiry: Inquiry, example: Counterexample) -> Iterator[str]:
    if not inquiry.is_too_large_to_sample() and inquiry.guarded.may_return_chores:
        yield from _other_reading(inquiry)
    if example.basis == "expected" and not inquiry.guarded.most_branches:
        yield from _rounding(inquiry, example)


def _other_reading(inquiry: Inquiry) -> Iterator[str]:
    guarded = inquiry.guarded
    with suppress(ChorelabError):  # then that is not the reading that was meant
        other = guard(
            mechanism(guarded.mechanism, returns="chores"), *inquiry.size(), guarded.rules
        )
        asked = list_draws_if_needed(replace(inquiry, guarded=other, rests_on=[]))
        if (finding := check_one_size(asked, True)).counterexample is None:
            yield (
                "If its answer lists each agent's chore, and not each chore's owner, "
                f"{'the property holds' if finding.proved else 'no violation is found'} at this "
                'size. To have it read so, add the line @chorelab.mechanism(returns="chores").'
            )


def _rounding(inquiry: Inquiry, example: Counterexample) -> Iterator[str]:
    before, after = (_chances(example, b) for b in (example.truthful_bundles, example.lie_bundles))
    both = np.array([before, after])
    decimals = next((d for d in _DECIMALS if np.abs(both - both.round(d)).max() < 1e-12), None)
    if decimals is None or (error := 0.5 * 10.0**-decimals) <= inquiry.guarded.tolerance:
        return
    if _vanishes(inquiry, example, before, after, error + inquiry.slack()):
        yield (
            "The violation is no larger than the last decimal of its probabilities. If they are "
            f"rounded, declare by how much: @chorelab.mechanism(tolerance={error:g})."
        )


def _vanishes(
    inquiry: Inquiry, example: Counterexample, before: Array, after: Array, slack: float
) -> bool:
    if example.property in SYMMETRIES:
        before = Renaming(example.property, np.array(example.renaming)).of_table(before)
    if example.property in (NON_BOSSY, *SYMMETRIES):
        return are_same(before, after, slack)
    winners = [agent for agent, gain in example.gains.items() if gain > 0]
    if inquiry.in_costs():
        gains = [saving_between(example.costs[i], before[i], after[i], slack) for i in winners]
    else:
        changes = ((example.reports[i], before[i], after[i]) for i in winners)
        gains = [clear_savings(*hers, inquiry.items(), slack).max() for hers in changes]
    return min(gains) <= 0


def _chances(example: Counterexample, bundles: dict[int, Bundle]) -> Array:
    chances = np.zeros(example.costs.shape)
    for agent, bundle in bundles.items():
        assert isinstance(bundle, dict)
        chances[agent, list(bundle)] = list(bundle.values())
    return chances
