"""Mechanisms to check: sound ones, subtly broken ones, and ones that break their contract."""

import random
from itertools import count

import numpy as np
from brute_force import play_order

from chorelab.mechanisms import ConsecutivePick, Mechanism, RandomDecline

# Sound


def in_runs(rankings):
    n, m = rankings.shape
    return play_order([turn * n // m for turn in range(m)], rankings.tolist())


def in_runs_as_bundles(rankings):
    owners = in_runs(rankings)
    return [[j for j, owner in enumerate(owners) if owner == i] for i in range(len(rankings))]


def in_runs_as_dict(rankings):
    return dict(enumerate(map(set, in_runs_as_bundles(rankings))))


def first_choice_decides_who_is_next(rankings):
    later = [1, 2] if rankings[0, 0] % 2 else [2, 1]
    return play_order([0, later[0], later[1], later[1]], rankings.tolist())


def ignores_reports(rankings):
    return np.arange(rankings.shape[1]) % len(rankings)


def scribbles_on_its_input(rankings):
    owners = in_runs(rankings)
    rankings[:] = 0
    return owners


def uses_random_harmlessly(rankings):
    random.random()
    return in_runs(rankings)


class RandomDictator(Mechanism):
    """A random agent takes her favourite chore, and the next agent takes all the rest."""

    def outcomes(self, reports):
        n, m = reports.shape
        return [np.where(np.arange(m) == reports[i, 0], i, (i + 1) % n) for i in range(n)]

    def allocate(self, reports, rng=None):
        return self.outcomes(reports)[rng.integers(len(reports))]

    def probabilities(self, reports):
        agents = np.arange(len(reports))[:, None, None]
        return (np.array(self.outcomes(reports)) == agents).mean(axis=1)


_DECLINE = RandomDecline()


def hidden_decline(rankings, rng):
    return _DECLINE.allocate(rankings, rng)


# Manipulable


def round_robin(rankings):
    return play_order(range(len(rankings)), rankings.tolist())


def quota_depends_on_a_report(rankings):
    quota = 1 if rankings[0, -1] == 0 else 2
    return play_order([0] * quota + [1] * (rankings.shape[1] - quota), rankings.tolist())


def flaw_on_one_profile(rankings):
    if rankings.tolist() == [[2, 0, 3, 1], [1, 3, 0, 2], [3, 2, 1, 0]]:
        return [0, 1, 0, 1]
    return in_runs(rankings)


def contested_favourite_goes_last(rankings):
    contested = rankings[0, 0] == rankings[1, 0]
    return play_order([1, 1, 0, 0] if contested else [0, 0, 1, 1], rankings.tolist())


def skips_the_second_choice(rankings):
    rows = rankings.tolist()
    rows[0][1], rows[0][2] = rows[0][2], rows[0][1]
    return play_order([0, 0, 1, 1], rows)


def lowest_position_wins(rankings):
    return rankings.argsort(axis=1).argmin(axis=0)


def last_pick_comes_back(rankings):
    return play_order([0, 0, 1, 0, 1], rankings.tolist())


def punishes_agreement(rankings):
    agree = (rankings[0] == rankings[1]).all()
    return [1] * rankings.shape[1] if agree else in_runs(rankings)


_BUFFER = []


def reuses_its_answer(rankings):
    _BUFFER[:] = round_robin(rankings)
    return _BUFFER


class FavoursLowPositions(Mechanism):
    """Each chore is drawn among the agents, with more weight on those who rank it early."""

    def probabilities(self, reports):
        weights = 0.5 ** reports.argsort(axis=1) + reports[:, :1] / 50
        return weights / weights.sum(axis=0)

    def allocate(self, reports, rng=None):
        luck = rng.random(reports.shape[1])
        return (self.probabilities(reports).cumsum(axis=0)[:-1] < luck).sum(axis=0)


class AlmostUniform(FavoursLowPositions):
    """One part in a million is round-robin."""

    def probabilities(self, reports):
        picked = np.array(round_robin(reports)) == np.arange(len(reports))[:, None]
        return (1 - 1e-6) / len(reports) + 1e-6 * picked


class ConsecutiveWithAFlaw(ConsecutivePick):
    """Inherits a picking order, a symmetry and a claim, none of which is true of it."""

    def allocate(self, reports, rng=None):
        if reports.tolist() == [[3, 1, 0, 2], [2, 3, 1, 0]]:
            return [0, 0, 0, 0]
        return super().allocate(reports)


class DeclineWithAFlaw(RandomDecline):
    """Breaks the symmetry between chores from inside, leaving the public methods alone."""

    def _marks(self, rankings):
        marked = super()._marks(rankings)
        marked[0] |= rankings.tolist() == [[3, 1, 0, 2], [2, 3, 1, 0]]
        return marked


def decline_or_round_robin(rankings, rng):
    return round_robin(rankings) if rng.random() < 0.2 else hidden_decline(rankings, rng)


def first_agent_gets_the_odd_one(rankings, rng):
    """RandomDecline with the pool always dealt from agent 0."""
    n, m = rankings.shape
    owners = rng.integers(n, size=m)
    pool = [j for j in rng.permutation(m) if j in rankings[owners[j], -2:]]
    owners[pool] = np.arange(len(pool)) % n
    return owners


def cheapest_total_takes_all(costs):
    return [int(costs.sum(axis=1).argmin())] * costs.shape[1]


# Faulty


def forgets_a_chore(rankings):
    return in_runs(rankings)[:-1]


def assigns_twice(rankings):
    return {0: [0, 1], 1: [1, 2]}


def names_a_stranger(rankings):
    return [0, 1, 2] if rankings[1].tolist() == [2, 1, 0] else in_runs(rankings)


def returns_half_an_agent(rankings):
    return [0, 0.5, 1]


def returns_a_number(rankings):
    return np.array(0)


def divides_by_zero(rankings):
    return [0 // int(rankings[1, 2])] * 3


def exits(rankings):
    raise SystemExit(0)


def tosses_its_own_coin(rankings):
    return [random.randrange(2) for _ in rankings[0]]


_CALLS = count()


def counts_its_calls(rankings):
    return [next(_CALLS) // 7 % 2] * rankings.shape[1]


class OverstatesItsFairness(RandomDecline):
    def allocate(self, reports, rng=None):
        return decline_or_round_robin(reports, rng)

    def probabilities(self, reports):
        return super().probabilities(reports)


# For the further properties, and the further routes to a proof


def serial_dictatorship(rankings, rng):
    """In a random order, each agent takes her part in one run."""
    n, m = rankings.shape
    queue = rng.permutation(n)
    return play_order([queue[turn * n // m] for turn in range(m)], rankings.tolist())


def shuffle_with_a_thumb_on_it(rankings, rng):
    """The same, but in one order out of six, agent 0 goes first if she likes chore 2 best."""
    n, m = rankings.shape
    queue = rng.permutation(n).tolist()
    if rankings[0, 0] == 2 and queue == [2, 1, 0]:
        queue.reverse()
    return play_order([queue[turn * n // m] for turn in range(m)], rankings.tolist())


def each_agents_chore(rankings):
    """Serial dictatorship at m = n, which answers with each agent's chore."""
    return np.argsort(in_runs(rankings))


def not_quite_neutral(rankings):
    """Sound wherever agent 0 reports 0, 1, 2, …, which is all that a shrunk table asks."""
    return round_robin(rankings) if rankings[0, :2].tolist() == [3, 1] else in_runs(rankings)


class WeightsThatHideAFlaw(RandomDecline):
    """Declares RandomDecline's weights, but an agent who copies agent 0 is favoured."""

    def probabilities(self, reports):
        n = len(reports)
        if (reports[0] == reports[-1]).all():
            return np.equal(round_robin(reports), np.arange(n)[:, None]).astype(float)
        return super().probabilities(reports)

    def allocate(self, reports, rng=None):
        if (reports[0] == reports[-1]).all():
            return round_robin(reports)
        return RandomDecline.draw_many(self, reports, rng, 1)[0]

    def position_weights(self, n_agents, n_chores):
        return super().position_weights(n_agents, n_chores)
