"""What a proof takes at one size, and why it may be out of reach."""

import math

from ..inquiry import Inquiry
from ..outcomes.table import has_full_table
from ..properties import NON_OBVIOUS, SYMMETRIES
from ..report_space import log10_rankings
from ..searches.by_parts import property_of_parts, questions_for_parts
from ..searches.by_structure import by_picking_order, is_surely_refuted
from ..searches.exhaustive import exhaustive_steps


def proof_steps(inquiry: Inquiry) -> float:
    """By the cheapest route that takes nothing on trust; infinite where there is none."""
    if by_picking_order(inquiry).proof or is_surely_refuted(inquiry):
        return 0
    by_parts = math.inf
    if property_of_parts(inquiry):
        by_parts = sum(map(proof_steps, questions_for_parts(inquiry)))
    return min(by_parts, table_steps(inquiry))


def table_steps(inquiry: Inquiry) -> float:
    if _why_no_size_has_a_table(inquiry):
        return math.inf
    if inquiry.property in (NON_OBVIOUS, *SYMMETRIES) and has_full_table(inquiry):
        return inquiry.count_profiles() * inquiry.guarded.branches
    return exhaustive_steps(inquiry)


def why_no_table(inquiry: Inquiry) -> str:
    if reason := _why_no_size_has_a_table(inquiry):
        return reason
    if math.isinf(steps := table_steps(inquiry)):
        return too_many_profiles(inquiry)
    n, m = inquiry.size()
    return f"{n}×{m} is beyond exhaustive reach on this budget: a proof takes {steps:,} steps."


def too_many_profiles(inquiry: Inquiry) -> str:
    (n, m), reports = inquiry.size(), inquiry.count_reports()
    if (exact := inquiry.count_profiles()) < 10**15:
        count = f"{exact:,}"
    elif inquiry.domain is None:
        count = f"over 10^{int(n * log10_rankings(m))}"
    elif math.isfinite(reports):
        count = f"over 10^{int(n * math.log10(reports))}"
    else:
        return f"{n}×{m} is beyond exhaustive reach: its domain is too large to list."
    return f"{n}×{m} is beyond exhaustive reach: it has {count} profiles."


def _why_no_size_has_a_table(inquiry: Inquiry) -> str | None:
    if inquiry.guarded.takes_costs and inquiry.domain is None:
        return "It takes costs, which no search can exhaust, so only a finite domain has a proof."
    because = f" ({inquiry.not_listed})" if inquiry.not_listed else ""
    if inquiry.fixes_the_draw():
        return f"The draws of this lottery can only be sampled{because}, so there can be no proof."
    if inquiry.estimates():
        return f"It is a lottery without exact probabilities{because}, so there can be no proof."
    return None
