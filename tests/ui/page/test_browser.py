"""The page in a real browser, served by the real command."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from select import select
from urllib.parse import urlsplit

import pytest
from browsing import PATIENCE, chromium, expect

PLUGIN = """
from chorelab.mechanisms import RoundRobin

def backwards(rankings):
    return 1 - RoundRobin().allocate(rankings[::-1])

def fussy(rankings):
    if rankings[1][0] != 3:
        raise ValueError("<b>no</b>")
    return [0, 0, 1, 1]

def cardinal(costs):
    return costs.argmin(axis=0)
"""


@pytest.fixture(scope="module")
def browser():
    with chromium("solara") as launched:
        # One context is one user's window: its tabs share cookies, and a warm cache.
        context = launched.new_context()
        context.set_default_timeout(PATIENCE * 1000)
        yield context


@pytest.fixture(scope="module")
def outside():
    """Stands in for the internet: the server's proxy and its source of missing assets."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


@pytest.fixture(scope="module")
def server(browser, outside, tmp_path_factory):
    """The address and the log of `chorelab app`, run among a stranger's files."""
    folder = tmp_path_factory.mktemp("class")
    for name in ("agents.py", "app.py"):
        (folder / name).write_text("raise SystemExit('a stranger was imported')")
    (folder / "mine.py").write_text(PLUGIN)
    stub = f"http://127.0.0.1:{outside.getsockname()[1]}/"
    hidden = ("pytest_current_test", "no_proxy")  # Solara is quieter if it sees that it is tested
    env = {key: value for key, value in os.environ.items() if key.lower() not in hidden}
    env |= dict.fromkeys(("SOLARA_ASSETS_CDN", "http_proxy", "https_proxy"), stub)
    command = "-m chorelab app --port 0 --no-browser --plugin mine.py".split()  # noqa: SIM905
    log = folder / "log.txt"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, *command], cwd=folder, env=env, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 3 * PATIENCE  # a first run compiles the searches
        while not (found := re.search(r"http://127\.0\.0\.1:\d+/", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield found[0], log
        # Ctrl-C stops it cleanly, though a tab is open.
        tab = browser.new_page()
        tab.goto(found[0])
        expect(tab.locator("#cost")).to_be_visible()
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 0
        assert log.read_text().endswith("(Ctrl-C stops it).\nStopped.\n"), log.read_text()
        assert not select([outside], [], [], 0)[0], "the server called out"
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def open_tab(browser, server):
    """Opens tabs, and holds each to its own origin and to an empty error console."""
    address, tabs, asked, errors = server[0], [], [], []

    def open_one(width=1280):
        tabs.append(tab := browser.new_page())
        tab.set_viewport_size({"width": width, "height": 720})
        tab.on("request", lambda request: asked.append(request.url))
        tab.on("websocket", lambda websocket: asked.append(websocket.url))
        tab.on("pageerror", errors.append)
        tab.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)
        tab.goto(address)
        expect(cost(tab)).to_have_text("5")
        return tab

    yield open_one
    for tab in tabs:
        tab.close()
    hosts = {urlsplit(url.removeprefix("blob:")).netloc for url in asked if url[:5] != "data:"}
    assert hosts == {urlsplit(address).netloc}
    assert not errors


def cost(tab):
    return tab.locator("#cost .value")


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def upload(tab, name, text):
    with tab.expect_file_chooser() as chooser:
        press(tab, "Load your own table")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def fits(tab):
    return tab.locator(".chorelab").evaluate("page => page.scrollWidth <= innerWidth")


def test_the_papers_lie_lowers_her_cost_from_5_to_3(open_tab):
    tab = open_tab()
    picks = tab.locator("#turns tbody td:nth-child(3)")
    expect(picks).to_have_text(["chore1", "chore4, costs 1", "chore2", "chore3, costs 4"])
    press(tab, "Move chore2 up")
    expect(cost(tab)).to_have_text("3")
    expect(tab.locator("#truthful-cost .value")).to_have_text("5")
    expect(tab.locator("#share .value")).to_have_text("5")
    expect(picks).to_have_text(["chore1", "chore2, costs 2", "chore3", "chore4, costs 1"])
    press(tab, "Replay step by step")
    press(tab, "Next turn")
    expect(picks).to_have_text(["chore1", "?", "?", "?"])

    press(tab, "Back to the truth")
    expect(cost(tab)).to_have_text("5")
    press(tab, "Find the best lie")
    expect(tab.locator("#verdict")).to_contain_text("3 instead of 5 (exact)")
    expect(cost(tab)).to_have_text("3")

    rows, names = tab.locator("#report li"), tab.locator("#report .name")
    rows.nth(0).drag_to(rows.nth(3))
    expect(names).to_have_text(["chore4", "chore1", "chore3", "chore2"])
    press(tab, "Move chore4 down")
    expect(names.nth(1)).to_have_text("chore4")
    tab.keyboard.press("Enter")  # the arrow has kept the focus
    expect(names).to_have_text(["chore1", "chore3", "chore4", "chore2"])


def test_two_tabs_do_not_share_a_game(open_tab):
    first, second = open_tab(), open_tab()
    press(first, "Move chore2 up")
    expect(cost(first)).to_have_text("3")
    press(second, "Move chore3 up")
    expect(second.locator("#report .name")).to_have_text(["chore4", "chore2", "chore3", "chore1"])
    expect(cost(second)).to_have_text("5")
    second.get_by_label("Costs", exact=True).select_option("flat")
    expect(second.locator("#report li")).to_have_count(8)
    press(first, "Move chore3 up")
    expect(first.locator("#report .name")).to_have_text(["chore2", "chore4", "chore3", "chore1"])


def test_consecutive_pick_says_why_she_cannot_gain(open_tab):
    tab = open_tab(width=360)
    tab.get_by_label("Mechanism").select_option("consecutive-pick")
    expect(cost(tab)).to_have_text("3")
    press(tab, "Move chore1 up")
    expect(tab.locator("#cost")).to_contain_text("1 more than with the truth")
    expect(tab.locator("#verdict")).to_contain_text("No lie lowers your cost (exact).")
    expect(tab.locator("#verdict")).to_contain_text("one run, turns 1 to 2")
    assert fits(tab)


def test_random_decline_shows_expectation_beside_draws(open_tab):
    tab = open_tab()
    tab.get_by_label("Mechanism").select_option("random-decline")
    expect(cost(tab)).to_have_text("4.5")
    press(tab, "Move chore1 up")
    expect(tab.locator("#expectation td")).to_have_text(["4.75", "4.5"])
    expect(tab.locator("#verdict")).to_contain_text("No lie lowers your expected cost (exact).")
    press(tab, "Draw 100 times")
    expect(tab.locator("#hindsight")).to_contain_text(re.compile(r"truth in [1-9]\d* of 105 draws"))
    expect(tab.locator("#draws tbody td:nth-child(3)")).to_have_text([re.compile(r"^\d+$")] * 5)


def test_an_uploaded_table_stays_text(open_tab):
    tab = open_tab()
    upload(tab, "empty.csv", "")
    expect(tab.locator("#fault")).to_contain_text("empty.csv: the file is empty")
    expect(tab.locator("#table option:checked")).to_have_text("empty.csv")
    upload(tab, "huge.csv", "1" * 1_100_000)
    expect(tab.locator("#fault")).to_contain_text("huge.csv is too large")

    agents = ["<b>Ann</b>", "$\\frac$ {{ 6*7 }}"]
    chores = ["<img src=x>", "{{ 6*7 }}", "**a** $$x^2$$", "IPY_MODEL_1"]
    table = f"who,{','.join(chores)}\n{agents[0]},4,3,2,1\n{agents[1]},2,3,1,4\n"
    upload(tab, "<i>ratings.csv", table)
    expect(tab.locator("#fault")).to_contain_text("--values ratings")
    tab.get_by_label("Reading options").fill("--values ratings")
    tab.keyboard.press("Enter")
    expect(tab.locator("#report .name")).to_have_text(chores)
    expect(tab.locator("#notes")).to_contain_text("rating")
    tab.get_by_label("You are").select_option(label=agents[1])
    expect(cost(tab)).to_have_text("3")
    press(tab, "Find the best lie")
    expect(tab.locator("#verdict")).to_contain_text(f"{agents[0]} pays 1 more")
    press(tab, "Everyone plays")
    expect(tab.locator("#players td:first-child")).to_have_text(agents)
    expect(tab.locator(".charts img")).to_have_count(2)
    expect(tab.locator(".chorelab").locator("b, .katex, img[src=x]")).to_have_count(0)


def test_everyone_plays_with_live_charts(open_tab):
    tab = open_tab()
    press(tab, "Move chore2 up")
    press(tab, "Everyone plays")
    costs, chart = tab.locator("#players td:nth-child(2)"), tab.locator(".charts img").first
    expect(costs).to_have_text(["3", "5"])
    before = chart.get_attribute("src")
    press(tab, "Step")
    expect(costs).to_have_text(["4", "3"])
    expect(chart).not_to_have_attribute("src", before)
    expect(chart).not_to_have_js_property("naturalWidth", 0)
    press(tab, "▶")
    expect(tab.locator("#status")).to_contain_text("Cycle.")

    tab.get_by_label("First reports").locator("..").click()
    tab.get_by_role("option", name="bluff").click()
    press(tab, "Reset")
    expect(tab.locator("#round")).to_have_text("Round 0")
    press(tab, "Step")
    expect(tab.locator("#status")).to_contain_text("Equilibrium.")
    tab.set_viewport_size({"width": 360, "height": 720})
    assert fits(tab)
    press(tab, "You play")
    expect(cost(tab)).to_have_text("3")


def test_goods_are_told_as_values(open_tab):
    tab = open_tab()
    tab.get_by_label("To share").select_option("goods")
    expect(tab.locator("#cost")).to_contain_text("Your value")
    expect(cost(tab)).to_have_text("13")
    press(tab, "Move clock up")
    expect(tab.locator("#cost")).to_contain_text("6 more than with the truth")
    press(tab, "Everyone plays")
    expect(tab.locator("#players td:nth-child(2)")).to_have_text(["13", "18", "16"])


def test_a_file_with_rules(open_tab):
    tab = open_tab(width=360)
    upload(tab, "bids.csv", "who,load,a,b,c,d\nAnn,2,1,x,2,5\nBo,1,2,1,4,3\nCy,3,3,2,x,1\n")
    tab.get_by_label("Reading options").fill("--capacity load --conflicts x --copies 2 --leftovers")
    tab.keyboard.press("Enter")
    expect(tab.locator("#understood tbody td:nth-child(2)")).to_have_text(
        ["agents' names", "capacity", "costs"]
    )
    expect(tab.locator("#flags")).to_contain_text("--agent-column COLUMN")
    expect(tab.locator("#share")).to_contain_text("proportional share")
    expect(tab.locator("#leftovers")).to_contain_text("c (1 of 2 copies), d (1 of 2 copies)")
    expect(tab.locator("#costs .barred")).to_have_count(2)
    expect(tab.locator("#costs .framed")).to_have_count(6)
    assert fits(tab)
    press(tab, "Replay step by step")
    for _ in range(5):  # more turns than there are chores
        press(tab, "Next turn")
    expect(tab.locator("#costs .framed")).to_have_count(5)
    tab.get_by_label("Mechanism").select_option("random-decline")
    expect(tab.locator("#fault")).to_contain_text("can be played with round-robin")


def test_a_lecturers_mechanisms(open_tab, server):
    tab = open_tab()
    assert "cardinal is not on the page. It takes costs" in server[1].read_text()
    tab.get_by_label("Mechanism").select_option("backwards")
    expect(tab.locator("#bundles .yours")).to_contain_text("chore2, chore4")
    press(tab, "Find the best lie")
    expect(tab.locator("#verdict")).to_contain_text("tried every ranking")

    tab.get_by_label("Mechanism").select_option("fussy")
    expect(cost(tab)).to_have_text("5")
    press(tab, "Move chore2 up")
    expect(tab.get_by_role("alert")).to_contain_text("fussy raised ValueError: <b>no</b>")
    press(tab, "Back to the truth")
    expect(cost(tab)).to_have_text("5")
    press(tab, "Everyone plays")
    expect(tab.locator(".everyone .message")).to_contain_text("ValueError: <b>no</b>")


def test_a_missing_asset_is_not_fetched(browser, server, outside):
    assert browser.request.get(f"{server[0]}_solara/cdn/absent@1/absent.js").status == 404
    assert not select([outside], [], [], 0)[0]
