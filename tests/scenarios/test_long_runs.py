"""Workers, interruptions and folders: nothing is lost, and the bytes never differ."""

import errno
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from chorelab.core import InputError
from chorelab.scenarios import Scenario, load_results, run
from chorelab.scenarios.results.folder import ResultFolder

STUDY = Scenario(instances=16, agents=[2, 3], chores=6)
TABLES = ("results.csv", "summary.csv", "failures.csv")
SCENARIO = 'instances = 32\nagents = 2\nchores = 4\nmechanisms = ["mine", "random-decline"]\n'
PLUGIN = """
import functools, os
from pathlib import Path
from sibling_of_the_plugin import play

@functools.cache
def chatter(times):
    return "chatter" if times == 0 else chatter(times - 1)

def mine(rankings):
    print(chatter(2))
    # With TRAP set, the process signals itself once, as soon as some work has been saved.
    trap = Path(os.environ.get("TRAP", "/"))
    if trap.is_file() and len(list(trap.parent.glob("out/.pieces/*.json"))) >= 3:
        try:
            number = int(trap.read_text())
            trap.unlink()
        except FileNotFoundError:
            return play(rankings)
        os.kill(os.getpid(), number)
    return play(rankings)
"""


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run(STUDY, folder)
    return tables(folder)


@pytest.fixture(scope="module")
def with_plugin(tmp_path_factory, cli):
    """The arguments of a run with a user's mechanism, and the tables that it must give."""
    folder = tmp_path_factory.mktemp("plugin")
    (folder / "study.toml").write_text(SCENARIO)
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "sibling_of_the_plugin.py").write_text(
        "from chorelab.mechanisms import RoundRobin\ndef play(r): return RoundRobin().allocate(r)\n"
    )
    arguments = ["run", str(folder / "study.toml"), "--plugin", str(folder / "mine.py")]
    assert cli(*arguments, "--out", folder / "out", "--json").json["summary"][0]["violations"] > 0
    return arguments, tables(folder / "out")


def chorelab(*arguments, **environment):
    command = [sys.executable, "-m", "chorelab", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_two_workers_give_the_same_bytes_and_keep_standard_output_clean(with_plugin, tmp_path):
    done = chorelab(*with_plugin[0], "--out", tmp_path, "--jobs", 2, "--json")
    assert done.stdout.startswith("{") and "chatter" in done.stderr
    assert tables(tmp_path) == with_plugin[1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_the_same_command_continues_after_a_signal(with_plugin, tmp_path, cli, name, status):
    (tmp_path / "trap").write_text(str(int(getattr(signal, name))))
    arguments = (*with_plugin[0], "--out", tmp_path / "out")
    stopped = chorelab(*arguments, TRAP=str(tmp_path / "trap"))
    assert stopped.returncode == status and "Traceback" not in stopped.stderr
    with pytest.raises(InputError, match="unfinished"):
        load_results(tmp_path / "out")
    assert cli(*arguments).exit_code == 0
    assert tables(tmp_path / "out") == with_plugin[1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_workers_end_with_a_killed_run(tmp_path):
    (tmp_path / "study.toml").write_text(SCENARIO.replace("32", "100000"))
    (tmp_path / "mine.py").write_text("def mine(r):\n    print('at work')\n    return [0] * 4")
    command = "-m chorelab run study.toml --plugin mine.py --out out --jobs 2"
    with subprocess.Popen(
        [sys.executable, *command.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as parent:
        assert "at work\n" in parent.stderr
        parent.kill()
        parent.communicate(timeout=120)  # the pipe closes only when every worker has gone
    assert parent.returncode == -signal.SIGKILL


@pytest.mark.parametrize("name", TABLES)
def test_a_damaged_table_is_not_trusted(tmp_path, name):
    run("paper-example", tmp_path)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole.replace(b"\r\n", b"\n"))  # as git may check it out
    assert len(load_results(tmp_path).results) == 8
    (tmp_path / name).write_bytes(whole[:-9])
    for attempt in (partial(load_results, tmp_path), partial(run, "paper-example", tmp_path)):
        with pytest.raises(InputError, match=f"{name} has changed.*--overwrite"):
            attempt()


@pytest.mark.parametrize("failing_write", [1, 5, 34, 35, 36, 37])
def test_a_full_disk_loses_nothing(expected, tmp_path, monkeypatch, failing_write):
    writes = []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) == failing_write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        run(STUDY, tmp_path)
    counts = []
    run(STUDY, tmp_path, progress=lambda done, total: counts.append(done))
    assert counts[0] == min(32, max(0, failing_write - 2))  # the manifest is the first write
    assert tables(tmp_path) == expected
    assert {path.name for path in tmp_path.iterdir()} <= {*TABLES, "manifest.json", ".lock"}


def test_other_results_are_replaced_only_when_asked(expected, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    run(STUDY, tmp_path)
    with pytest.raises(InputError, match=r"another scenario.*--overwrite"):
        run(STUDY, tmp_path, seed=1)
    run(STUDY, tmp_path, progress=pytest.fail)  # it is finished, so nothing is computed
    assert tables(tmp_path) == expected
    run(STUDY, tmp_path, seed=1, overwrite=True)
    assert tables(tmp_path) != expected
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["results.csv", "manifest.json", "report.html"])
def test_a_strangers_file_is_kept(tmp_path, name):
    (tmp_path / name).write_text("precious")
    with pytest.raises(InputError, match="--overwrite"):
        run(STUDY, tmp_path)
    assert (tmp_path / name).read_text() == "precious"


def test_changed_data_or_code_is_another_study(tmp_path, cli):
    files = {
        "study.toml": 'mechanisms = ["mine"]\n[costs]\nfile = "costs.json"',
        "costs.json": "[[1, 2], [2, 1]]",
        "mine.py": "def mine(rankings): return [1, 1]",
    }
    arguments = (
        "run",
        tmp_path / "study.toml",
        "--plugin",
        tmp_path / "mine.py",
        "--out",
        tmp_path / "o",
    )
    for changed in (None, "costs.json", "mine.py"):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace("1]", "0]") if name == changed else text)
        result = cli(*arguments)
        assert result.exit_code == (2 if changed else 0)
        assert not changed or "other data or code" in result.stderr


SHIFT = 0


def shifted(rankings, shifts=(0,)):
    return (np.arange(rankings.shape[1]) + shifts[0] + SHIFT) % len(rankings)


@pytest.mark.parametrize("change", ["argument", "array", "default", "global", "lambda"])
def test_a_changed_value_behind_a_function_is_another_study(tmp_path, monkeypatch, change):
    before, after = {
        "argument": [partial(shifted, shifts=[k]) for k in (0, 1)],
        "array": [partial(shifted, shifts=np.arange(5000) == k) for k in (2000, 2001)],
        "lambda": [lambda r: shifted(r), lambda r: 1 - shifted(r)],
    }.get(change, [shifted, shifted])
    study = Scenario(instances=1, agents=2, chores=3, mechanisms=before)
    run(study, tmp_path)
    run(study, tmp_path, progress=pytest.fail)
    if change == "default":
        monkeypatch.setattr(shifted, "__defaults__", ((1,),))
    if change == "global":
        monkeypatch.setitem(globals(), "SHIFT", 1)
    with pytest.raises(InputError, match="other data or code"):
        run(study.replace(mechanisms=after), tmp_path)


def test_a_folder_in_use_is_left_alone(tmp_path):
    with ResultFolder(tmp_path).locked(), pytest.raises(InputError, match="in use by another run"):
        run(STUDY, tmp_path, overwrite=True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(with_plugin, tmp_path, cli):
    from distributed import LocalCluster

    (tmp_path / "trap").write_text(str(int(signal.SIGKILL)))
    # The workers are processes of their own, and cannot import the plugin or its sibling.
    environment = os.environ | {"TRAP": str(tmp_path / "trap")}
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        command += [
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen(command, cwd=tmp_path, env=environment) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            result = cli(*with_plugin[0], "--out", tmp_path / "out", "--scheduler", address)
            endings = {worker.poll() for worker in workers}
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert result.exit_code == 0
    assert endings == {None, -signal.SIGKILL}
    assert tables(tmp_path / "out") == with_plugin[1]
