import json

import pytest


@pytest.mark.parametrize(("options", "ratio"), [((), "23/16"), (("--strategyproof",), "2")])
def test_what_is_printed_goes_straight_to_bound(cli, options, ratio):
    size = ("--agents", 4, "--chores", 16)
    answer = cli("design", *size, *options, "--json").json
    assert (answer["lower"], answer["upper"], answer["exact"]) == (ratio, ratio, True)
    lines = cli("design", *size, *options).stdout.splitlines()
    offered = [line.split() for line in lines if line.startswith("  -m")]
    assert offered[-1][-1] == f"order={','.join(map(str, answer['order']))}"
    for mechanism in offered:
        assert cli("bound", *mechanism, *size, "--json").json["upper"] == ratio


def test_a_saved_certificate_verifies_until_it_is_damaged(cli, tmp_path):
    path = tmp_path / "proof.json"
    cli("design", "--agents", 3, "--chores", 9, "--out", path)
    sound = cli("verify", path)
    assert sound.exit_code == 0
    assert "below 7/5 for 3 agents" in sound.stdout
    assert cli("verify", path, "--time-limit", 0).exit_code == 1
    path.write_text(json.dumps({**json.loads(path.read_text()), "ratio": "3/2"}))
    damaged = cli("verify", path, "--json")
    assert (damaged.exit_code, damaged.json["verdict"]) == (1, "rejected")
    path.write_text("{")
    assert cli("verify", path).exit_code == 2


def test_a_bracket_is_called_one(cli):
    result = cli("design", "--agents", 6, "--chores", 50, "--time-limit", 0)
    assert "is between" in result.stdout
    assert "--time-limit" in result.stderr
