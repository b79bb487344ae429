"""Time and memory as a study grows, and memory over many Mesa models."""

import tempfile
from pathlib import Path

from .measuring import duration, python, table

SCENARIO = 'agents = 3\nchores = 6\nmechanisms = ["round-robin"]\ninstances = {}\n'
MODELS = """
from chorelab.core import Instance
from chorelab.sim import ChoreModel
instance = Instance([[1, 2, 3, 4], [3, 2, 4, 1]])
for seed in range({}):
    ChoreModel("consecutive-pick", instance, seed=seed).play()
"""
COUNTS = (10_000, 100_000)


def study(instances: int) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        scenario = Path(scratch, "study.toml")
        scenario.write_text(SCENARIO.format(instances))
        used = python("-m", "chorelab", "run", scenario, "--out", Path(scratch, "out"))
    return [f"`run`, {instances:,} instances", duration(used.seconds), f"{used.megabytes:.0f} MB"]


def models(count: int) -> list[str]:
    used = python("-c", MODELS.format(count))
    return [f"{count:,} models, played", duration(used.seconds), f"{used.megabytes:.0f} MB"]


def main() -> None:
    study(100)  # compiling takes memory too
    rows = (work(count) for work in (study, models) for count in COUNTS)
    table("Growth of a study", ["work", "time", "peak memory"], rows)


if __name__ == "__main__":
    main()
