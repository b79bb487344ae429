import pytest
from brute_force import paid
from hypothesis import given, strategies as st

from chorelab.core import Allocation, InputError, Instance, Share


@given(st.data(), st.integers(1, 4), st.integers(1, 6))
def test_measures_follow_their_definitions(data, n, m):
    row = st.lists(st.integers(0, 9), min_size=m, max_size=m)
    costs = data.draw(st.lists(row, min_size=n, max_size=n))
    owners = data.draw(st.lists(st.integers(0, n - 1), min_size=m, max_size=m))
    allocation = Allocation(Instance(costs), owners)
    view = [[paid(costs[i], owners, k) for k in range(n)] for i in range(n)]
    assert allocation.costs == tuple(view[i][i] for i in range(n))
    assert allocation.social_cost == sum(view[i][i] for i in range(n))
    assert allocation.envy == tuple(view[i][i] - min(view[i]) for i in range(n))
    assert allocation.is_ef1 == all(
        i not in owners or any(view[i][i] - costs[i][j] <= other for j in allocation.bundles[i])
        for i in range(n)
        for other in view[i]
    )


def test_rounding_is_no_envy():
    assert Allocation(Instance([[0.1, 0.2, 0.3]] * 2), [0, 0, 1]).envy == (0, 0)


def test_ratios_are_brackets_where_shares_are():
    allocation = Allocation(Instance([[3, 1, 1, 1], [0, 0, 0, 0]]), [0, 1, 1, 0])
    assert allocation.mms_ratios() == ((4 / 3, 4 / 3), (0, 0))
    shares = [Share(2, 4, False, ()), Share(0, 0, True, ())]
    assert allocation.mms_ratios(shares)[0] == (1, 2)


@pytest.mark.parametrize("owners", [[0], [0, 2], [0, -1], [0, 0.5], [0, None], [[0], [1]], "01"])
def test_bad_owners_are_refused(owners):
    with pytest.raises(InputError):
        Allocation(Instance([[1, 2], [1, 2]]), owners)
