"""A counterexample as JSON."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ....core.rules import rules_as_json
from ....mechanisms.registry import settings_for
from ..properties import NEUTRAL, NON_OBVIOUS, WEAK
from .claim import Bundle, Replayed
from .wording import explanation

KIND, RESULT_KIND = "counterexample", "check"
FORMAT_VERSION = 2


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
        "rules": rules_as_json(example.instance.rules, agents, chores),
        "domain": _domain(example),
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
        "renaming": _renaming(example),
        "grievance": _grievance(example),
        "chance": example.chance,
        "seed": example.seed,
        "draws": example.draws,
        "error_level": example.error_level,
        "p_value": example.p_value,
        "confirmed": example.confirmed,
        "explanation": explanation(example),
    }


def _domain(example: Replayed) -> dict[str, list] | None:
    """In signed costs. A list of vectors may be long, so it is kept only if a replay needs it."""
    domain, items = example.domain, example.instance.rules.items
    if domain is not None and domain.lister is None:
        return {"levels": domain.signed_levels(items).tolist()}
    if domain is not None and example.property in (NON_OBVIOUS, WEAK):
        return {"vectors": domain.vectors(len(example.chores), items).tolist()}
    return None


def _renaming(example: Replayed) -> dict[str, str] | None:
    names = example.chores if example.property == NEUTRAL else example.agents
    return {names[old]: names[new] for old, new in enumerate(example.renaming or ())} or None


def _grievance(example: Replayed) -> dict[str, Any] | None:
    if (grievance := example.grievance) is None:
        return None
    return grievance._asdict() | {
        "agent": example.agents[grievance.agent],
        "envied": None if grievance.envied is None else example.agents[grievance.envied],
        "chore": None if grievance.chore is None else example.chores[grievance.chore],
    }
