"""How long `chorelab --help` takes beside importing its command-line library alone."""

from statistics import median

from .measuring import duration, python, table

COMMANDS = (("-m", "chorelab", "--help"), ("-c", "import typer"))


def main() -> None:
    runs = [[python(*command).seconds for command in COMMANDS] for _ in range(21)]
    ours, bare = map(median, zip(*runs, strict=True))
    row = [duration(ours), duration(bare), f"{ours / bare:.1f}×"]
    table("Start-up", ["`chorelab --help`", "`import typer`", "ratio"], [row])


if __name__ == "__main__":
    main()
