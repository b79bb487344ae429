"""What a student can choose, and the game that her choices describe."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core import ChorelabError, InputError, Instance
from ...core.display import printable
from ...files.reading import read_instance_bytes
from ...mechanisms import Mechanism, PickingSequence
from ...mechanisms.registry import BUILT_IN, find_source, get_mechanism, mechanism_names
from ...scenarios.spec.generators import get_generator
from ...sim.game import Game
from ..web.forms import order_from, reading_options

MAX_AGENTS = 20
MAX_CHORES = 40
MAX_UPLOAD_BYTES = 1_000_000
LIMITS = f"up to {MAX_AGENTS} agents, {MAX_CHORES} chores and {MAX_UPLOAD_BYTES // 10**6} MB"
UPLOAD = "upload"


class Example(NamedTuple):
    title: str
    instance: Instance
    agent: int


EXAMPLES = {
    "paper": Example("The paper's example", Instance([[1, 2, 3, 4], [3, 2, 4, 1]]), 1),
    "flat": Example(
        "Three flatmates",
        Instance(
            [[3, 6, 9, 2, 8, 10, 5, 1], [6, 8, 10, 5, 4, 1, 2, 7], [4, 10, 8, 2, 1, 6, 3, 9]],
            ["Ann", "Bo", "Cy"],
            ["dishes", "floors", "bathroom", "bins", "laundry", "oven", "shopping", "cooking"],
        ),
        0,
    ),
    "dread": Example(
        "One dreaded chore",
        Instance([[1, 2, 100], [3, 1, 2]], ["Ann", "Bo"], ["dishes", "laundry", "drains"]),
        0,
    ),
}
GENERATED = {
    "uniform": "Random costs",
    "correlated": "Random, with similar tastes",
    "identical": "Random, with one ranking for all",
}


class Upload(NamedTuple):
    name: str
    content: bytes


class Menu(NamedTuple):
    """The mechanisms that take rankings, and why each of the user's others is not among them."""

    mechanisms: tuple[str, ...]
    left_out: tuple[str, ...]


@cache
def menu() -> Menu:
    """Call this after the plugins are loaded."""
    offered, left_out, seen = [], [], []
    for name in mechanism_names():
        try:
            if (source := find_source(name)) in seen:  # a class goes by two names
                continue
            seen.append(source)
            if not Choice(mechanism=name).chosen_mechanism().takes_costs:
                offered.append(name)
            elif name not in BUILT_IN:
                raise InputError("It takes costs, and the page is about rankings.")
        except ChorelabError as error:
            left_out.append(f"{name} is not on the page. {error}")
    return Menu(tuple(offered), tuple(left_out))


@dataclass(frozen=True)
class Choice:
    """One tab's settings. `table` is a key of EXAMPLES or GENERATED, or UPLOAD."""

    mechanism: str = "round-robin"
    order: str = "1, 2, 2, 1"
    table: str = "paper"
    agent: int = EXAMPLES["paper"].agent
    n_agents: int = 3
    n_chores: int = 8
    seed: int = 1
    upload: Upload | None = None
    reading: str = ""

    def with_table(self, table: str) -> "Choice":
        return replace(self, table=table, agent=EXAMPLES[table].agent if table in EXAMPLES else 0)

    def with_upload(self, upload: Upload) -> "Choice":
        return replace(self.with_table(UPLOAD), upload=upload, reading="")

    def chosen_mechanism(self) -> Mechanism:
        if self.mechanism != PickingSequence.name:
            return get_mechanism(self.mechanism)
        return get_mechanism(self.mechanism, order=order_from(self.order))

    def instance(self) -> Instance:
        if self.table in EXAMPLES:
            return EXAMPLES[self.table].instance
        if self.table == UPLOAD and self.upload:
            return _read(self.upload, self.reading)
        _check_size("The table", self.n_agents, self.n_chores)
        generator = get_generator(self.table, high=20)
        return Instance(generator(self.n_agents, self.n_chores, np.random.default_rng(self.seed)))

    def game(self, instance: Instance | None = None) -> Game:
        """Pass `instance` to save making it again."""
        instance = instance or self.instance()
        return Game(instance, self.chosen_mechanism(), self.agent_in(instance))

    def agent_in(self, instance: Instance) -> int:
        """Her position, which a smaller table may no longer have."""
        return min(self.agent, instance.n_agents - 1)


def _read(upload: Upload, flags: str) -> Instance:
    name = printable(upload.name)
    if len(upload.content) > MAX_UPLOAD_BYTES:
        raise InputError(f"{name} is too large: the page takes {LIMITS}.")
    instance = read_instance_bytes(upload.content, upload.name, **reading_options(flags))
    _check_size(name, instance.n_agents, instance.n_chores)
    return instance


def _check_size(what: str, n_agents: int, n_chores: int) -> None:
    if not (0 < n_agents <= MAX_AGENTS and 0 < n_chores <= MAX_CHORES):
        raise InputError(
            f"{what} has {n_agents} agents and {n_chores} chores, and the page takes {LIMITS}; "
            "`chorelab manipulate` takes larger tables."
        )
