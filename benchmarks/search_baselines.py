"""Other ways to an exact best response in a picking sequence."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


def _rankings(costs: list[list[int]]) -> list[list[int]]:
    return [sorted(range(len(row)), key=row.__getitem__) for row in costs]


def plain_python_best_cost(order: list[int], costs: list[list[int]], agent: int) -> int:
    """The pruned dynamic programme, with sets of chores as Python integers."""
    rankings, own = _rankings(costs), costs[agent]
    taken, truthful = set(), 0
    for picker in order:
        chore = next(j for j in rankings[picker] if j not in taken)
        taken.add(chore)
        truthful += own[chore] if picker == agent else 0

    def cheapest_free(gone: int, count: int) -> int:
        total = 0
        for chore in rankings[agent]:
            if count == 0:
                break
            if not gone >> chore & 1:
                total, count = total + own[chore], count - 1
        return total

    states, to_come = {(0, 0): 0}, order.count(agent)
    for picker in order:
        if picker == agent:
            states = {(gone, unnamed + 1): paid for (gone, unnamed), paid in states.items()}
            to_come -= 1
            continue
        following: dict[tuple[int, int], int] = {}
        for (gone, unnamed), paid in states.items():
            for chore in rankings[picker]:
                if gone >> chore & 1:
                    continue
                gone |= 1 << chore
                if paid < following.get((gone, unnamed), truthful):
                    following[gone, unnamed] = paid
                paid, unnamed = paid + own[chore], unnamed - 1
                if unnamed < 0 or paid >= truthful:
                    break
        states = {
            (gone, unnamed): paid
            for (gone, unnamed), paid in following.items()
            if paid + cheapest_free(gone, unnamed + to_come) < truthful
        }
    ends = (paid + cheapest_free(gone, unnamed) for (gone, unnamed), paid in states.items())
    return min(ends, default=truthful)


def highs_best_cost(order: list[int], costs: list[list[int]], agent: int) -> int:
    """The integer programme in which x[j, t] puts chore j at turn t."""
    m, rankings = len(order), _rankings(costs)
    x = np.arange(m * m).reshape(m, m)
    rows = [*x, *x.T]
    for turn, picker in enumerate(order):
        if picker != agent:
            for place, chore in enumerate(rankings[picker]):
                # It is gone by this turn, or the turn takes one that he prefers.
                rows.append(
                    np.concatenate([x[chore, : turn + 1], x[rankings[picker][:place], turn]])
                )
    columns = np.concatenate(rows)
    row_of = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    matrix = coo_array((np.ones(len(columns)), (row_of, columns)))
    upper = np.where(np.arange(len(rows)) < 2 * m, 1, np.inf)
    result = milp(
        np.outer(costs[agent], np.array(order) == agent).ravel(),
        constraints=LinearConstraint(matrix, 1, upper),
        integrality=np.ones(m * m),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return round(result.fun)
