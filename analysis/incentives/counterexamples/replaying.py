"""`replay`."""

import os
from dataclasses import replace

from ....core.errors import InputError
from ....core.limits import whole_number
from ....core.storage import PathLike
from ....mechanisms.contract.base import MechanismLike
from ....mechanisms.guard.guarded import guard
from ..verdicts.result import CheckResult
from .counterexample import Counterexample
from .loading import load
from .recompute import recompute


def replay(
    source: Counterexample | CheckResult | PathLike,
    mechanism: MechanismLike | None = None,
    *,
    seed: int | None = None,
) -> Counterexample:
    """Run a counterexample through a mechanism again; `.confirmed` says whether the lie pays.

    A file rebuilds a built-in mechanism, and any other must be passed. `seed` replaces the saved
    one, which gives a sampled counterexample draws that the check never saw.
    """
    found = source.counterexample if isinstance(source, CheckResult) else source
    if isinstance(found, Counterexample):
        claim, takes_costs = found, found.mechanism.takes_costs
        mechanism = found.mechanism if mechanism is None else mechanism
    elif isinstance(found, str | os.PathLike):
        saved = load(found)
        claim, takes_costs = saved.claim, saved.takes_costs
        mechanism = saved.built_in() if mechanism is None else mechanism
    else:
        raise InputError("There is no counterexample to replay; give one, or the path of its file.")
    guarded = guard(mechanism, claim.instance.n_agents, claim.instance.n_chores)
    if guarded.takes_costs != bool(takes_costs):
        held, wanted = ("costs", "rankings") if takes_costs else ("rankings", "costs")
        raise InputError(f"The counterexample reports {held}, but {guarded.name} takes {wanted}.")
    if seed is not None:
        claim = replace(claim, seed=whole_number(seed, "The seed"))
    return recompute(claim, guarded)
