"""What the DataCollector records each round.

Reporters are module-level functions, so that a model can be pickled, and give scalars or tuples,
because Mesa 3.3.1 stores arrays by reference.
"""

from collections.abc import Mapping
from functools import partial
from operator import attrgetter
from typing import Any

from mesa.datacollection import DataCollector

from ..core.errors import InputError
from .named_measures import Measure

_OF_THE_MODEL = {
    "round": "round",
    "social_cost": "current.social_cost",
    "social_cost_ratio": "social_cost_ratio",
    "honest_loss": "honest_loss",
    "worst_ratio": "current.worst_ratio.lower",
    "worst_ratio_upper": "current.worst_ratio.upper",
    "worst_ratio_se": "current.worst_ratio.standard_error",
    "worst_excess": "current.worst_excess.lower",
    "seed": "seed",
}
_OF_EACH_AGENT = {
    "report": "reports",
    "cost": "costs",
    "regret": "regrets",
    "distance": "distances",
    "envy": "envy",
}


def _of_the_model(path: str, model: Any) -> Any:
    return attrgetter(path)(model)


def _of_an_agent(measure: str, agent: Any) -> Any:
    return getattr(agent.model.current, measure)[agent.index]


def _name(agent: Any) -> str:
    return agent.name


def _round(agent: Any) -> int:
    return agent.model.round


def _regret_is_exact(agent: Any) -> bool:
    return agent.model.current.best_responses[agent.index].exact


def _measured(measure: Measure, model: Any) -> float:
    return model.current.measure(measure).lower


def new_collector(measures: Mapping[str, Measure]) -> DataCollector:
    of_agents = {name: partial(_of_an_agent, measure) for name, measure in _OF_EACH_AGENT.items()}
    of_agents = {"round": _round, "agent": _name, **of_agents, "regret_exact": _regret_is_exact}
    of_the_model = {name: partial(_of_the_model, path) for name, path in _OF_THE_MODEL.items()}
    for name, measure in measures.items():
        if name in of_the_model or name in of_agents:
            raise InputError(f"The measure name {name} is taken; choose another.")
        of_the_model[name] = partial(_measured, measure)
    return DataCollector(of_the_model, of_agents)
