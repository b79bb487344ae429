"""Ready lessons, each of about twenty minutes."""

from typing import NamedTuple

from .plan import Plan


class Lesson(NamedTuple):
    title: str
    about: str
    rounds: tuple[Plan, ...]


LESSONS = {
    "lying": Lesson(
        "Does lying pay?",
        "Round-robin in the dark, then with the others' rankings in view, and then a rule that "
        "no lie can beat.",
        (
            Plan(group_size=2, n_items=6, sees_rankings=False),
            Plan(group_size=2, n_items=6),
            Plan(group_size=2, n_items=6),
            Plan(mechanism="consecutive-pick", group_size=2, n_items=6),
        ),
    ),
    "fair-or-truthful": Lesson(
        "Fair or truthful?",
        "Two fair rules that reward lies, and two that do not. What does honesty cost in fairness?",
        tuple(
            Plan(mechanism=name, group_size=3, n_items=8)
            for name in ("round-robin", "sesqui-round-robin", "consecutive-pick", "random-decline")
        ),
    ),
    "goods": Lesson(
        "Dividing goods",
        "Flatmates split what they own: in turns, in a snake draft, and by a truthful rule.",
        tuple(
            Plan(mechanism=name, group_size=3, n_items=8, items="goods")
            for name in ("round-robin", "snake", "one-each")
        ),
    ),
    "one-each": Lesson(
        "One item each",
        "School choice and house allocation: a rule that punishes an honest first choice, and one "
        "that cannot be gamed.",
        tuple(
            Plan(mechanism=name, generator=tastes, group_size=4, n_items=4, items="goods")
            for name, tastes in (
                ("immediate-acceptance", "identical"),
                ("immediate-acceptance", "mallows"),
                ("top-trading-cycles", "mallows"),
            )
        ),
    ),
}
