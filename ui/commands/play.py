"""`chorelab play`."""

from typing import Annotated, Any

import typer

from ..console import print_json, progress, say
from ..options import (
    AsJson,
    Calls,
    MechanismName,
    Parameters,
    Plugins,
    Seed,
    States,
    chosen_budget,
    chosen_mechanism,
    load_plugins,
)
from ..table_options import reads_table


@reads_table
def play(
    instance: Any,
    mechanism: MechanismName,
    parameters: Parameters = None,
    behaviours: Annotated[
        str,
        typer.Option(
            metavar="NAME,…",
            help="truthful, best-responder, believer or learner; a list is dealt out in turn.",
        ),
    ] = "best-responder",
    activation: Annotated[
        str, typer.Option(metavar="KIND", help="Who moves when: fixed, random or simultaneous.")
    ] = "fixed",
    start: Annotated[
        str, typer.Option(metavar="KIND", help="The first reports: truth, random or bluff.")
    ] = "truth",
    max_rounds: Annotated[int, typer.Option(min=1, help="The round limit.")] = 100,
    noise: Annotated[
        float | None, typer.Option(help="How blurred a believer's knowledge is, from 0 to 1.")
    ] = None,
    belief: Annotated[
        str | None,
        typer.Option(metavar="GENERATOR", help="A believer's belief, in place of noise."),
    ] = None,
    equilibria: Annotated[
        bool, typer.Option("--equilibria", help="Also try every profile, on a small instance.")
    ] = False,
    plugins: Plugins = None,
    states: States = None,
    calls: Calls = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Let the agents adapt their reports, round after round."""
    from ...core import InputError
    from ...scenarios.spec.keys import checked
    from ...scenarios.spec.play import PlaySpec, refuse_unused_keys
    from ...sim import ChoreModel, pure_equilibria
    from ..play_output import equilibria_as_json, game_as_json, tell_game

    load_plugins(plugins)
    chosen, n = chosen_mechanism(mechanism, parameters), instance.n_agents
    spec = checked(
        PlaySpec, behaviours=behaviours.split(","), activation=activation, start=start,
        max_rounds=max_rounds, noise=noise, belief=belief,
    )  # fmt: skip
    refuse_unused_keys([spec])
    if len(spec.behaviours) > n:
        raise InputError(f"There are {len(spec.behaviours)} behaviours for {n} agents.")
    budget = chosen_budget(states, calls)
    model = ChoreModel(chosen, instance, **spec.model_arguments(n, seed), seed=seed, budget=budget)
    found = pure_equilibria(chosen, instance, strategic=model.strategic) if equilibria else None
    with progress("Playing") as update:
        while model.ending is None:
            model.step()
            update(model.round, max_rounds)
    if as_json:
        listed = {"equilibria": found and equilibria_as_json(instance, found)}
        about = {"mechanism": chosen.name, "notes": instance.notes}
        return print_json(game_as_json(model) | listed | about)
    tell_game(model)
    if found is not None:
        say(f"\n{found}")
