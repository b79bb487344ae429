"""What the page offers and says, without a browser."""

import socket
import sys
import tomllib
from pathlib import Path
from threading import Event

import pytest

from chorelab.agents import Budget
from chorelab.core import InputError, Instance
from chorelab.mechanisms import ConsecutivePick, RoundRobin
from chorelab.mechanisms.registry import BUILT_IN
from chorelab.sim.game import Game
from chorelab.ui.page import choices, wording
from chorelab.ui.page.board import board
from chorelab.ui.page.choices import EXAMPLES, GENERATED, Choice, Upload

ROOT = Path(__file__).resolve().parents[3]
PAPER = EXAMPLES["paper"].instance


def uploaded(content, name="costs.csv", reading=""):
    return Choice(table=choices.UPLOAD, upload=Upload(name, content), reading=reading).instance()


@pytest.mark.parametrize("table", EXAMPLES)
def test_each_example_opens_on_an_agent_who_can_gain(table):
    assert Choice().with_table(table).game().best.gain > 0


@pytest.mark.parametrize("table", GENERATED)
def test_every_mechanism_plays_at_the_largest_size(table):
    offered = [name for name in choices.menu().mechanisms if name in BUILT_IN]
    assert set(BUILT_IN) - set(offered) == {"min-cost", "hffd"}
    for name in offered:
        n = 4 if name == "four-agent-sequence" else choices.MAX_AGENTS
        game = Choice(name, table=table, n_agents=n, n_chores=choices.MAX_CHORES).game()
        assert "(exact)" in board(game, game.truthful, 5, asked=True)["verdict"]["headline"]


def test_a_smaller_table_keeps_her_in_the_game():
    assert Choice(table="uniform", agent=5, n_agents=3).game().agent == 2


@pytest.mark.parametrize(("order", "message"), [("a b", "numbers"), ("", "empty"), ("1 3", "2 ag")])
def test_a_bad_picking_order(order, message):
    with pytest.raises(InputError, match=message):
        Choice("picking-sequence", order).game()


def test_the_flags_that_a_message_asks_for_are_taken():
    content = b"who,id,note,mop,cook\nAnn,7,x,very easy,hard\nBo,8,y,hard,very easy\n"
    reading = "--ignore id --ignore=note --words 'very easy=1,hard=5'"
    assert uploaded(content, reading=reading).costs.tolist() == [[1, 5], [5, 1]]
    for bad in ("ratings", "--values", "--words 'a", "--name x"):
        with pytest.raises(InputError, match="--name value"):
            uploaded(content, reading=bad)
    with pytest.raises(InputError, match="values"):
        uploaded(content, reading="--valeus ratings")


def test_uploads_past_the_limits():
    with pytest.raises(InputError, match=r"too large.*1 MB"):
        uploaded(b"1" * (choices.MAX_UPLOAD_BYTES + 1))
    rows = "".join(f"p{i},1,2\n" for i in range(21))
    with pytest.raises(InputError, match=r"21 agents.*up to 20 agents"):
        uploaded(f"who,mop,cook\n{rows}".encode())


def test_a_search_that_is_not_exact_says_so():
    def headline(mechanism):
        game = Game(
            PAPER, lambda rankings: mechanism.allocate(rankings), 1, budget=Budget(calls=20)
        )
        return wording.verdict(game, game.truthful).headline

    assert "not exact" in headline(ConsecutivePick())
    assert headline(RoundRobin()) == "A lie costs you 3 instead of 5; a better one may exist."


def test_no_gain_on_one_table_is_not_told_as_a_law():
    game = Game(Instance([[1, 2, 3, 4]] * 2), "round-robin", 1)
    assert board(game, game.attempt([3, 2, 1, 0]), 5, asked=False)["verdict"] is None
    assert "might still pay" in wording.verdict(game, game.truthful).detail


def test_a_busy_port(cli):
    pytest.importorskip("solara")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli("app", "--port", port, "--no-browser")
    assert result.exit_code == 2
    assert f"Port {port} is in use" in result.stderr


def test_without_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    result = cli("app", "--no-browser")
    assert result.exit_code == 2
    assert 'pip install ".[app]"' in result.stderr


def test_the_wheel_carries_the_templates():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    folder = ROOT / "ui" / "page"
    packed = {
        path for glob in settings["package-data"]["chorelab.ui.page"] for path in folder.glob(glob)
    }
    assert packed >= {*folder.glob("*.vue"), *folder.glob("*.css")}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*despite early return")
def test_play_stops_once_its_view_is_closed():
    everyone, closed = pytest.importorskip("chorelab.ui.page.everyone"), Event()
    model = everyone.WatchedModel(Choice().game(), closed, "learner")
    model.step()
    assert model.running
    closed.set()
    model.step()
    assert (model.running, model.round) == (False, 1)
