"""A class in which every student is a bot. Run this file to write the lesson's sample table."""

import tempfile
from pathlib import Path

import numpy as np

from chorelab import best_response
from chorelab.scenarios.classroom.lessons import LESSONS
from chorelab.scenarios.classroom.referee import play_ready_groups
from chorelab.scenarios.classroom.results import as_csv
from chorelab.scenarios.classroom.room import Room

SAMPLE = Path(__file__).resolve().parents[1] / "notebooks" / "8-class-of-bots.csv"


def token(number):
    return f"{number:032x}"


def settle(room):
    room.close(room.current.number)
    while play_ready_groups(room):
        pass


def report_of(student, round_, rng):
    """A third are honest, a third swap two neighbours, and a third reply to the true rankings."""
    group, seat = round_.seats[student.id]
    instance = round_.plan.instance(group.costs)
    report = instance.rankings[seat].tolist()
    if student.id % 3 == 1:
        place = rng.integers(len(report) - 1)
        report[place : place + 2] = report[place + 1], report[place]
    elif student.id % 3 == 2 and round_.plan.sees_rankings:
        report = list(best_response(round_.plan.guarded(), instance, seat).report)
    return report


def play(room, plans, count):
    """One answer in twenty is missing."""
    room.seed, rng = 1, np.random.default_rng(1)
    room.plan("A class of bots", plans)
    students = [room.join(token(k), f"simulated {k}") for k in range(1, count + 1)]
    for round_ in room.rounds:
        room.open(round_.number)
        for student in students:
            if rng.random() > 0.05:
                room.answer(student, round_.number, report_of(student, round_, rng))
        settle(room)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Room(Path(folder, "bots.db")) as room:
        play(room, LESSONS["fair-or-truthful"].rounds, 59)
        SAMPLE.write_text(as_csv(room.rounds).replace("\r\n", "\n"), encoding="utf-8")
