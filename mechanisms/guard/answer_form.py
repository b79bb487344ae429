"""At m = n, a list of numbers may be each agent's chore as well as each chore's owner."""

import warnings
from contextlib import suppress

import numpy as np

from ...core.arrays import Array
from ...core.errors import MechanismError
from ...core.owners import holdings
from .calls import Calls


def is_ambiguous(calls: Calls) -> bool:
    """Whether it has not declared its form, and always answers with each number once."""
    is_ours = calls.picking or calls.composition or calls.is_drawn_by_us
    if is_ours or calls.n_agents != calls.n_chores or calls.declarations.returns is not None:
        return False
    with suppress(Exception, SystemExit):
        rng = np.random.default_rng(0)
        answers = np.array([calls.raw_answer(reports, rng) for reports in calls.trials()])
        return answers.ndim == 2 and bool((np.sort(answers) == np.arange(calls.n_chores)).all())
    return False


def warn_if_it_names_chores(calls: Calls, ambiguous: bool) -> None:
    """Renaming the chores moves an owner to another place in the list, but changes a chore."""
    lists = calls.is_drawn_by_us and calls.has_outcomes and calls.n_agents == calls.n_chores
    if calls.n_chores < 3 or not (ambiguous or lists) or calls.declarations.domain is not None:
        return
    rng, as_owners, as_chores = np.random.default_rng(0), True, True
    with suppress(MechanismError):
        for reports in calls.trials():
            new_name = rng.permutation(calls.n_chores)
            if calls.takes_costs:  # without ties, which position would break
                reports = reports + np.sign(reports) * rng.random(reports.shape) / 2
                renamed = reports[:, new_name.argsort()]
            else:
                renamed = new_name[reports]
            before, after = _parts(calls, reports), _parts(calls, renamed)
            as_owners &= np.allclose(after[:, new_name], before)
            as_chores &= np.allclose(after[new_name], before)
            if not as_chores:
                return
        if not as_owners:
            way = "give bundles, as in [[2], [0], [1]]" if lists else 'declare returns="chores"'
            warnings.warn(
                f"The answers of {calls.name} are read as each chore's owner, but they behave "
                f"like each agent's chore. If that is what they are, {way}.",
                stacklevel=1,
            )


def _parts(calls: Calls, reports: Array) -> Array:
    if calls.has_probabilities:
        return calls.probabilities(reports)
    return holdings(calls.owners(reports, np.random.default_rng(0)), calls.n_agents)
