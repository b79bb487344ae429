import inspect
from functools import partial

import mesa
import numpy as np
import pytest

import chorelab as cl

TABLE = cl.Instance([[1, 2, 3], [3, 1, 2]])
LARGER = cl.Instance((np.arange(24).reshape(3, 8) ** 3) % 37)
pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")
batch = partial(mesa.batch_run, display_progress=False)


class Subclass(cl.ChoreModel):
    def __init__(self, mechanism, instance):
        super().__init__(mechanism, instance, start="random")


def history(model):
    model.run_model()
    return model.datacollector.get_agent_vars_dataframe().report.tolist()


def chancy(**seeding):
    return cl.ChoreModel("round-robin", LARGER, start="random", max_rounds=2, **seeding)


def test_a_batch_gives_the_final_round():
    rows = batch(cl.ChoreModel, {"mechanism": "round-robin", "instance": TABLE})
    alone = cl.ChoreModel("round-robin", TABLE)
    alone.run_model()
    assert alone.truthful.costs == (4, 1) and alone.steps == alone.round
    assert tuple(row["cost"] for row in rows) == alone.current.costs == (3, 2)
    assert {(row["Step"], row["round"]) for row in rows} == {(alone.round, alone.round)}


@pytest.mark.parametrize(("max_steps", "last"), [(1000, 6), (3, 3)])
def test_a_batch_can_give_every_round(max_steps, last):
    given = {"mechanism": "srr", "instance": TABLE, "behaviours": "learner", "max_rounds": 6}
    rows = batch(cl.ChoreModel, given, data_collection_period=1, max_steps=max_steps)
    assert [row["round"] for row in rows[::2]] == list(range(last + 1))


@pytest.mark.parametrize("kind", [cl.ChoreModel, Subclass])
def test_iterations_have_their_own_seeds_and_each_can_be_repeated(kind):
    if kind is Subclass and "rng" in inspect.signature(mesa.batch_run).parameters:
        pytest.skip("This Mesa passes a seed to every model.")
    given = {"mechanism": "round-robin", "instance": LARGER}
    more = {} if kind is Subclass else {"start": "random"}
    rows = batch(kind, given | more, iterations=4, data_collection_period=1)
    firsts = [row for row in rows if row["round"] == 0]
    assert len({row["seed"] for row in firsts}) == 4 and len({r["report"] for r in firsts}) > 8
    for seed in {row["seed"] for row in rows}:
        again = cl.ChoreModel(**given, start="random", seed=seed)
        assert history(again) == [row["report"] for row in rows if row["seed"] == seed]


def test_a_batch_sweeps_seeds_and_records_measures():
    given = {"mechanism": "srr", "instance": TABLE, "rng": [5, 6], "measures": "ef1"}
    rows = batch(cl.ChoreModel, given)[::2]
    assert [(row["seed"], row["ef1"]) for row in rows] == [(5, 1), (6, 1)]


def test_every_way_to_give_a_seed():
    assert history(chancy()) == history(chancy(seed=0)) != history(chancy(seed=1))
    assert history(chancy(seed=3)) == history(chancy(rng=np.int64(3), seed=None))
    assert chancy(seed=None).seed != chancy(seed=None).seed
    for make in (np.random.default_rng, np.random.SeedSequence, lambda seed: [seed, 1]):
        assert history(chancy(rng=make(1))) == history(chancy(seed=make(1)))
        assert history(chancy(rng=make(1))) != history(chancy(rng=make(2)))
    for wrong in ({"seed": 0, "rng": 1}, {"seed": -1}, {"rng": object()}):
        with pytest.raises(cl.InputError, match="seed"):
            chancy(**wrong)
