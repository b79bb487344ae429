"""What follows at any size from a picking order, or from position weights."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ....agents.search.moves import moved, swapped
from ....core.arrays import with_row
from ....core.costs import RELATIVE_TOLERANCE
from ....mechanisms.contract.picking import is_in_runs
from ....mechanisms.guard.vetting import compare_with_weights
from ..counterexamples.found_lie import Lie
from ..inquiry import Inquiry
from ..outcomes.probability_audit import audit_probabilities, fewer_if_large, probe_repeatability
from ..outcomes.sampled_inputs import Rng, propose_profile
from ..properties import (
    FOR_COALITIONS,
    HINDSIGHT,
    IMPLIED_BY_STRATEGYPROOF,
    NEUTRAL,
    NON_BOSSY,
    STRATEGYPROOF,
    STRONG_GROUP,
    WEAK,
)

REFUTED_BY_A_DOMINANT_LIE = (STRATEGYPROOF, WEAK, HINDSIGHT, *FOR_COALITIONS)
_MOST_BUILT = 50
_WEIGHTS_AUDITED = 500


class Argument(NamedTuple):
    proof: str | None = None
    """Why the property holds, if it does."""
    lies: Iterable[Lie] = ()
    """Lies that should break it. Each is yet to be tried."""


def by_picking_order(inquiry: Inquiry) -> Argument:
    """We play the order ourselves, so nothing here is taken on trust."""
    order, asked = inquiry.guarded.order, inquiry.property
    if order is None:
        return Argument()
    if asked == NEUTRAL:
        return Argument("In a picking order, a pick depends on the rankings and not on any name.")
    if asked == NON_BOSSY and not inquiry.guarded.rules.restrictions:
        return Argument(
            "In a picking order each other agent takes her favourite outside a given bundle, "
            "in whichever order that bundle is picked."
        )
    if not is_in_runs(order):
        is_built = asked in REFUTED_BY_A_DOMINANT_LIE and inquiry.domain is None
        return Argument(lies=islice(_lies_between_turns(inquiry), _MOST_BUILT * is_built))
    # With tied costs, an agent can pick another bundle at no loss, and so help a later one.
    has_ties = asked == STRONG_GROUP and inquiry.domain is not None
    if asked in (*IMPLIED_BY_STRATEGYPROOF, *REFUTED_BY_A_DOMINANT_LIE, NON_BOSSY) and not has_ties:
        return Argument(
            "Each agent's turns form one run, so the truth gives her the best bundle that the "
            "agents before her leave, and only her bundle matters to those after her."
        )
    return Argument()


def is_surely_refuted(inquiry: Inquiry) -> bool:
    """Whether the first lie that is built from its picking order must pay."""
    guarded = inquiry.guarded
    if guarded.order is None or guarded.rules.restrictions or inquiry.domain is not None:
        return False
    return inquiry.property in REFUTED_BY_A_DOMINANT_LIE and not is_in_runs(guarded.order)


def _lies_between_turns(inquiry: Inquiry) -> Iterator[Lie]:
    """She lets her favourite wait, as those who pick before her next turn rank it last.

    So she gets its neighbour in place of a worse chore, and nothing else changes. Under
    restrictions that may fail.
    """
    picking, (n, m) = inquiry.guarded.picking, inquiry.size()
    assert picking is not None
    natural, order = np.arange(m), picking.order.tolist()
    picks = picking.play(np.tile(natural, (n, 1)))[0]
    last_turn: dict[int, int] = {}
    for turn, agent in enumerate(order):
        earlier, last_turn[agent] = last_turn.get(agent, turn), turn
        if earlier < turn - 1 and (favourite := int(picks[earlier])) < m - 1:
            for late in (order[earlier + 1 : turn], np.arange(n) != agent):
                truthful = np.tile(natural, (n, 1))
                truthful[late] = moved(natural, favourite, m - 1)
                lie = swapped(natural, favourite, favourite + 1)
                yield Lie(truthful, with_row(truthful, agent, lie))


def by_position_weights(inquiry: Inquiry, rng: Rng) -> Argument:
    """The weights are only declared, so they are tested first."""
    guarded, (n, m) = inquiry.guarded, inquiry.size()
    if (weights := guarded.position_weights) is None:
        return Argument()
    rises = weights - np.minimum.accumulate(weights)
    if not rises.max() <= RELATIVE_TOLERANCE:
        if inquiry.property not in (STRATEGYPROOF, WEAK, *FOR_COALITIONS) or inquiry.domain:
            return Argument()
        truthful, later = np.tile(np.arange(m), (n, 1)), int(rises.argmax())
        lie = swapped(truthful[0], int(weights[: later + 1].argmin()), later)
        return Argument(lies=[Lie(truthful, with_row(truthful, 0, lie))])
    if inquiry.property not in IMPLIED_BY_STRATEGYPROOF:
        return Argument()
    probe_repeatability(inquiry, rng)
    rounds = fewer_if_large(inquiry, 4 + int(_WEIGHTS_AUDITED * inquiry.share)) * 2
    for number in range(rounds):  # between them they try every agent, as one may be unlike the rest
        reports = inquiry.reports_of(propose_profile(inquiry, rng))
        agents = range(number % n, n, min(rounds, n)) if guarded.is_large else range(n)
        compare_with_weights(guarded, weights, reports, rng, agents)
        inquiry.spend(1 + len(agents))
    audit_probabilities(inquiry, rng)
    inquiry.rests_on.append(
        "Its position weights are declared, and were tested against its probabilities on "
        "samples only."
    )
    return Argument(
        "Her report changes her chances only through the position weights, which never rise from "
        "her favourite down; so no order is better for her than the true one."
    )
