"""The page's sentences about a game. Each says how far it can be trusted."""

from typing import NamedTuple

from ...core.display import listing, number
from ...mechanisms import RandomDecline
from ...mechanisms.guard.guarded import GuardedMechanism
from ...mechanisms.registry import BUILT_IN
from ...sim import ChoreModel
from ...sim.game import Attempt, Game, Tally
from ..lie_output import effects_on_others

_RULES = {
    "round-robin": "Agents take turns 1, 2, …, n, and round again.",
    "sesqui-round-robin": "Like round-robin, but about half of the agents pick twice a round.",
    "consecutive-pick": "Each agent has all her turns in one run, the last agent first.",
    "picking-sequence": "Agents take turns in the order that you write, repeated as needed.",
    "four-agent-sequence": "Four agents take turns in an order designed for its fairness.",
    "uniform-random": "Each chore goes to a random agent, whatever the reports say.",
}
_SEARCHES = {
    "dynamic-programme": "An exact search covers every ranking that you could report.",
    "all-reports": "The search tried every ranking that you could report.",
    "probabilities": "This follows from the lottery's exact probabilities.",
    "nothing-to-gain": "You pay nothing as it is.",
}
_BEHAVIOURS = {
    "best-responder": "Each agent sees all reports, and changes hers if another would cost less.",
    "believer": "Each agent only guesses the others' rankings, and chooses her report once.",
    "learner": "Each agent sees nothing but what she pays, and learns by trial and error.",
    "truthful": "Every agent tells the truth.",
}


class Message(NamedTuple):
    """`tone` is good, bad or plain."""

    tone: str
    headline: str
    detail: str = ""


def rule(mechanism: GuardedMechanism) -> str:
    """How the mechanism works, for somebody who has not met it."""
    own = mechanism.mechanism
    if type(own) is RandomDecline:
        k = own.k_for(mechanism.n_agents, mechanism.n_chores)
        return (
            f"Each chore lands on a random agent. If it is among the last {k} of her report, she "
            "declines it, and declined chores are dealt out evenly at random."
        )
    picking = " At her turn, an agent gets the first chore of her report that is left."
    known = _RULES.get(own.name, "") if BUILT_IN.get(own.name) is type(own) else ""
    return known + picking * (mechanism.order is not None)


def cost(attempt: Attempt) -> str:
    if attempt.standard_error is None:
        return number(attempt.cost)
    return f"{attempt.cost:.3g} ± {attempt.standard_error:.2g}"


def comparison(attempt: Attempt) -> Message:
    """Her report against the truth."""
    if attempt.standard_error is not None:
        return Message("plain", "an estimate ± its standard error")
    if attempt.is_truthful:
        return Message("plain", "you are telling the truth")
    if attempt.gain > 0:
        return Message("good", f"{number(attempt.gain)} less than with the truth")
    if attempt.gain < 0:
        return Message("bad", f"{number(-attempt.gain)} more than with the truth")
    return Message("plain", "the same as with the truth")


def share(game: Game) -> str:
    lower, upper = number(game.share.lower), number(game.share.upper)
    return upper if game.share.exact else f"{lower} to {upper}"


def share_remark(game: Game, attempt: Attempt) -> str:
    lower, upper = (f"{ratio:.0%}" for ratio in attempt.ratio)
    part = lower if lower == upper else f"{lower} to {upper}"
    about = "" if attempt.standard_error is None else "about "
    pay = "expect to pay" if game.mechanism.randomized else "pay"
    return f"{'exact' if game.share.exact else 'bounds'}; you {pay} {about}{part} of it"


def verdict(game: Game, attempt: Attempt) -> Message:
    """What the search says of her best lie."""
    best, lottery = game.best, game.mechanism.randomized
    how = _SEARCHES.get(best.method, "") if best.exact else ""
    if game.cannot_gain:
        headline = f"No lie lowers your {'expected ' * lottery}cost (exact)."
        elsewhere = "With other costs, or as another agent, a lie might still pay."
        return Message("plain", headline, f"{game.obstacle or elsewhere} {how}")
    if not best.gain:
        return Message(
            "plain",
            "The search found no lie that helps, but it is not exact.",
            "It could not settle every ranking, so a lie that helps may exist.",
        )
    change = f"{number(best.best_cost)} instead of {number(best.truthful_cost)}"
    change += " in expectation" * lottery
    if best.exact:
        headline = f"The best lie costs you {change} (exact)."
    elif best.standard_error is None:
        headline = f"A lie costs you {change}; a better one may exist."
    else:
        headline = (
            f"A lie saves you about {best.gain:.3g} ± {best.standard_error:.2g} in expectation "
            "(an estimate from fresh draws)."
        )
    sentences = [f"It reports {listing(game.instance.chore_names(best.report))}."]
    if game.is_best(attempt) and attempt.report != best.report:
        sentences.append("Your report does just as well.")
    if best.tie_break_only:
        sentences.append("It only reorders chores that cost you the same.")
    effects = effects_on_others(game.instance, best)
    if effects and best.standard_error is None:
        sentences.append(f"With it, {listing(effects)}.")
    return Message("good", headline, " ".join(sentences))


def hindsight(count: int, tally: Tally, attempt: Attempt) -> str:
    if attempt.is_truthful:
        return "Single draws scatter, and their mean nears the expectation. Try a lie to compare."
    return (
        f"With the same luck, your report beat the truth in {tally.cheaper} of {count} draws and "
        f"lost in {tally.costlier}. A single win is hindsight: you report before the draw, so "
        "judge a lie by its expectation."
    )


def state_of_play(model: ChoreModel) -> str:
    if ending := model.ending:
        return f"{ending.outcome.replace('-', ' ').capitalize()}. {ending.explanation}"
    return f"Press Step for a round, or ▶. {_BEHAVIOURS.get(model.players[0].behaviour.name, '')}"
