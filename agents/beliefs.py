"""Beliefs about the others' reports, and what a report costs on samples from one."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ..core.arrays import Array, FloatArray, IntArray, with_row
from ..core.compiled import kernel
from ..core.errors import InputError
from ..core.instance import Instance
from ..core.limits import MAX_CELLS
from ..mechanisms.contract.picking import picks_and_owners
from ..mechanisms.guard.guarded import GuardedMechanism
from .search.dispatch import exact_cost
from .search.sampling import sampled_costs

Belief = float | Callable[[int, int, np.random.Generator], Any]
"""A noise from 0 (she knows the true rankings) to 1 (she knows nothing), or a cost generator."""

_DRAWS_A_SAMPLE = 8


def validated_belief(belief: Any) -> Belief:
    if callable(belief) or (isinstance(belief, Real) and 0 <= float(belief) <= 1):
        return belief  # pyright: ignore[reportReturnType]
    raise InputError(f"A belief is a noise from 0 to 1, or a cost generator, not {belief!r}.")


def draw_profiles(
    belief: Belief, mechanism: GuardedMechanism, truth: Array, count: int, rng: np.random.Generator
) -> Array:
    """`count` profiles that a believer thinks the others may report."""
    n, m = truth.shape
    if count * n * m > MAX_CELLS:
        raise InputError(f"{count:,} samples of {n} × {m} reports are past {MAX_CELLS:,} cells.")
    if callable(belief):
        instances = [Instance(belief(n, m, rng)) for _ in range(count)]
        if any(instance.costs.shape != (n, m) for instance in instances):
            raise InputError(f"The belief's generator must return {n} × {m} costs.")
        return np.array([mechanism.truthful_reports(instance) for instance in instances])
    # Cost reports are blurred through their rankings too: the same numbers, on other chores.
    rankings = truth.argsort(axis=1, kind="stable") if mechanism.takes_costs else truth
    scores = (1 - belief) * rankings.argsort(axis=1) / m + belief * rng.random((count, n, m))
    blurred = scores.argsort(axis=2, kind="stable")
    if not mechanism.takes_costs:
        return blurred
    return np.take_along_axis(np.sort(truth, axis=1)[None], blurred.argsort(axis=2), axis=2)


def costs_on_samples(
    mechanism: GuardedMechanism, samples: Array, agent: int, costs: Array, report: Array, seed: int
) -> Array:
    """What `report` costs her against each sampled profile."""
    if mechanism.order is not None:
        return _picking_costs(mechanism.order, samples, agent, costs.astype(float), report.copy())
    profiles = [with_row(sample, agent, report) for sample in samples]
    if mechanism.randomized and not mechanism.has_probabilities:
        return np.array(
            [
                sampled_costs(mechanism, reports, agent, costs, seed + k, _DRAWS_A_SAMPLE).mean()
                for k, reports in enumerate(profiles)
            ]
        )
    return np.array([exact_cost(mechanism, reports, agent, costs) for reports in profiles])


@kernel
def _picking_costs(
    order: IntArray, samples: IntArray, agent: int, costs: FloatArray, report: IntArray
) -> FloatArray:
    totals = np.zeros(len(samples))
    for sample in range(len(samples)):
        rankings = samples[sample].copy()
        for place in range(len(report)):
            rankings[agent, place] = report[place]
        owners = picks_and_owners(order, rankings)[1]
        for chore in range(len(owners)):
            if owners[chore] == agent:
                totals[sample] += costs[chore]
    return totals
