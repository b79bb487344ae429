"""Exact chances for a lottery that states none, from every way in which its draws can fall."""

from ....mechanisms.guard.branches import MOST_BRANCHES, NotEnumerable
from ....mechanisms.guard.guarded import guard
from ..inquiry import Inquiry
from ..properties import HINDSIGHT
from .symmetric_tables import shape_of

# Beyond a proof's reach, listing pays only while it is cheaper than a trial by sampling.
_BRANCHES_FOR_SAMPLING = 120


def list_draws_if_needed(inquiry: Inquiry, most: int | None = None) -> Inquiry:
    """Let the inquiry walk the draws, or note in it why they cannot be listed."""
    is_needed = inquiry.estimates() or (inquiry.fixes_the_draw() and inquiry.property != HINDSIGHT)
    if is_needed and not inquiry.is_too_large_to_sample():
        affordable = int(inquiry.table_steps() / shape_of(inquiry).asked)
        most = most or min(MOST_BRANCHES, max(_BRANCHES_FOR_SAMPLING, affordable))
        try:
            inquiry.guarded = inquiry.guarded.enumerated(most)
        except NotEnumerable as reason:
            inquiry.not_listed = str(reason)
    return inquiry


def give_up_listing(inquiry: Inquiry, reason: NotEnumerable) -> None:
    """Go back to sampled draws, as some reports have led to draws that cannot be listed."""
    walked = inquiry.guarded
    inquiry.guarded = guard(walked.mechanism, *inquiry.size(), walked.rules)
    inquiry.not_listed, inquiry.rests_on = str(reason), []
    inquiry.calls = inquiry.profiles = inquiry.lies = inquiry.trials = 0
