"""Slow and obvious answers that share no code with the product."""

from itertools import permutations


def true_ranking(costs):
    return sorted(range(len(costs)), key=lambda chore: (costs[chore], chore))


def play_order(order, rankings):
    owners = [None] * len(rankings[0])
    for turn in range(len(owners)):
        agent = order[turn % len(order)]
        owners[next(chore for chore in rankings[agent] if owners[chore] is None)] = agent
    return owners


def paid(costs, owners, agent):
    return sum(cost for cost, owner in zip(costs, owners, strict=True) if owner == agent)


def cost_of_every_report(order, rankings, agent, costs):
    """{ranking: what she pays with it} against the others' rankings."""
    rankings = [list(row) for row in rankings]
    table = {}
    for report in permutations(range(len(costs))):
        rankings[agent] = report
        table[report] = paid(costs, play_order(order, rankings), agent)
    return table
