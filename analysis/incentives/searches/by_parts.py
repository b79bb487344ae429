"""What carries over from the parts of a mechanism to the whole, and back."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Array
from ....core.rankings import rank
from ..counterexamples.found_lie import Lie, costs_behind
from ..inquiry import Inquiry
from ..outcomes.enumeration import list_draws_if_needed
from ..properties import (
    ANONYMOUS,
    FAIRNESS,
    HINDSIGHT,
    IMPLIED_BY_STRATEGYPROOF,
    NEUTRAL,
    NON_BOSSY,
    NON_OBVIOUS,
    STRATEGYPROOF,
    in_words,
)
from .by_structure import REFUTED_BY_A_DOMINANT_LIE


def property_of_parts(whole: Inquiry) -> str | None:
    """What all parts must be, for the whole to have its property; None if nothing is enough.

    Nothing is for coalitions, whose members can trade favours between the parts.
    """
    composition, asked = whole.guarded.composition, whole.property
    if composition is None:
        return None
    are_certain = not any(part.randomized for part in whole.guarded.parts)
    if asked in IMPLIED_BY_STRATEGYPROOF or (asked == HINDSIGHT and are_certain):
        return STRATEGYPROOF
    if asked == NEUTRAL and any(
        p.takes_costs != composition.takes_costs for p in whole.guarded.parts
    ):
        return None  # on the way from costs to a ranking, ties are broken by the chores' names
    # Blocks tell the chores apart and let unfairness add up; in a mixture, changes may cancel.
    kept = (NEUTRAL, *FAIRNESS) if composition.is_mixture else (NON_BOSSY,)
    return asked if asked in (*kept, ANONYMOUS) else None


def questions_for_parts(whole: Inquiry) -> list[Inquiry]:
    """One for each part: those for a proof, or else those whose lies may carry over."""
    composition, asked = whole.guarded.composition, property_of_parts(whole)
    if asked is None and whole.property in REFUTED_BY_A_DOMINANT_LIE:
        asked = STRATEGYPROOF
    if composition is None or asked is None:
        return []
    domain = whole.domain
    if domain is not None and domain.lister is not None and not composition.is_mixture:
        domain = None  # its vectors are too long for a block, so that must hold for all costs
    alone = replace(whole, property=asked, coalition_size=1, domain=domain, assumed=())
    return [
        list_draws_if_needed(replace(alone, guarded=part, not_listed=None, rests_on=[]))
        for part in whole.guarded.parts
    ]


def proof_from_parts(whole: Inquiry) -> str | None:
    """The argument, given that every part has answered its question with a proof."""
    composition, asked = whole.guarded.composition, property_of_parts(whole)
    if composition is None or asked is None:
        return None
    how = "by fixed chances" if composition.is_mixture else "on fixed blocks, over which costs add"
    return f"Each of its parts is proved to be {in_words(asked)}, and they are combined {how}."


def lifted(whole: Inquiry, index: int, part: Inquiry, lie: Lie) -> Lie | None:
    """A part's lie, with the truth about all other chores. In a mixture it need not pay."""
    composition = whole.guarded.composition
    if composition is None or whole.property == NON_OBVIOUS:  # a lie that pays may not be obvious
        return None

    def widened(types: Array) -> Array:
        costs = costs_behind(part, types)
        filler = costs_behind(part, lie.truthful).max()
        table = np.full(whole.size(), filler, dtype=np.result_type(costs, filler))
        table[:, composition.chores[index]] = costs
        return table if whole.in_costs() else rank(table)

    wide = Lie(widened(lie.truthful), widened(lie.lying))
    return wide if whole.admits(wide.truthful) and whole.admits(wide.lying) else None
