"""A full room on loopback: simulated students join at once, answer at once, and wait for results.

The server starts with no compiled kernels. Each student is a thread with a connection of her own.
"""

import http.client
import json
import os
import random
import secrets
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from time import perf_counter, sleep
from typing import Any
from urllib.parse import urlsplit

import psutil

from .measuring import duration, row, table, timed

STUDENTS = 200
PATIENCE = 300  # seconds; only a failure waits that long
ROUNDS = (
    {"mechanism": "round-robin", "group_size": 2, "n_items": 6},
    {"mechanism": "sesqui-round-robin", "group_size": 4, "n_items": 12},
    {"mechanism": "random-decline", "group_size": 3, "n_items": 8},
    {"mechanism": "snake", "group_size": 3, "n_items": 7, "items": "goods"},
    {"mechanism": "top-trading-cycles", "group_size": 4, "n_items": 4, "items": "goods"},
)


@contextmanager
def served(file: Path, log: Any = None, **env: str) -> Iterator[tuple[subprocess.Popen, dict]]:
    """The real command and its links. It is killed at the end, with no chance to tidy up."""
    flags = ["--host", "127.0.0.1", "--port", "0", "--no-browser"]
    command = [sys.executable, "-m", "chorelab", "classroom", str(file), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, env=os.environ | env) as run:
        try:
            assert run.stdout
            yield run, json.loads(run.stdout.readline())
        finally:
            run.kill()


class Device:
    def __init__(self, url: str, token: str) -> None:
        self.link = http.client.HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=PATIENCE)
        self.headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def ask(self, path: str, body: Any = None) -> Any:
        with closing(self.link):
            self.link.request(
                "POST" if body else "GET", path, body and json.dumps(body), self.headers
            )
            reply = self.link.getresponse()
            content = reply.read()
        if reply.status != 200:
            raise RuntimeError(f"{path} gave {reply.status}: {content!r}")
        return json.loads(content) if path.startswith("/api") else content

    def until(self, is_there: Callable[[dict], bool], path: str = "/api/state") -> dict:
        state, start = self.ask(path), perf_counter()
        while not is_there(state):
            if perf_counter() - start > PATIENCE:
                raise TimeoutError(path)
            state = self.ask(f"{path}?after={state['stamp']}")
        return state


def join(url: str, number: int) -> Device:
    """As a browser does it: the page, its assets, and then the form."""
    phone = Device(url, secrets.token_hex(16))
    phone.ask(urlsplit(url).path)
    for asset in ("classroom.css", "student.js", "live.js", "ordering.js"):
        phone.ask(f"/static/{asset}")
    phone.ask("/api/join", {"code": url.rpartition("/")[2], "nickname": f"bot {number}"})
    return phone


def answer(phone: Device) -> list[int]:
    state = phone.until(lambda state: state["phase"] == "choosing")
    report = random.Random(str(state["costs"])).sample(state["truth"], len(state["truth"]))
    phone.ask("/api/answer", {"round": state["round"], "report": report})
    return report


def time_of_result(phone: Device) -> float:
    phone.until(lambda state: state["phase"] == "result")
    return perf_counter()


def watch(screen: Device, number: int) -> float:
    """The projector follows the round, with the page's pause between two requests."""

    def is_over(state: dict) -> bool:
        if not (over := (state["round"], state["state"]) == (number, "settled")):
            sleep(0.2)
        return over

    screen.until(is_over, "/api/teacher/state")
    return perf_counter()


def main() -> None:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(STUDENTS + 1) as pool:
        file, cache, sent = Path(name, "class.db"), Path(name, "kernels"), []
        with served(file, subprocess.DEVNULL, NUMBA_CACHE_DIR=str(cache)) as (run, links):
            server, url = psutil.Process(run.pid), links["teacher_url"]
            teacher, screen = (Device(url, url.rpartition("/")[2]) for _ in range(2))
            for plan in ROUNDS:
                teacher.ask("/api/teacher/add", plan)
            urls = [links["join_url"]] * STUDENTS
            phones, joining = timed(lambda: list(pool.map(join, urls, range(STUDENTS))))
            header = ["round", "opening", "all answers saved", "close to last result"]
            table(
                f"{STUDENTS} students",
                [*header, "server CPU in that", "kernels compiled since opening"],
            )
            for number, plan in enumerate(ROUNDS, 1):
                which = {"round": number}
                _, opening = timed(lambda which=which: teacher.ask("/api/teacher/open", which))
                kernels = set(cache.rglob("*.*"))
                assert kernels, "The server keeps its kernels elsewhere."
                shown = [pool.submit(watch, screen, number)]
                reports, answering = timed(lambda: list(pool.map(answer, phones)))
                sent += [(number, f"bot {k}", json.dumps(r)) for k, r in enumerate(reports)]
                shown += [pool.submit(time_of_result, phone) for phone in phones]
                cpu = sum(server.cpu_times()[:2])
                closed = perf_counter()
                teacher.ask("/api/teacher/close", which)
                waited = max(future.result() for future in shown) - closed
                row(
                    "{mechanism}, {group_size} × {n_items}".format(**plan),
                    *map(duration, (opening, answering, waited, sum(server.cpu_times()[:2]) - cpu)),
                    len(set(cache.rglob("*.*")) - kernels),
                )
            megabytes = peak_megabytes(server)
        with closing(sqlite3.connect(file)) as database:
            query = "SELECT round, nickname, report FROM answers JOIN students ON student = id"
            lost = set(sent) - set(database.execute(query))
    header = ["all joined in", "answers", "missing from the file after a kill", "server's peak"]
    table(
        "The whole class",
        header,
        [[duration(joining), len(sent), len(lost), f"{megabytes:.0f} MB"]],
    )
    if lost:
        sys.exit("Answers were lost.")


def peak_megabytes(server: psutil.Process) -> float:
    """Only Linux tells the peak; elsewhere this is the memory at the end."""
    if (status := Path(f"/proc/{server.pid}/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return server.memory_info().rss / 1e6


if __name__ == "__main__":
    main()
