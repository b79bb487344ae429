"""Checking one size, with the strongest search that the mechanism and the budget allow."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....core.seeds import derive_seed
from ..counterexamples.counterexample import Counterexample
from ..counterexamples.found_lie import Lie
from ..counterexamples.recompute import recompute
from ..counterexamples.shrink import shrink
from ..inquiry import Inquiry, OutOfBudget
from ..outcomes.bulk_calls import blame_inconsistency
from ..outcomes.probability_audit import audit_probabilities, probe_repeatability
from ..outcomes.sampled_inputs import Rng
from ..outcomes.table import count_profiles, has_full_table, log10_profiles
from ..properties import NON_OBVIOUS
from ..searches.cost_grid import highest_grid_cost, search_grid
from ..searches.exhaustive import exhaustive_steps, search_exhaustively
from ..searches.obvious_lies import search_all_reports, search_some_reports
from ..searches.sampled_lotteries import search_lottery
from ..searches.sampled_profiles import search_samples

_MOST_SAMPLED_CELLS = 1_000_000


@dataclass
class Finding:
    inquiry: Inquiry
    proved: bool = False
    counterexample: Counterexample | None = None
    remarks: list[str] = field(default_factory=list)


def proof_steps(inquiry: Inquiry) -> float:
    """The steps that a proof takes at this size; infinite where there can be none."""
    if _why_no_size_is_provable(inquiry):
        return math.inf
    if inquiry.property == NON_OBVIOUS and has_full_table(inquiry):
        return count_profiles(*inquiry.size())
    return exhaustive_steps(inquiry)


def check_one_size(inquiry: Inquiry, prove: bool, notify: Callable[[str], None] | None) -> Finding:
    finding = Finding(inquiry)
    rng = np.random.default_rng(derive_seed(inquiry.seed, "check", *inquiry.size()))
    if not prove:
        finding.remarks.append(_why_no_size_is_provable(inquiry) or _why_out_of_reach(inquiry))
        if notify:
            notify(finding.remarks[0])
    try:
        if math.prod(inquiry.size()) > _MOST_SAMPLED_CELLS:
            raise OutOfBudget("Nothing was searched: the size is too large even for sampling.")
        if inquiry.guarded.randomized or not prove:  # a table tests this on its own
            probe_repeatability(inquiry, rng)
        search = _search_cases if inquiry.property == NON_OBVIOUS else _search_lies
        complete = search(finding, prove, rng)
        if finding.counterexample is None:
            if inquiry.guarded.has_probabilities and not inquiry.fixes_the_draw():
                audit_probabilities(inquiry, rng)
            finding.proved = complete
    except OutOfBudget as reason:
        finding.remarks.append(str(reason))
    return finding


def _search_lies(finding: Finding, prove: bool, rng: Rng) -> bool:
    """Sets the counterexample if it finds one, and says whether it looked everywhere."""
    inquiry = finding.inquiry
    if inquiry.estimates():
        finding.counterexample = search_lottery(inquiry, rng)
        return False
    lie = search_exhaustively(inquiry) if prove else search_samples(inquiry, rng)
    has_grid = inquiry.guarded.takes_costs and not inquiry.fixes_the_draw()
    if not lie and has_grid and (highest := highest_grid_cost(inquiry)):
        lie = search_grid(inquiry, highest)
        n, m = inquiry.size()
        finding.remarks.append(
            f"At {n}×{m}, no single agent gains if true and reported costs are all whole numbers "
            f"from 0 to {highest}."
        )
    if lie:
        finding.counterexample = _replayed(inquiry, lie)
    return prove


def _search_cases(finding: Finding, prove: bool, rng: Rng) -> bool:
    """The same for obvious manipulations."""
    inquiry = finding.inquiry
    if _why_no_size_is_provable(inquiry):
        raise OutOfBudget("Nothing was searched: its best and worst cases cannot be computed.")
    complete = prove and has_full_table(inquiry)
    if prove and not complete:
        # Symmetry may still show that no lie ever helps, and then none is obvious.
        if not search_exhaustively(inquiry):
            return True
        inquiry.profiles = inquiry.lies = 0
        finding.remarks.append(_too_many_profiles(inquiry))
    claim = search_all_reports(inquiry) if complete else search_some_reports(inquiry, rng)
    if claim:
        finding.counterexample = _confirmed(recompute(claim, inquiry.guarded), inquiry)
    return complete


def _replayed(inquiry: Inquiry, lie: Lie) -> Counterexample:
    claim = shrink(inquiry, lie)
    if claim is None:
        blame_inconsistency(inquiry.guarded, lie.lying)
    return _confirmed(recompute(claim, inquiry.guarded), inquiry)


def _confirmed(example: Counterexample, inquiry: Inquiry) -> Counterexample:
    """An exact search saw this lie pay, so only a changed answer can make the replay fail."""
    if not example.confirmed:
        blame_inconsistency(inquiry.guarded, example.reports)
    return example


def _why_no_size_is_provable(inquiry: Inquiry) -> str | None:
    if inquiry.guarded.takes_costs:
        return "It takes costs, which no search can exhaust, so there can be no proof."
    if inquiry.fixes_the_draw():
        return "The draws of a lottery can only be sampled, so there can be no proof."
    if inquiry.estimates():
        return "It is a lottery without exact probabilities, so there can be no proof."
    return None


def _why_out_of_reach(inquiry: Inquiry) -> str:
    steps = proof_steps(inquiry)
    if math.isinf(steps):
        return _too_many_profiles(inquiry)
    n, m = inquiry.size()
    return f"{n}×{m} is beyond exhaustive reach on this budget: a proof takes {steps:,} steps."


def _too_many_profiles(inquiry: Inquiry) -> str:
    n, m = inquiry.size()
    exact = count_profiles(n, m)
    count = f"{exact:,}" if exact < 10**15 else f"over 10^{int(log10_profiles(n, m))}"
    return f"{n}×{m} is beyond exhaustive reach: it has {count} profiles."
