"""From the findings at each size to one verdict, and the words for it."""

import math
from collections.abc import Iterable, Sequence

from ....core.display import counted
from ..counterexamples.counterexample import Counterexample
from ..counterexamples.wording import size_in_words
from ..inquiry import Inquiry
from ..outcomes.table import count_profiles
from ..properties import GROUP, NON_OBVIOUS
from .one_size import Finding
from .open_sizes import Plan
from .result import CheckResult, Size, Verdict

_EASY_TO_FOLLOW_CELLS = 24


def summarize(plan: Plan, findings: Sequence[Finding], error_level: float) -> CheckResult:
    first, example = findings[0].inquiry, findings[-1].counterexample
    proved = [finding for finding in findings if finding.proved]
    unproved = [finding for finding in findings if not finding.proved]
    verdict: Verdict
    bound = None
    if example is not None:
        verdict, lines = "violated", _violated(example, findings, error_level)
    elif plan.can_hold and proved and len(proved) == len(plan.to_prove):
        verdict, lines = "holds", _holds(proved, unproved)
    else:
        bound = max(filter(None, (_rate_bound(f.inquiry) for f in unproved)), default=None)
        verdict, lines = "undecided", _undecided(proved, unproved, bound, error_level)
    if plan.refused:
        lines.append(f"Its settings rule out {_sizes(plan.refused)}.")
    return CheckResult(
        verdict=verdict,
        counterexample=example,
        mechanism=first.guarded.mechanism,
        property=first.property,
        coalition_size=max(finding.inquiry.coalition_size for finding in findings),
        proved_sizes=tuple(_sizes_of(proved)),
        searched_sizes=tuple(_sizes_of(findings)),
        profiles=_total(findings, "profiles"),
        lies=_total(findings, "lies"),
        trials=_total(findings, "trials"),
        violation_rate_bound=bound,
        error_level=error_level,
        seed=first.seed,
        explanation="\n".join(lines),
    )


def _rate_bound(inquiry: Inquiry) -> float | None:
    """Clopper and Pearson's upper bound after no success in independent trials."""
    return 1 - inquiry.error_level ** (1 / inquiry.trials) if inquiry.trials else None


def _violated(example: Counterexample, findings: Sequence[Finding], level: float) -> list[str]:
    inquiry = findings[-1].inquiry
    fault = "obviously manipulable" if example.case else f"not {_quality(inquiry, sized=False)}"
    lines = [f"{inquiry.guarded.name} is {fault} with {size_in_words(*inquiry.size())}."]
    if example.basis == "sampled":
        lines.append(
            "This rests on sampling: the whole check accuses a sound lottery "
            f"with a chance of at most {level:g}."
        )
    if proved := [finding for finding in findings if finding.proved]:
        lines.append(f"It holds at {_sizes(_sizes_of(proved))}.")
    if len(findings) == 1 and math.prod(inquiry.size()) > _EASY_TO_FOLLOW_CELLS:
        lines.append("Leave out the size to look for a smaller counterexample.")
    return lines + _sampled_in_vain([f for f in findings[:-1] if not f.proved])


def _holds(proved: Sequence[Finding], sampled: Sequence[Finding]) -> list[str]:
    inquiry = max((finding.inquiry for finding in proved), key=lambda i: i.coalition_size)
    fewer = any(f.inquiry.profiles < count_profiles(*f.inquiry.size()) for f in proved)
    symmetry = " and the symmetry between chores" if fewer else ""
    lines = [
        f"{inquiry.guarded.name} is {_quality(inquiry)} {_where(proved)}, for all additive costs.",
        f"The proof covers every profile and every lie, from {_total(proved, 'profiles'):,} "
        f"outcomes{symmetry}. It says nothing of other sizes.",
    ]
    if inquiry.guarded.has_probabilities:
        lines.append("It rests on the stated probabilities, which sampled draws agreed with.")
    return lines + _sampled_in_vain(sampled)


def _undecided(
    proved: Sequence[Finding], unproved: Sequence[Finding], bound: float | None, level: float
) -> list[str]:
    inquiry = max((finding.inquiry for finding in unproved), key=lambda i: i.coalition_size)
    lines = [
        f"{inquiry.guarded.name} may or may not be {_quality(inquiry)} {_where(unproved)}.",
        *dict.fromkeys(remark for finding in unproved for remark in finding.remarks),
    ]
    if profiles := _total(unproved, "profiles"):
        lies = counted(_total(unproved, "lies"), "lie")
        lines.append(f"No violation was found in {counted(profiles, 'profile')} and {lies}.")
    if bound is not None:
        lines.append(
            f"With {100 * (1 - level):.10g}% confidence, from "
            f"{counted(_total(unproved, 'trials'), 'trial')}, a trial on a random or adversarial "
            f"profile finds one at a rate of at most {bound:.2g}."
        )
    if proved:
        lines.append(f"It holds at {_sizes(_sizes_of(proved))}.")
    return lines


def _sampled_in_vain(findings: Sequence[Finding]) -> list[str]:
    searched = _sizes_of(finding for finding in findings if finding.inquiry.profiles)
    return [f"Samples at {_sizes(searched)} found nothing, which is no proof."] * bool(searched)


def _quality(inquiry: Inquiry, sized: bool = True) -> str:
    words = "not obviously manipulable" if inquiry.property == NON_OBVIOUS else inquiry.property
    if inquiry.guarded.randomized and not inquiry.fixes_the_draw():
        words += " in expectation"
    if inquiry.property == GROUP and sized:
        words += f" against coalitions of up to {inquiry.coalition_size}"
    return words


def _where(findings: Sequence[Finding]) -> str:
    sizes = _sizes_of(findings)
    if len(sizes) == 1:
        return f"with {size_in_words(*sizes[0])}"
    return f"at {_sizes(sizes)} (agents × chores)"


def _sizes_of(findings: Iterable[Finding]) -> list[Size]:
    return [finding.inquiry.size() for finding in findings]


def _sizes(sizes: Iterable[Size]) -> str:
    return ", ".join(f"{n}×{m}" for n, m in sorted(sizes))


def _total(findings: Iterable[Finding], count: str) -> int:
    return sum(getattr(finding.inquiry, count) for finding in findings)
