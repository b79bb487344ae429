"""`check` and `assert_strategyproof`."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from ...core.errors import InputError, MechanismError
from ...core.limits import seconds_allowed, whole_number
from ...mechanisms.contract.base import MechanismLike
from ...mechanisms.guard.guarded import guard
from ...mechanisms.registry import get_mechanism
from .counterexamples.wording import size_in_words
from .inquiry import Inquiry
from .properties import GROUP, STRATEGYPROOF, property_named, validated_error_level
from .verdicts.explanation import summarize
from .verdicts.one_size import check_one_size
from .verdicts.open_sizes import plan_sizes
from .verdicts.result import CheckResult


def check(
    mechanism: MechanismLike,
    n_agents: int | None = None,
    n_chores: int | None = None,
    *,
    property: str = STRATEGYPROOF,
    coalition_size: int | None = None,
    steps: int | None = None,
    time_limit: float | None = None,
    error_level: float = 0.01,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> CheckResult:
    """Prove a property at one size, refute it with a counterexample, or say what was searched.

    A size left open is searched from the smallest up. `property` is "strategyproof",
    "group-strategyproof" (for coalitions up to `coalition_size`, by default 2),
    "non-obviously-manipulable" or "hindsight-proof". `steps` is the budget, roughly in calls of
    the mechanism. `error_level` bounds the chance that a statement from sampling is wrong.
    `progress(done, total)` follows each search, and `notify(sentence)` hears at once if no proof
    is possible.

    >>> check("round-robin").counterexample.misreports
    {0: (1, 0, 2)}
    >>> check("consecutive-pick", 3, 4).verdict
    'holds'
    """
    asked, built = property_named(property), get_mechanism(mechanism)
    largest = _largest_coalition(asked, coalition_size)
    settings: dict[str, Any] = {
        "error_level": validated_error_level(error_level),
        "steps": None if steps is None else whole_number(steps, "The budget of steps", 1),
        "seed": whole_number(seed, "The seed"),
        "deadline": monotonic() + seconds_allowed(time_limit),
        "progress": progress,
    }

    def inquiry_at(n: int, m: int) -> Inquiry:
        return Inquiry(guard(built, n, m), asked, min(n, largest), **settings)

    plan = plan_sizes(inquiry_at, n_agents, n_chores, bool(built.takes_costs))
    findings = []
    for inquiry in (*plan.to_prove, *plan.to_sample):
        prove = len(findings) < len(plan.to_prove)
        try:
            findings.append(check_one_size(inquiry, prove, None if findings else notify))
        except MechanismError as error:
            if None in (n_agents, n_chores):
                size = size_in_words(*inquiry.size())
                error.args = (f"{error} If it is not meant for {size}, give a size.",)
            raise
        out_of_time = not findings[-1].proved and monotonic() > inquiry.deadline
        if findings[-1].counterexample is not None or out_of_time:
            break
    return summarize(plan, findings, error_level)


def assert_strategyproof(
    mechanism: MechanismLike,
    n_agents: int | None = None,
    n_chores: int | None = None,
    *,
    allow_undecided: bool = False,
    **options: Any,
) -> CheckResult:
    """Fail a test, with the counterexample, unless `check(..., **options)` says `holds`."""
    __tracebackhide__ = True
    result = check(mechanism, n_agents, n_chores, **options)
    if result.verdict == "violated":
        raise AssertionError(repr(result))
    if result.verdict == "undecided" and not allow_undecided:
        raise AssertionError(f"{result!r}\nPass allow_undecided=True to accept this.")
    return result


def _largest_coalition(asked: str, given: int | None) -> int:
    if given is None:
        return 2 if asked == GROUP else 1
    if asked != GROUP:
        raise InputError(f"A coalition size needs the property {GROUP}.")
    return whole_number(given, "The coalition size", 1)
