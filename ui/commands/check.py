"""`chorelab check`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import note, print_json, progress, say
from ..options import AsJson, MechanismName, Parameters, Seed, chosen_mechanism

_OPEN = "Left out, the smallest sizes are searched first."


def check(
    mechanism: MechanismName,
    parameters: Parameters = None,
    n_agents: Annotated[
        int | None, typer.Option("--agents", min=1, help=f"The number of agents. {_OPEN}")
    ] = None,
    n_chores: Annotated[
        int | None, typer.Option("--chores", min=1, help=f"The number of chores. {_OPEN}")
    ] = None,
    property: Annotated[
        str,
        typer.Option(
            "--property",
            metavar="NAME",
            help="strategyproof, group-strategyproof (or group), non-obviously-manipulable "
            "(or nom), or hindsight-proof (or hindsight): no lie helps on any single draw.",
        ),
    ] = "strategyproof",
    coalition_size: Annotated[
        int | None,
        typer.Option(min=1, help="The largest coalition for group-strategyproof; 2 if left out."),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(min=1, help="The budget, roughly in calls of the mechanism.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Stop as undecided after this.")
    ] = None,
    error_level: Annotated[
        float, typer.Option(help="The most chance that a statement from sampling is wrong.")
    ] = 0.01,
    seed: Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the counterexample here, for replay.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Prove that a mechanism cannot be manipulated, or show how it can.

    Exit status: 1 if violated, and 0 if it holds or is undecided.
    """
    from ... import analysis

    chosen = chosen_mechanism(mechanism, parameters)
    with progress(f"Checking {chosen.name}") as update:
        result = analysis.check(
            chosen,
            n_agents,
            n_chores,
            property=property,
            coalition_size=coalition_size,
            steps=steps,
            time_limit=time_limit,
            error_level=error_level,
            seed=seed,
            progress=update,
            notify=lambda reason: note(f"{reason} Looking for a counterexample."),
        )
    if as_json:
        print_json(result.to_dict())
    else:
        say(repr(result))
    if result.counterexample is None:
        if out:
            note(f"There is no counterexample, so {out} was not written.")
        return
    if out:
        result.counterexample.save(out)
        note(f"Saved the counterexample to {out}.")
    raise typer.Exit(1)
