"""Every profile's outcome, and the profiles from which no agent would move."""

from functools import cache
from itertools import product

import numpy as np

from ..agents.search import Outcome
from ..core.arrays import Array, IntArray
from ..core.costs import saving_between
from ..mechanisms.guard.guarded import GuardedMechanism


def outcome_table(mechanism: GuardedMechanism, choices: list[Array]) -> tuple[list[Outcome], Array]:
    """The distinct outcomes, and which one each profile has, with the last agent's choice last."""
    mechanism.vet()
    ask = mechanism.probabilities if mechanism.randomized else mechanism.owners
    known: dict[bytes, int] = {}
    answers, table = [], []
    for reports in product(*map(list, choices)):
        answer = ask(np.array(reports))
        table.append(known.setdefault(answer.tobytes(), len(known)))
        if table[-1] == len(answers):
            answers.append(answer)
    if mechanism.randomized:
        outcomes = [Outcome(chances=one, tolerance=mechanism.tolerance) for one in answers]
    else:
        outcomes = [Outcome(owners=one) for one in answers]
    return outcomes, np.array(table, dtype=np.int32)


def is_content(outcomes: list[Outcome], table: IntArray, agent: int, costs: Array) -> Array:
    """Whether no outcome along the middle one of the table's three axes is better for her."""
    distinct = np.array([outcome.part_of(agent) for outcome in outcomes])
    parts, which = np.unique(distinct, axis=0, return_inverse=True)
    totals = (parts * costs).sum(axis=1).tolist()

    @cache
    def gains(own: int, other: int) -> bool:
        return saving_between(costs, parts[own], parts[other], outcomes[0].tolerance) > 0

    @cache
    def unbeaten(reachable: frozenset[int]) -> set[int]:
        # Totals only say which to try first, as a huge cost can drown a gain in them.
        ordered = sorted(reachable, key=totals.__getitem__)
        return {own for own in ordered if not any(gains(own, other) for other in ordered)}

    lines = which.ravel().astype(np.int32)[table].transpose(0, 2, 1)
    content = np.empty((lines.size // lines.shape[2], lines.shape[2]), dtype=bool)
    for row, line in zip(
        content, map(np.ndarray.tolist, lines.reshape(content.shape)), strict=True
    ):
        row[:] = list(map(unbeaten(frozenset(line)).__contains__, line))
    return content.reshape(lines.shape).transpose(0, 2, 1)
