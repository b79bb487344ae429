import numpy as np
import pytest
from preflibtools.instances import CategoricalInstance, OrdinalInstance

from chorelab.core import InputError
from chorelab.files import read_instance
from chorelab.files.reading import read_instance_bytes

TEXT = """\
# TITLE:
# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# NUMBER UNIQUE ORDERS: 2
# ALTERNATIVE NAME 1: mop
# ALTERNATIVE NAME 2: cook: lunch
# ALTERNATIVE NAME 3: shop
2: {3, 1}, 2
1: 2
"""
BIDS = TEXT.replace("toi", "cat\n# NUMBER CATEGORIES: 2").replace("1: 2\n", "1: {},2\n")


def read(text, name="t.toi", **options):
    return read_instance_bytes(text.encode(), name, **options)


def assert_agrees_with_preflibtools(path):
    categorical = path.suffix == ".cat"
    theirs = (CategoricalInstance if categorical else OrdinalInstance)(str(path))
    rows = []
    for ballot in theirs.preferences if categorical else theirs.orders:
        costs, ahead = {}, 0
        for k, group in enumerate(ballot, 1):
            costs |= dict.fromkeys(group, k if categorical else ahead + 1)
            ahead += len(group)
        last = (theirs.num_categories if categorical else ahead) + 1
        row = [costs.get(id_, last) for id_ in sorted(theirs.alternatives_name)]
        rows += [row] * theirs.multiplicity[ballot]
    ours = read_instance(path)
    assert ours.costs.tolist() == rows
    assert list(ours.chores) == [name for _, name in sorted(theirs.alternatives_name.items())]


def random_ballot(rng, kind, m):
    ids = rng.permutation(m)[: m if kind in ("soc", "toc") else rng.integers(1, m + 1)] + 1
    if kind in ("soc", "soi"):
        return ",".join(map(str, ids))
    levels = rng.integers(3, size=len(ids))
    groups = [sorted(ids[levels == k]) for k in range(3)]
    return ",".join(
        str(group[0]) if len(group) == 1 else "{" + ",".join(map(str, group)) + "}"
        for group in groups
        if group or kind == "cat"
    )


@pytest.mark.parametrize("kind", ["soc", "soi", "toc", "toi", "cat"])
def test_random_files_agree_with_preflibtools(kind, tmp_path):
    rng = np.random.default_rng(5)
    for m in range(1, 13):
        ballots = {random_ballot(rng, kind, m): rng.integers(1, 4) for _ in range(6)}
        lines = [
            f"# DATA TYPE: {kind}",
            f"# NUMBER ALTERNATIVES: {m}",
            f"# NUMBER VOTERS: {sum(ballots.values())}",
            *["# NUMBER CATEGORIES: 3"] * (kind == "cat"),
            *(f"# ALTERNATIVE NAME {id_}: Task {id_}" for id_ in range(1, m + 1)),
            *(f"{count}: {ballot}" for ballot, count in ballots.items()),
        ]
        path = tmp_path / f"random.{kind}"
        path.write_text("\n".join(lines))
        assert_agrees_with_preflibtools(path)


def test_public_files_agree_with_preflibtools(shared):
    paths = sorted((shared / "data/preflib").glob("0*"))
    assert len({path.suffix for path in paths}) == 5
    for path in paths:
        assert_agrees_with_preflibtools(path)


def test_names_and_notes():
    instance = read(TEXT.replace("\n", "\r\n"), "saved.txt")
    assert instance.agents == ("agent1", "agent2", "agent3")
    assert instance.chores == ("mop", "cook: lunch", "shop")
    assert instance.costs.tolist() == [[1, 3, 1], [1, 3, 1], [2, 1, 2]]
    assert "unranked chores tie last" in instance.notes[0]
    assert read(TEXT.replace("shop", "mop")).chores == ("mop (1)", "cook: lunch", "mop (3)")


@pytest.mark.parametrize(
    ("rule", "costs"),
    [
        (None, [[1, 2, 1], [3, 2, 3]]),
        ("count", [[1, 3, 1], [2, 1, 2]]),
        ("0,5,99", [[0, 5, 0], [99, 5, 99]]),
    ],
)
def test_rules_for_categories(rule, costs):
    assert read(BIDS, "t.cat", rank_costs=rule).costs[1:].tolist() == costs


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VOTERS: 3", "VOTERS: 4", "NUMBER VOTERS: 4, but the lines below count 3"),
        ("VOTERS: 3", "VOTERS: 1000000000", "1,000,000,000 agents are past the limit"),
        ("1: 2\n", "1000000000: 2\n", "count 1,000,000,002"),
        ("ALTERNATIVES: 3", "ALTERNATIVES: 4", "no line ALTERNATIVE NAME 4"),
        ("ALTERNATIVES: 3", "ALTERNATIVES: 1000000000", "past the limit"),
        ("ORDERS: 2", "ORDERS: 3", "has 2 such lines"),
        ("# NUMBER VOTERS: 3\n", "", "no line '# NUMBER VOTERS"),
        ("1: 2\n", "1: 4\n", "line 10 lists alternative 4"),
        ("1: 2\n", "1: 1,{2,1}\n", "line 10 .*'mop'.* more than once"),
        ("1: 2\n", "1: {2,1\n", "line 10 is"),
        ("1: 2\n", "1: 2 1\n", "line 10 is"),
        ("toi", "soi", "line 9 has a tie"),
        ("toi", "toc", "line 10 leaves out chore 'mop'"),
        ("toi", "wmd", "holds no rankings"),
        ("toi", "cat", "ends in .toi"),
        (TEXT, "2\n1,mop\n2,cook\n1,1,1\n1,2,1\n", "before September 2022"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new))


def test_a_line_with_too_few_categories():
    with pytest.raises(InputError, match="line 11 has 1 categor"):
        read(BIDS.replace("{},2", "2"), "t.cat")


def test_options_for_tables_are_refused():
    with pytest.raises(InputError, match="leave out --values"):
        read(TEXT, values="ratings")
