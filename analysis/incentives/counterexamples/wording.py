"""A counterexample in words."""

from ....core.display import counted, listing, number
from ....core.vocabulary import Vocabulary, vocabulary
from ..properties import FAIRNESS, NEUTRAL, NON_BOSSY, SYMMETRIES, WEAK, in_words
from .claim import Replayed, untruthful_agents


def size_in_words(n_agents: int, n_chores: int, items: str) -> str:
    return f"{counted(n_agents, 'agent')} and {counted(n_chores, vocabulary(items).item)}"


def words_for(example: Replayed) -> Vocabulary:
    return vocabulary(example.instance.rules.items)


def explanation(example: Replayed) -> str:
    if example.property in FAIRNESS:
        sentences = [_setting(example), _grievance(example)]
    elif example.property in SYMMETRIES:
        sentences = [_renaming(example)]
    elif example.property == NON_BOSSY:
        sentences = [_bossing(example)]
    else:
        sentences = [_setting(example), *(_effect(example, i) for i in example.misreports)]
    measure = words_for(example).measure
    if example.property == WEAK and not example.mechanism.takes_costs:
        which = "worse under some" if example.could_lose else "at least as good under all"
        inside = " in the domain" * (example.domain is not None)
        sentences.append(f"The lie is {which} {measure}s{inside} with her true ranking.")
    if example.basis == "sampled":
        sentences.append(
            f"These are means of {example.draws:,} fresh draws; the p-value against no gain is "
            f"{example.p_value:.2g}, where at most {example.error_level:.2g} is required."
        )
    if wrong := untruthful_agents(example, example.mechanism.takes_costs):
        names = listing(example.agents[agent] for agent in wrong)
        sentences.append(f"The report listed as truthful does not fit the {measure}s of {names}.")
    if not example.confirmed:
        sentences.append("So the counterexample is not confirmed.")
    return " ".join(filter(None, sentences))


def _setting(example: Replayed) -> str:
    if example.case:
        return f"These are the {example.case} cases over all that the others may report."
    if example.basis == "draw":
        expected = f"expected {words_for(example).measure}s"
        return f"This is one draw, with seed {example.seed}, and says nothing of {expected}."
    if example.basis == "outcome":
        return f"This is one outcome of the lottery, with a chance of {example.chance:.4g}."
    if len(example.misreports) > 1:
        *others, last = (example.agents[agent] for agent in example.misreports)
        verb = "lie" if all(_places(example, agent) for agent in example.misreports) else "act"
        return f"{listing(others)} and {last} {verb} together."
    return ""


def _effect(example: Replayed, agent: int) -> str:
    words = words_for(example)
    verbs = {"expected": words.expects_to_pay, "sampled": f"{words.pays} about"}
    pays = verbs.get(example.basis, words.pays)
    before, after = (words.amount(c[agent]) for c in (example.truthful_costs, example.lie_costs))
    if example.case:
        before, after = (f"{cost} at {example.case}" for cost in (before, after))
    gain = example.gains[agent]
    outcome = f"a gain of {number(gain)}" if gain > 0 else "no gain" if gain else "no gain or loss"
    name = example.agents[agent]
    if len(example.misreports) > 1 and not _places(example, agent):
        return f"{name} stays truthful, and {pays} {after} instead of {before}: {outcome}."
    return (
        f"{name} {pays} {before} when truthful, "
        f"and {after} if she {_change(example, agent)}: {outcome}."
    )


def _bossing(example: Replayed) -> str:
    agent, *others = example.truthful_bundles
    what = "chances" if example.basis == "expected" else "bundle"
    opening = f"If {example.agents[agent]} {_change(example, agent)},"
    if not example.confirmed:
        return f"{opening} {'her own share changes' if others else 'nobody else is affected'}."
    names = listing(example.agents[other] for other in others)
    return f"{opening} she keeps her own {what}, but changes what goes to {names}."


def _renaming(example: Replayed) -> str:
    names = example.chores if example.property == NEUTRAL else example.agents
    moves = [(names[a], names[b]) for a, b in enumerate(example.renaming or ()) if a != b]
    if len(moves) == 2:
        change = f"{moves[0][0]} and {moves[0][1]} swap names"
    else:
        change = listing(f"{old} is renamed {new}" for old, new in moves)
    what = "chances do" if example.basis == "expected" else "allocation does"
    return f"If {change} in the reports, the {what}{' not' * example.confirmed} follow."


def _grievance(example: Replayed) -> str:
    if (grievance := example.grievance) is None:
        return f"Every bundle is {in_words(example.property)}."
    words, name = words_for(example), example.agents[grievance.agent]
    if grievance.envied is None:
        due = "her proportional share"
    else:
        due = f"the bundle of {example.agents[grievance.envied]}"
        due += ", scaled by their weights" * example.instance.rules.is_weighted
    amounts = (grievance.own, grievance.due, grievance.own_after, grievance.due_after)
    own, other, own_after, other_after = map(words.amount, amounts)
    opening = f"{name} {words.pays} {own}, against {other} for {due}."
    if grievance.chore is None:
        return f"{opening} No single {words.item} narrows that."
    chore, hers = example.chores[grievance.chore], example.truthful_bundles[grievance.agent]
    if own_after == own:
        remedy = f"without {chore} in that bundle"
    else:
        remedy = f"without {chore}" if grievance.chore in hers else f"with {chore} added"
    return f"{opening} Even {remedy}, it is {own_after} against {other_after}."


def _places(example: Replayed, agent: int) -> list[int]:
    """Where her lie differs from the truth."""
    pairs = zip(example.reports[agent].tolist(), example.misreports[agent], strict=True)
    return [place for place, (true, told) in enumerate(pairs) if true != told]


def _change(example: Replayed, agent: int) -> str:
    truth, lie, names = example.reports[agent].tolist(), example.misreports[agent], example.chores
    if not (places := _places(example, agent)):
        return "reports the same"
    first, last, words = places[0], places[-1], words_for(example)
    if example.mechanism.takes_costs:
        if len(places) > 1:
            return f"misreports {len(places)} {words.measure}s"
        told, true = words.amount(lie[first]), words.amount(truth[first])
        return f"reports {told} for {names[first]} instead of {true}"
    if len(places) == 2:
        return f"swaps {names[truth[first]]} and {names[truth[last]]} in her ranking"
    if list(lie[first + 1 : last + 1]) == truth[first:last]:
        return f"moves {names[truth[last]]} up to place {first + 1}"
    if list(lie[first:last]) == truth[first + 1 : last + 1]:
        return f"moves {names[truth[first]]} down to place {last + 1}"
    return f"changes {len(places)} places of her ranking"
