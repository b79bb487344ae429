"""`design` among strategyproof mechanisms, and `verify` on what it saves."""

import json
import tempfile
from pathlib import Path

from .measuring import duration, python, row, table

SETTLED = [(2, 4), (2, 6), (3, 5), (3, 6)]
OUT_OF_REACH = [(2, 100), (100, 1000)]
SIZES = {
    "strategyproof-rules": [*SETTLED, (4, 8), *OUT_OF_REACH],
    "strategyproof-lotteries": [*SETTLED, (3, 7), *OUT_OF_REACH],
}


def main() -> None:
    python("-m", "chorelab", "design", "--agents", 2, "--chores", 4)  # compiles
    header = ("among", "size", "ratio", "profiles", "design", "memory", "verify")
    table("The best strategyproof mechanism, as whole commands", header)
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        for among, sizes in SIZES.items():
            for n, m in sizes:
                options = ("--agents", n, "--chores", m, "--among", among, "--out", proof, "--json")
                used = python("-m", "chorelab", "design", *options)
                found = json.loads(used.output)
                row(
                    among,
                    f"{n}×{m}",
                    found["lower"] if found["exact"] else f"{found['lower']} to {found['upper']}",
                    len(found["certificate"]["profiles"]),
                    duration(used.seconds),
                    f"{used.megabytes:.0f} MB",
                    duration(python("-m", "chorelab", "verify", proof).seconds),
                )


if __name__ == "__main__":
    main()
