"""What a verdict rests on, in sentences."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ....core.display import listing, number
from ....core.owners import is_bundle
from ....core.vocabulary import vocabulary
from ....mechanisms.guard.guarded import GuardedMechanism
from ..dominance import load_tolerance
from ..inquiry import Inquiry
from ..outcomes.probability_audit import could_misstate
from ..outcomes.symmetric_tables import keeps
from ..properties import FAIRNESS, GROUP, STRONG_GROUP, SYMMETRIES, WEAK
from .one_size import Finding

_FORMS = {
    "owners": "the owner of each {}",
    "bundles": "each agent's bundle",
    "matrix": "a 0/1 table of who gets what",
    "chores": "each agent's one {}",
    "outcomes": "a list of outcomes with their chances",
    "probabilities": "a table of chances, from which chorelab draws",
}


def assumptions(findings: Sequence[Finding], decisive: Sequence[Finding]) -> list[str]:
    """`decisive` are those of the findings from which the verdict comes."""
    inquiries = [finding.inquiry for finding in decisive]
    last = inquiries[-1]
    sentences = [*_reading(last), *_parameters(last.guarded), *_setting(last), *_sense(last)]
    if any(_may_read_costs(finding.inquiry.guarded) for finding in findings):
        sentences.append(
            "Caution: it has not declared what it takes, and the sizes of numbers sway it as "
            'costs would. If it reads costs, this verdict is void: declare takes="costs".'
        )
    sentences += [sentence for finding in decisive for sentence in _lottery(finding)]
    sentences += _tolerance(inquiries)
    sentences += [sentence for inquiry in inquiries for sentence in _symmetries(inquiry)]
    return list(dict.fromkeys(sentences))


def domain_in_words(inquiry: Inquiry) -> str:
    domain, words = inquiry.domain, vocabulary(inquiry.items())
    if domain is None:
        return f"all additive {words.measure}s"
    if domain.lister is not None:
        return f"{words.measure}s among {domain}"
    levels = sorted(words.signed(domain.signed_levels(inquiry.items())).tolist())
    return f"{words.measure}s from {{{listing(map(number, levels))}}}"


def _may_read_costs(guarded: GuardedMechanism) -> bool:
    return guarded.reads_costs == "some" or any(map(_may_read_costs, guarded.parts))


def _reading(inquiry: Inquiry) -> Iterator[str]:
    guarded, words = inquiry.guarded, vocabulary(inquiry.items())
    given = "rankings, favourite first"
    if guarded.takes_costs:
        given = "a table of costs" + " (minus the values)" * (words.sign < 0) + ", one row an agent"
    if guarded.picking or guarded.composition:
        structure = "picking order" if guarded.picking else "combination of its parts"
        yield f"The reports are {given}, and chorelab played the {structure} itself."
        return
    form = _FORMS.get(_form_of_answers(inquiry) or "", "owners or bundles").format(words.item)
    yield f"It was given {given}, and its answer was read as {form}."
    if not inquiry.is_too_large_to_sample() and guarded.may_return_chores:
        yield f'If it returns each agent\'s {words.item} instead, declare returns="chores".'


def _form_of_answers(inquiry: Inquiry) -> str | None:
    guarded, declarations = inquiry.guarded, inquiry.guarded.declarations
    if guarded.is_drawn_by_us:
        return "outcomes" if declarations.list_outcomes else "probabilities"
    if declarations.returns == "chores" or inquiry.is_too_large_to_sample():
        return declarations.returns
    with suppress(Exception, SystemExit):
        answer = guarded.raw_answer(guarded.trials()[-1], np.random.default_rng(0))
        if isinstance(answer, Mapping):
            return "bundles"
        rows = list(answer.to_numpy() if hasattr(answer, "to_numpy") else answer)
        if not is_bundle(rows[0]):
            return "owners"
        held = guarded.allocation_from(answer) >= 0
        return "bundles" if sum(map(len, rows)) == held.sum() else "matrix"
    return None


def _parameters(guarded: GuardedMechanism) -> Iterator[str]:
    if fixed := guarded.declarations.parameters:
        shown = listing(f"{name}={_brief(value)}" for name, value in fixed.items())
        yield f"Its parameters were fixed at {shown}; nothing is said of other values."
    for part in guarded.parts:
        if not part.picking:
            yield from (f"Part {part.name}: {sentence}" for sentence in _parameters(part))


def _brief(value: object) -> str:
    """On one line, and without an address that would change from run to run."""
    if callable(value) or type(value).__repr__ is object.__repr__:
        return getattr(value, "__name__", type(value).__name__)
    return " ".join(reprlib.repr(value).split())


def _setting(inquiry: Inquiry) -> Iterator[str]:
    guarded = inquiry.guarded
    if guarded.rules.summary() not in ("chores", "goods", "mixed items"):
        yield f"The rules are public, and nobody can misreport them: {guarded.rules.summary()}."
    if inquiry.domain is not None:
        whose = "that it declares" if inquiry.domain == guarded.declarations.domain else "asked for"
        ties = "" if guarded.takes_costs else " A ranking breaks ties by position."
        yield (
            f"Truths and lies were kept inside the domain {whose}: "
            f"{domain_in_words(inquiry)}.{ties}"
        )


def _sense(inquiry: Inquiry) -> Iterator[str]:
    asked, measure = inquiry.property, vocabulary(inquiry.items()).measure
    if asked in (GROUP, STRONG_GROUP):
        sense = "every member gains" if asked == GROUP else "one member gains and none loses"
        yield f"For {asked}, a coalition's lie counts if {sense}, without payments or trades."
    if asked == STRONG_GROUP and not inquiry.in_costs():
        yield (
            f"For {asked}, an agent's {measure}s are taken to be distinct and not zero, so she is "
            "indifferent only if she keeps what she gets. For ties, give a domain."
        )
    if asked == WEAK and inquiry.guarded.takes_costs:
        yield f"A report states all her {measure}s, so {asked} is the same as strategyproof."
    if asked in SYMMETRIES and not keeps(inquiry, asked):
        yield "Only renamings that keep the rules, and stay inside any domain, were asked about."


def _lottery(finding: Finding) -> Iterator[str]:
    inquiry, guarded = finding.inquiry, finding.inquiry.guarded
    if finding.argument and finding.parts:
        for part in finding.parts:
            sentences = [*_lottery(part), *_tolerance([part.inquiry]), *part.inquiry.rests_on]
            yield from (f"Part {part.inquiry.guarded.name}: {sentence}" for sentence in sentences)
    elif inquiry.not_listed and (inquiry.estimates() or inquiry.fixes_the_draw()):
        yield f"Its draws were sampled and not listed, as {inquiry.not_listed}."
    elif guarded.most_branches:
        yield "Its chances are exact, from every way in which its draws from rng can fall."
    elif could_misstate(guarded) and not inquiry.estimates():
        if inquiry.in_expectation():
            yield "Its stated probabilities were believed, as sampled draws agreed with them."
        elif inquiry.property in FAIRNESS and not inquiry.fixes_the_draw():
            yield "Its list of outcomes was believed, as it held all sampled draws."


def _tolerance(inquiries: Sequence[Inquiry]) -> Iterator[str]:
    exact = [i for i in inquiries if i.in_expectation() and not i.estimates()]
    if exact:
        slack, item = max(i.slack() for i in exact), vocabulary(exact[0].items()).item
        unseen = max(load_tolerance(i.guarded.n_chores, i.slack()) for i in exact)
        yield (
            f"Each probability was compared within a tolerance of {slack:.2g}, so a shift of "
            f"{unseen:.2g} {item}s or less in expectation may go unseen."
        )


def _symmetries(inquiry: Inquiry) -> Iterator[str]:
    yield from inquiry.rests_on
    for kind in inquiry.assumed:
        if not any(f"to be {kind}" in sentence for sentence in inquiry.rests_on):
            yield f"The assumption that it is {kind} was not used."
        elif not keeps(inquiry, kind):
            yield f"That it is {kind} saved no work, as the rules or the domain are not symmetric."
