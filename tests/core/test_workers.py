"""`spread` gives the same answers wherever it runs, and leaves no process behind."""

import itertools
import multiprocessing
import os
import subprocess
import sys
from contextlib import closing

import joblib
import pytest

from chorelab.core import ChorelabError, InputError, MechanismError, processes
from chorelab.core.workers import spread


@pytest.fixture(params=["copied", "new"])
def either_kind(request, monkeypatch):
    if request.param == "copied" and sys.platform != "linux":
        pytest.skip("only Linux copies a process")
    monkeypatch.setattr(processes, "_can_be_copied", lambda: request.param == "copied")


def test_workers_keep_what_is_shared_and_answer_every_task(either_kind):
    def square(seen, task):
        seen.append(task)
        return task**2, os.getpid(), len(seen)

    with joblib.parallel_config(backend="multiprocessing"):
        answers = dict(spread(square, [], range(20), jobs=2))
    assert {task: answer[0] for task, answer in answers.items()} == {k: k * k for k in range(20)}
    counts = {worker: count for _, worker, count in answers.values()}
    assert len(counts) == 2 and os.getpid() not in counts and sum(counts.values()) == 20


def test_closing_stops_endless_work(either_kind):
    def first_only(_, task):
        while task:
            pass

    before, tasks = set(multiprocessing.active_children()), itertools.count()
    with closing(spread(first_only, None, tasks, jobs=2)) as finished:
        assert next(finished) == (0, None)
    assert next(tasks) == 3 and set(multiprocessing.active_children()) == before


def test_errors_arrive_whole_and_a_crash_is_named(either_kind):
    def fail(_, task):
        raise MechanismError("broken", [[1.0]])

    with pytest.raises(MechanismError, match=r"^broken$") as caught:
        list(spread(fail, None, range(2), jobs=2))
    assert caught.value.reports == [[1.0]]
    with pytest.raises(ChorelabError, match="crashed"):
        list(spread(lambda _, task: os._exit(3), None, range(2), jobs=2))


def test_bad_arguments_are_refused_at_once():
    for arguments in ({"jobs": 0}, {"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}):
        with pytest.raises(InputError, match="jobs"):
            spread(pow, 2, [], **arguments)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux copies a process")
def test_a_process_is_copied_only_while_it_has_one_thread():
    script = """
import threading, numpy
from chorelab.core.processes import _can_be_copied
numpy.ones((300, 300)) @ numpy.ones((300, 300))
alone = _can_be_copied()
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(alone, _can_be_copied())
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"True",
        b"False",
    ]
