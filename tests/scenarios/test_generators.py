from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from chorelab.core import InputError, Instance
from chorelab.core.rankings import swap_distance
from chorelab.scenarios import get_generator
from chorelab.scenarios.spec.generators import BUILT_IN


def draw(name, n, m, seed=0, **parameters):
    return get_generator(name, **parameters)(n, m, np.random.default_rng(seed))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(("n", "m"), [(1, 1), (5, 2), (2, 1200)])
def test_every_generator_is_seeded_and_valid(name, n, m):
    assert Instance(draw(name, n, m)).costs.shape == (n, m)
    assert np.array_equal(draw(name, n, m), draw(name, n, m))
    assert m < 100 or not np.array_equal(draw(name, n, m), draw(name, n, m, seed=1))


@pytest.mark.parametrize("name", ["uniform", "correlated"])
def test_costs_are_uniform(name):
    values, counts = np.unique(draw(name, 1, 20_000, low=3, high=8), return_counts=True)
    assert values.tolist() == [3, 4, 5, 6, 7, 8]
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("correlation", [0, 0.3, 0.8, 1])
def test_the_dial_is_the_correlation(correlation):
    costs = draw("correlated", 2, 100_000, correlation=correlation, integer=False)
    assert np.corrcoef(costs)[0, 1] == pytest.approx(correlation, abs=0.01)


def test_identical_rankings_with_costs_of_their_own():
    instance = Instance(draw("identical", 4, 300))
    assert len(np.unique(instance.rankings, axis=0)) == 1
    assert len(np.unique(instance.costs, axis=0)) == 4


def test_mallows_follows_its_law_and_agrees_with_prefsampling():
    from prefsampling.ordinal import mallows

    count, phi = 10_000, 0.6
    seen = Counter(map(tuple, Instance(draw("mallows", count, 4, phi=phi)).rankings.tolist()))
    centre, rankings = seen.most_common(1)[0][0], list(permutations(range(4)))
    weights = np.array([phi ** swap_distance(ranking, centre) for ranking in rankings])
    ours = [seen[ranking] for ranking in rankings]
    assert stats.chisquare(ours, count * weights / weights.sum()).pvalue > 0.001
    votes = mallows(count, 4, phi, central_vote=np.array(centre), seed=0)
    theirs = Counter(tuple(map(int, vote)) for vote in votes)
    assert stats.chi2_contingency([ours, [theirs[r] for r in rankings]]).pvalue > 0.001
    assert len(np.unique(Instance(draw("mallows", 9, 6, phi=0)).rankings, axis=0)) == 1


def test_two_valued_and_heavy_tailed():
    costs = draw("two-valued", 1, 20_000, low=2, high=7, p_high=0.25)
    assert set(costs.flat) == {2, 7}
    assert (costs == 7).mean() == pytest.approx(0.25, abs=0.01)
    assert (
        stats.kstest(draw("heavy-tailed", 1, 5000, shape=2)[0], stats.pareto(2).cdf).pvalue > 0.001
    )


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("mallow", {}, "did you mean 'mallows'"),
        ("mallows", {"phi": 2}, "phi must be a number from 0 to 1"),
        ("correlated", {"corelation": 1}, "did you mean 'correlation'"),
        ("uniform", {"low": 5, "high": 2}, "high must be a number from 5"),
        ("uniform", {"low": 0.5}, "integer = false"),
    ],
)
def test_bad_parameters(name, parameters, message):
    with pytest.raises(InputError, match=message):
        get_generator(name, **parameters)
