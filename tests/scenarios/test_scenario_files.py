import pytest
from hypothesis import given, strategies as st

from chorelab.core import InputError
from chorelab.scenarios import load_scenario, run
from chorelab.scenarios.spec.loading import built_in_scenarios
from chorelab.scenarios.spec.plan import make_plan

SIZES = "instances = 2\nagents = 2\nchores = 4\n"


def write(folder, text, encoding="utf-8"):
    path = folder / "study.toml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_built_in_scenario_runs(name):
    results = run(load_scenario(name).replace(instances=1))
    assert results.manifest["scenario"]["name"] == name
    assert (results.summary.instances == 1).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_and_letter_case_change_nothing(tmp_path, encoding):
    text = SIZES + 'mechanisms = ["srr", {name = "random-decline", k = 1}]\n'
    text += '[costs]\ngenerator = "mallows"\nphi = 0.2\n[play]\nstart = "random"\n'
    plain = run(write(tmp_path, text)).results
    assert (
        run(write(tmp_path, text.upper().replace("\n", "\r\n"), encoding))
        .results.drop(columns="mechanism")
        .equals(plain.drop(columns="mechanism"))
    )


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="save it as UTF-8"):
        load_scenario(write(tmp_path, SIZES + 'name = "Дом"', "cp1251"))


def test_a_file_is_found_beside_the_scenario_and_takes_reading_options(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "form.csv").write_text(
        "when,who,a,b\nMon,Ann,easy,hard\nTue,Bo,hard,easy\n"
    )
    text = '[costs]\nfile = "data/form.csv"\nignore = ["when"]\nwords = {easy = 1, hard = 5}\n'
    results = run(write(tmp_path, text))
    assert results.results.agent.tolist()[:2] == ["Ann", "Bo"]
    assert results.results.mms_upper.eq(5).all()
    assert str(tmp_path) not in str(results.manifest)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIZES + "mechanism = []", "no key 'mechanism'; did you mean 'mechanisms'"),
        (SIZES + 'mechanisms = ["round-robbin"]', r"mechanisms\[1\].*did you mean 'round-robin'"),
        (SIZES + 'mechanisms = ["os:getcwd"]', "only the command line"),
        (SIZES + 'mechanisms = ["srr", "SRR"]', "is taken"),
        (SIZES + "mechanisms = []", "at least 1 item"),
        (SIZES + '[costs]\ngenerator = "os:getcwd"', "no generator"),
        (SIZES + '[costs]\ngenrator = "uniform"', "did you mean 'generator'"),
        (SIZES + '[costs]\nfile = "x.csv"', "leave out agents"),
        ('[costs]\nfile = "x.csv"', r"x\.csv"),
        (SIZES + "[play]\nbehavior = 'learner'", "did you mean 'behaviours'"),
        (SIZES + "[play]\nstart = 'bluff'", "random-decline cannot run at 2 × 4"),
        (SIZES + "[play]\nstrategic_share = 2", r"play\.strategic_share"),
        (SIZES + "[play]\nnoise = 0.5", "no believer"),
        (SIZES + "[sweep]\nphi = [1]", r"costs\.phi"),
        (SIZES + "[sweep]\ncosts.hgh = [1]", "did you mean 'high'"),
        (SIZES + "[sweep]\ncosts.high = [5, 5]", "twice"),
        (SIZES + "format_version = 2", "upgrade"),
        (SIZES + "seed = -1", "seed"),
        ("agents = 2.5\nchores = 3", r"agents\[1\]"),
        ("agents = 2", "need chores"),
        ("agents = ", "not valid TOML"),
        ("agents = 1000000\nchores = 3", "past the limit"),
        ("agents = 2\nchores = 3\ninstances = 1000000000000", "rows of results, past the limit"),
        (
            "agents = 2\nchores = 8\n"
            'mechanisms = [{name = "consecutive-pick", quotas = "logarithmic"}]',
            "cover 6 of 8 chores",
        ),
    ],
)
def test_a_fault_is_one_sentence_that_names_the_file(tmp_path, cli, text, message):
    result = cli("run", write(tmp_path, text), "--out", tmp_path / "out")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "study.toml" in result.stderr
    assert not (tmp_path / "out").exists()
    with pytest.raises(InputError, match=message):
        run(tmp_path / "study.toml")


def test_an_unknown_scenario_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'four-mechanisms'"):
        load_scenario("four-mechanism")


KEYS = st.sampled_from(
    [
        "name",
        "seed",
        "instances",
        "agents",
        "chores",
        "mechanisms",
        "costs",
        "costs.generator",
        "costs.table",
        "costs.file",
        "costs.high",
        "budget.draws",
        "play",
        "play.behaviours",
        "play.belief",
        "play.noise",
        "sweep",
        "sweep.costs.high",
        "sweep.play.start",
        "sweep.round-robin.k",
        "sweep.round-robin.name",
        "format_version",
    ]
)
VALUES = st.sampled_from(
    ["3", "-1", "0.5", "nan", "true", '""', '"uniform"', '"believer"', "[]", "[2, 3]", "[[1, 2]]",
     '["srr"]', "{}", "[{}]", "[{name = 3}]", "{a = 1}", "1979-05-27", '"\\u0000"']
)  # fmt: skip


@given(st.one_of(st.binary(max_size=40), st.dictionaries(KEYS, VALUES, max_size=3)))
def test_any_file_gives_a_plan_or_our_own_error(tmp_path_factory, content):
    if isinstance(content, dict):
        keys = {"agents": "2", "chores": "3"} | content
        content = "\n".join(f"{key} = {value}" for key, value in keys.items()).encode()
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_bytes(content)
    try:
        assert make_plan(load_scenario(path)).sizes
    except InputError as error:
        assert str(error)


def test_the_default_generator_takes_parameters_and_a_sweep_may_supply_one(tmp_path):
    text = SIZES + 'mechanisms = "picking-sequence"\n[costs]\nlow = 1\nhigh = 1\n'
    text += "[sweep]\npicking-sequence.order = [[1, 2], [1]]"
    assert run(write(tmp_path, text)).summary.worst_ratio.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Ann,1,2O,3\nBo,2,1,4\nCy,1,1,2\n", "could be an agent's row or a header"),
        ("name,a,b,Total hours\nAnn,1,2,3\nBo,2,2,4\n", "looks like a column of totals"),
    ],
)
def test_a_doubtful_table_stops_the_run(tmp_path, table, message):
    (tmp_path / "costs.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        run(tmp_path / "costs.csv")
