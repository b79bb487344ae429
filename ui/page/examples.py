"""The tables that the page offers. Each opens on an agent who can gain under round-robin."""

from typing import NamedTuple

from ...core import Instance, Rules


class Example(NamedTuple):
    title: str
    instance: Instance
    agent: int


_THREE = ["Ann", "Bo", "Cy"]
_HEIRLOOMS = ["piano", "clock", "painting", "ring", "desk", "books"]
_WORTH = [[10, 9, 2, 4, 3, 1], [1, 10, 8, 5, 3, 4], [2, 9, 4, 10, 1, 6]]
EXAMPLES = {
    "paper": Example("The paper's example", Instance([[1, 2, 3, 4], [3, 2, 4, 1]]), 1),
    "flat": Example(
        "Three flatmates",
        Instance(
            [[3, 6, 9, 2, 8, 10, 5, 1], [6, 8, 10, 5, 4, 1, 2, 7], [4, 10, 8, 2, 1, 6, 3, 9]],
            _THREE,
            ["dishes", "floors", "bathroom", "bins", "laundry", "oven", "shopping", "cooking"],
        ),
        0,
    ),
    "dread": Example(
        "One dreaded chore",
        Instance([[1, 2, 100], [3, 1, 2]], ["Ann", "Bo"], ["dishes", "laundry", "drains"]),
        0,
    ),
    "reviewers": Example(
        "Four reviewers, with rules",
        Instance(
            [[1, 2, 3, 8, 9, 5], [4, 1, 2, 3, 7, 6], [6, 3, 1, 4, 2, 8], [7, 5, 2, 1, 4, 3]],
            [*_THREE, "Di"],
            ["auctions", "voting", "matching", "networks", "learning", "logic"],
            rules=Rules(copies=2, capacities=3, conflicts=[("Ann", "logic"), ("Cy", "auctions")]),
        ),
        0,
    ),
    "heirs": Example("Three heirs", Instance.from_values(_WORTH, _THREE, _HEIRLOOMS), 0),
    "unequal": Example(
        "Heirs with unequal claims",
        Instance.from_values(_WORTH, _THREE, _HEIRLOOMS, rules=Rules(weights=[2, 2, 1])),
        0,
    ),
    "move": Example(
        "Moving out",
        Instance.from_values(
            [[6, 5, -1, -7, 2, -3], [-2, 7, 4, -5, 1, -4]],
            ["Ann", "Bo"],
            ["cat", "sofa", "plants", "painting", "lamp", "cleaning"],
            rules=Rules(items="mixed"),
        ),
        0,
    ),
}


def examples_of(items: str) -> dict[str, Example]:
    return {key: one for key, one in EXAMPLES.items() if one.instance.rules.items == items}
