"""What a scenario says."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, ValidationError, field_validator, model_validator

from ..agents import Behaviour, Believer, Budget, Learner, Truthful
from ..agents.registry import find_behaviour, fresh_behaviour
from ..core.files import check_format_version
from ..core.instance import Instance
from ..core.seeds import derive_seed
from ..mechanisms import Mechanism, get_mechanism
from ..sim.dynamics import Activation, Start
from ..sim.model import DEFAULT_DRAWS, DEFAULT_SHARE_STEPS
from .generators import Generator, get_generator
from .spec import AnyCase, Count, OneOrMany, Proportion, Spec, Whole, first_fault

FORMAT_VERSION = 1
PAPER_MECHANISMS = ("round-robin", "sesqui-round-robin", "consecutive-pick", "random-decline")


class CostSpec(Spec):
    """Where costs come from. Other keys are the generator's parameters or the file's options."""

    model_config = ConfigDict(extra="allow")

    generator: Any = None
    file: Any = None
    table: Any = None

    @classmethod
    def _from_shorthand(cls, data: Any) -> Any:
        if isinstance(data, str) or callable(data):
            return {"generator": data}
        return {"table": data} if isinstance(data, Instance | list) else data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.generator, self.file, self.table)) != 1:
            given = f", not {', '.join(self.given())}" if self.given() else ""
            raise ValueError(f"give exactly one of generator, file and table{given}.")
        if self.table is not None and self.model_extra:
            raise ValueError(f"a table takes no {next(iter(self.model_extra))!r}.")
        if self.generator is not None:
            self.build_generator()
        return self

    def build_generator(self) -> Generator:
        if not (isinstance(self.generator, str) or callable(self.generator)):
            raise ValueError(f"the generator must be a name, not {self.generator!r}.")
        return get_generator(self.generator, **(self.model_extra or {}))


class MechanismSpec(Spec):
    """A mechanism by name, or the thing itself. Other keys are its parameters."""

    model_config = ConfigDict(extra="allow")

    name: Any
    label: Annotated[str, Field(min_length=1)] | None = None

    @classmethod
    def _from_shorthand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping) else {"name": data}

    @model_validator(mode="after")
    def _exists(self) -> Self:
        self.build()
        return self

    def build(self) -> Mechanism:
        return get_mechanism(self.name, **(self.model_extra or {}))


class BudgetSpec(Spec):
    """Budgets count steps, not seconds, so that results do not depend on the machine."""

    states: Count = Budget.states
    calls: Count = Budget.calls
    share_steps: Whole = DEFAULT_SHARE_STEPS
    draws: Annotated[Count, Field(ge=2)] = DEFAULT_DRAWS


class PlaySpec(Spec):
    """Repeated play: who is strategic, what they know, and how they move."""

    behaviours: Annotated[list[Any], Field(min_length=1), OneOrMany] = ["best-responder"]
    strategic_share: Proportion = 1.0
    activation: Annotated[Activation, AnyCase] = "fixed"
    start: Annotated[Start, AnyCase] = "truth"
    max_rounds: Count = 100
    noise: Proportion | None = None
    belief: CostSpec | None = None
    samples: Count | None = None
    trials: Count | None = None
    arms: Count | None = None
    exploration: float | None = None
    equilibria: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.belief is not None and (self.noise is not None or self.belief.generator is None):
            raise ValueError("give a believer either noise, or a belief that is a generator.")
        self.build_behaviours()
        return self

    def count_strategic(self, n_agents: int) -> int:
        """The nearest whole number of agents, with halves rounded up."""
        return math.floor(round(self.strategic_share * n_agents, 9) + 0.5)

    def model_arguments(self, n_agents: int, seed: int) -> dict[str, Any]:
        """The population and the dynamics, as `ChoreModel` takes them."""
        # One order for every share, so that a larger share only adds strategic agents.
        order = np.random.default_rng(derive_seed(seed, "strategic")).permutation(n_agents)
        chosen = sorted(order[: self.count_strategic(n_agents)].tolist())
        given = dict(zip(chosen, cycle(self.build_behaviours()), strict=False))
        return {
            "behaviours": [given.get(agent, Truthful) for agent in range(n_agents)],
            "activation": self.activation,
            "start": self.start,
            "max_rounds": self.max_rounds,
        }

    def build_behaviours(self) -> list[Behaviour]:
        belief = self.belief.build_generator() if self.belief else self.noise
        settings = {
            Believer: {"belief": belief, "samples": self.samples, "trials": self.trials},
            Learner: {"arms": self.arms, "exploration": self.exploration},
        }
        built = []
        for behaviour in self.behaviours:
            kind: Any = find_behaviour(behaviour) if isinstance(behaviour, str) else behaviour
            parents = [p for p in settings if isinstance(kind, type) and issubclass(kind, p)]
            own = {k: v for p in parents for k, v in settings[p].items() if v is not None}
            built.append(kind(**own) if own else fresh_behaviour(kind))
        return built


class Scenario(Spec):
    """A study: sizes, costs, mechanisms, and optionally repeated play and a sweep.

    >>> Scenario(agents=3, chores=[6, 9], instances=20, mechanisms=["srr"]).chores
    [6, 9]
    """

    format_version: int = FORMAT_VERSION
    name: str = "scenario"
    description: str = ""
    seed: Whole = 0
    instances: Count | None = None
    agents: Annotated[list[Count], OneOrMany] = []
    chores: Annotated[list[Count], OneOrMany] = []
    mechanisms: Annotated[list[MechanismSpec], Field(min_length=1), OneOrMany] = Field(
        default=list(PAPER_MECHANISMS), validate_default=True
    )  # pyright: ignore[reportAssignmentType]
    costs: CostSpec = CostSpec(generator="uniform")
    budget: BudgetSpec = BudgetSpec()
    play: PlaySpec | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1), OneOrMany]] = {}

    def __init__(self, /, **keys: Any) -> None:
        check_format_version("The scenario", keys.get("format_version", 1), FORMAT_VERSION)
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise first_fault(error) from None

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with these keys changed."""
        return Scenario(**{**self.given(), **changes})

    @field_validator("sweep", mode="before")
    @classmethod
    def _dotted(cls, sweep: Any) -> Any:
        """TOML reads an unquoted `costs.phi` as nested tables."""
        return dict(_flattened(sweep)) if isinstance(sweep, Mapping) else sweep

    @model_validator(mode="after")
    def _sizes_fit_the_costs(self) -> Self:
        for key, sizes in (("agents", self.agents), ("chores", self.chores)):
            if self.costs.generator is None and sizes:
                raise ValueError(f"a file or table has its own size, so leave out {key}.")
            if self.costs.generator is not None and not sizes:
                raise ValueError(f"generated costs need {key}: one number or a list.")
            if len(set(sizes)) < len(sizes):
                raise ValueError(f"{key} lists a number twice.")
        return self


def _flattened(table: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    pairs = []
    for key, value in table.items():
        nested = isinstance(value, Mapping)
        pairs += _flattened(value, f"{prefix}{key}.") if nested else [(f"{prefix}{key}", value)]
    return pairs
