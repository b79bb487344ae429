"""Claims on the best ratio of strategyproof mechanisms, which the paper leaves open."""

from fractions import Fraction

from ...analysis import Design, design
from ...analysis.synthesis.certificate import LOTTERIES, QUOTAS
from ...mechanisms.guard.guarded import guard
from ...mechanisms.registry import get_mechanism
from .claim import BOUND, EXACT, Claim, agrees_if

_OPEN = "open: better mechanisms, and lower bounds"
_SEARCH_SECONDS = 600


def two_agents() -> Claim:
    """The certificate holds for more chores, and the guarantee does not depend on their number."""
    found = design(2, 4, among=LOTTERIES, time_limit=_SEARCH_SECONDS)
    upper = get_mechanism("block-lottery").guarantee(2, 4)
    return Claim(
        name="truthful-two-agents",
        source="Section 6",
        statement="The best ratio of a strategyproof lottery on every draw, n = 2 and every m ≥ 4",
        printed=_OPEN,
        computed=f"{_at_least(found)}; at most {upper} by block-lottery",
        basis=EXACT if found.lower == upper else BOUND,
        status=agrees_if(found.lower == upper == Fraction(3, 2)),
    )


def three_agents_six_chores() -> Claim:
    """The best lottery is a rule here, and its lower end needs no SAT solver."""
    return _beside_quotas(design(3, 6, among=LOTTERIES, time_limit=_SEARCH_SECONDS), "rule")


def three_agents_seven_chores() -> Claim:
    found = design(3, 7, among=LOTTERIES, time_limit=_SEARCH_SECONDS)
    return _beside_quotas(found, "lottery")


def _beside_quotas(found: Design, kind: str) -> Claim:
    n, m = found.n_agents, found.n_chores
    quotas = design(n, m, among=QUOTAS).upper
    is_of_its_kind = kind == "lottery" or not guard(found.mechanism, n, m).randomized
    return Claim(
        name=f"truthful-{kind}-{n}x{m}",
        source="Section 6",
        statement=f"The best ratio of a strategyproof {kind} at {n}×{m}",
        printed=_OPEN,
        computed=f"{_at_least(found)}; at most {found.upper} by {found.mechanism.name}, where the "
        f"best quotas have {quotas}",
        basis=EXACT if found.exact else BOUND,
        status=agrees_if(found.lower == found.upper == Fraction(3, 2) < quotas and is_of_its_kind),
    )


def _at_least(found: Design) -> str:
    proof = found.certificate
    return (
        f"at least {proof.ratio}, by {len(proof.profiles)} checked profiles on "
        f"{proof.n_chores} chores"
    )
