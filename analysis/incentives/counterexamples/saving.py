"""A counterexample as JSON."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ....mechanisms.registry import settings_for
from .claim import Bundle, Replayed
from .wording import explanation

KIND, RESULT_KIND = "counterexample", "check"
FORMAT_VERSION = 1


def fields_of(example: Replayed) -> dict[str, Any]:
    agents, chores, takes_costs = example.agents, example.chores, example.mechanism.takes_costs

    def reports(rows: Iterable[tuple[int, Any]]) -> dict[str, list]:
        listed = ((agents[agent], np.asarray(row).tolist()) for agent, row in rows)
        return {name: row if takes_costs else [chores[j] for j in row] for name, row in listed}

    def named(bundle: Bundle) -> list[str] | dict[str, float]:
        if isinstance(bundle, dict):
            return {chores[chore]: chance for chore, chance in bundle.items()}
        return [chores[chore] for chore in bundle]

    lie_profile = example.lie_profile
    return {
        "mechanism": example.mechanism.name,
        "settings": settings_for(example.mechanism),
        "property": example.property,
        "takes_costs": bool(takes_costs),
        "agents": list(agents),
        "chores": list(chores),
        "costs": example.costs.tolist(),
        "reports": reports(enumerate(example.reports)),
        "misreports": reports(example.misreports.items()),
        "truthful_bundles": {agents[i]: named(b) for i, b in example.truthful_bundles.items()},
        "lie_bundles": {agents[i]: named(b) for i, b in example.lie_bundles.items()},
        "truthful_costs": {agents[i]: cost for i, cost in example.truthful_costs.items()},
        "lie_costs": {agents[i]: cost for i, cost in example.lie_costs.items()},
        "basis": example.basis,
        "case": example.case,
        "lie_profile": None if lie_profile is None else reports(enumerate(lie_profile)),
        "seed": example.seed,
        "draws": example.draws,
        "error_level": example.error_level,
        "p_value": example.p_value,
        "confirmed": example.confirmed,
        "explanation": explanation(example),
    }
