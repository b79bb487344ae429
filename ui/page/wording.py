"""The page's sentences about a game. Each says how far it can be trusted."""

from ...core.display import listing, number
from ...sim import ChoreModel
from ...sim.game import Attempt, Game, Tally
from ..lie_output import effects_on_others
from ..web.wording import Message, against_the_truth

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
    return against_the_truth(attempt.gain)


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
