"""Staff sheets, pandas' tables, and plain tables that only resemble an export."""

import struct
from pathlib import Path

import pytest
from following import followed

import chorelab as cl
from chorelab.files.formats import sheets
from chorelab.files.reading import read_instance_bytes

COSTS = [[1, 2], [3, 1]]
PLAIN = cl.Instance(COSTS, ["Ann", "Bo"], ["a", "b"])


def read(text, **options):
    return read_instance_bytes(text.encode(), "t.csv", **options)


@pytest.mark.parametrize("heading", ["load", "Hours per week", "Seniority", "share"])
def test_a_heading_that_may_describe_the_agents_gets_a_note(heading):
    down = f"name,{heading},a,b\nAnn,2,1,2\nBo,1,3,1"
    across = f"task,Ann,Bo\n{heading},2,1\na,1,3\nb,2,1"
    for text, options in ((down, {}), (across, {"layout": "chores-as-rows"})):
        (note,) = read(text, **options).notes
        assert f"({heading!r}) was read as a chore" in note
        assert f'capacity = "{heading}"' in note
        limited = read(text, capacity=heading, **options)
        assert (limited.costs.tolist(), limited.rules.capacities) == (COSTS, (2, 1))


@pytest.mark.parametrize(
    "text",
    [
        "name,max hours,a,b\nAnn,1,1,2\nBo,1,3,1",
        "course,Hours,Ann,Bo\na,4,1,3\nb,6,2,1",
        "name,a,b\nDuration (min),30,45\nAnn,1,2\nBo,3,1",
        ",agent,variable,value\n0,Ann,a,1\n1,Bo,a,3\n2,Ann,b,2\n3,Bo,b,1",
        ",agent,activity,cost\n0,Ann,a,1\n1,Bo,a,3\n2,Ann,b,2\n3,Bo,b,1",
        "agent,a,b,All\nAnn,1,2,1.5\nBo,3,1,2\nAll,2,1.5,1.75",
        "name,a,b,Comments\nAnn,1,2,\nBo,,1,",
        "name,a,b\nAnn,1,2\nBo,3,1\nCount,4,3",
    ],
)
def test_advice_leads_to_the_costs_alone(text):
    assert followed(text, numbers={"empty": 3}) == PLAIN


def test_limits_that_count_chores():
    assert followed("name,Teaching load,a,b\nAnn,2,1,2\nBo,1,3,1").rules.capacities == (2, 1)
    assert followed("name,max hours,9:00,10:00\nAnn,2,3,2\nBo,1,3,1").rules.capacities == (2, 1)


def test_numbered_weeks_are_chores_and_no_agent():
    assert followed("Week,Ann,Bo\n1,1,3\n2,2,1") == cl.Instance(COSTS, ["Ann", "Bo"], ["1", "2"])


def test_one_mark_among_costs_may_be_a_conflict():
    with pytest.raises(cl.InputError, match="--conflicts X"):
        read("name,a,b\nAnn,1,X\nBo,3,1")


def test_a_bare_list_says_who_became_an_agent():
    notes = read("p1,Ann,1\np1,Bo,3\np2,Ann,2\np2,Bo,1").notes
    assert "'p1' is an agent and 'Ann' a chore" in notes[1]
    assert "--values ratings" in notes[1]


@pytest.mark.parametrize(
    ("text", "options", "names", "costs", "note"),
    [
        ("Name,9:00,10:00\nA,1,0\nB,0,1", {}, "A|B|9:00|10:00", [[1, 0], [0, 1]], "0 or 1"),
        ("Date,a,b\n45001,1,2\n45002,3,1", {}, "45001|45002|a|b", COSTS, "chores-as-rows"),
        ("Week,a,b\n1,1,2\n2,3,1", {"names": "both"}, "1|2|a|b", COSTS, "chores-as-rows"),
        ("Name,a,Notes\nA,1,\nB,3,", {"empty": 2}, "A|B|a|Notes", [[1, 2], [3, 2]], "--ignore"),
        (",Mon,Tue\nName,9:00,10:00\nA,1,2\nB,3,1", {}, "A|B|9:00|10:00", COSTS, "Skipped"),
        (
            "Name,Q [a],Q [b]\nA,1st,2nd\nB,2nd,1st",
            {"words": "1st=1,2nd=5"},
            "A|B|Q [a]|Q [b]",
            [[1, 5], [5, 1]],
            "Words",
        ),
    ],
)
def test_tables_that_keep_their_first_reading(text, options, names, costs, note):
    instance = read(text, **options)
    assert ("|".join(instance.agents + instance.chores), instance.costs.tolist()) == (names, costs)
    assert note in instance.notes[0]


def test_an_xls_whose_sectors_form_a_loop_is_refused(monkeypatch):
    monkeypatch.setattr(sheets, "_SECONDS", 1)
    data = bytearray((Path(__file__).parents[1] / "samples/exports/poll.xls").read_bytes())
    # The header names a further sector of its index, which names itself as the next.
    struct.pack_into("<II", data, 68, 0, 1)
    struct.pack_into("<I", data, 1020, 0)
    with pytest.raises(cl.InputError, match=r"damaged \.xls"):
        read_instance_bytes(bytes(data), "t.xls")
