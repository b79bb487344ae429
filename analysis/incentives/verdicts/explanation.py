"""From the findings at each size to one verdict, and the words for it."""

import math
from collections.abc import Iterable, Sequence

from ....core.display import counted
from ....core.vocabulary import vocabulary
from ..counterexamples.counterexample import Counterexample
from ..counterexamples.wording import size_in_words
from ..inquiry import Inquiry
from ..properties import FAIRNESS, FOR_COALITIONS, SYMMETRIES, in_words
from .assumptions import assumptions, domain_in_words
from .hints import hints
from .one_size import Finding
from .open_sizes import Plan
from .result import CheckResult, Size, Verdict

_EASY_TO_FOLLOW_CELLS = 24


def summarize(plan: Plan, findings: Sequence[Finding], error_level: float) -> CheckResult:
    first, example = findings[0].inquiry, findings[-1].counterexample
    proved = [finding for finding in findings if finding.proved]
    unproved = [finding for finding in findings if not finding.proved]
    verdict: Verdict
    bound, decisive, planned = None, findings, findings[: len(plan.to_prove)]
    has_its_proofs = len(planned) == len(plan.to_prove) and all(f.proved for f in planned)
    if example is not None:
        verdict, lines = "violated", _violated(example, findings, error_level)
        decisive = [*proved, findings[-1]]
    elif proved and has_its_proofs and (plan.can_hold or not unproved):
        verdict, lines, decisive = "holds", _holds(proved, unproved), proved
    else:
        bound = max(filter(None, (_rate_bound(f.inquiry) for f in unproved)), default=None)
        verdict, lines = "undecided", _undecided(proved, unproved, bound, error_level)
    if plan.refused:
        rules = first.guarded.rules
        cause = "settings" if rules.summary() in ("chores", "goods") else "settings or the rules"
        lines.append(f"Its {cause} rule out {_sizes(plan.refused)}.")
    rests_on = assumptions(findings, decisive)
    lines += ["What this rests on:", *(f"- {sentence}" for sentence in rests_on)]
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
        assumptions=rests_on,
        items=first.items(),
    )


def _rate_bound(inquiry: Inquiry) -> float | None:
    """Clopper and Pearson's upper bound after no success in independent trials."""
    return 1 - inquiry.error_level ** (1 / inquiry.trials) if inquiry.trials else None


def _violated(example: Counterexample, findings: Sequence[Finding], level: float) -> list[str]:
    inquiry = findings[-1].inquiry
    fault = "obviously manipulable" if example.case else f"not {_quality(inquiry, sized=False)}"
    lines = [f"{inquiry.guarded.name} is {fault} {_where(findings[-1:])}."]
    lines += hints(inquiry, example)
    if (
        inquiry.fixes_the_draw()
        and inquiry.guarded.is_drawn_by_us
        and not inquiry.guarded.has_outcomes
    ):
        lines.append(
            "This is about the way in which chorelab draws from its probabilities. "
            "Another way to draw from the same ones may pass."
        )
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
    lines = [
        f"{inquiry.guarded.name} is {_quality(inquiry)} {_where(proved)}, "
        f"for {domain_in_words(inquiry)}.",
        *dict.fromkeys(finding.argument for finding in proved if finding.argument),
    ]
    if tabulated := [finding for finding in proved if not finding.argument]:
        fewer = any(f.inquiry.profiles < f.inquiry.count_profiles() for f in tabulated)
        where = f" at {_sizes(_sizes_of(tabulated))}" * (len(tabulated) < len(proved))
        lines.append(
            f"The proof{where} covers every profile{' and every lie' * _is_about_lies(inquiry)}, "
            f"from {_total(tabulated, 'profiles'):,} outcomes{' and symmetry' * fewer}."
        )
    lines[-1] += " It says nothing of other sizes."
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
        lies = f" and {counted(_total(unproved, 'lies'), 'lie')}" * _is_about_lies(inquiry)
        lines.append(f"No violation was found in {counted(profiles, 'profile')}{lies}.")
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
    words = in_words(inquiry.property)
    if inquiry.in_expectation():
        words += " in expectation"
    elif inquiry.guarded.randomized and inquiry.property in FAIRNESS:
        words += " on every draw"
    if inquiry.property in FOR_COALITIONS and sized:
        words += f" against coalitions of up to {inquiry.coalition_size}"
    return words


def _is_about_lies(inquiry: Inquiry) -> bool:
    return inquiry.property not in (*SYMMETRIES, *FAIRNESS)


def _where(findings: Sequence[Finding]) -> str:
    sizes, items = _sizes_of(findings), findings[0].inquiry.items()
    if len(sizes) == 1:
        return f"with {size_in_words(*sizes[0], items)}"
    return f"at {_sizes(sizes)} (agents × {vocabulary(items).item}s)"


def _sizes_of(findings: Iterable[Finding]) -> list[Size]:
    return [finding.inquiry.size() for finding in findings]


def _sizes(sizes: Iterable[Size]) -> str:
    return ", ".join(f"{n}×{m}" for n, m in sorted(sizes))


def _total(findings: Iterable[Finding], count: str) -> int:
    return sum(getattr(finding.inquiry, count) for finding in findings)
