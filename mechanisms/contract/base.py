"""The mechanism interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ...core.arrays import Array, FloatArray


class Mechanism(ABC):
    """A rule that turns reports into an allocation. A subclass need only write `allocate`."""

    name: str = "mechanism"
    """What output calls it. A subclass that sets none goes by its class name."""

    randomized: bool | None = None
    """Whether `allocate` draws from `rng`. Left at None, a few trial calls find out."""

    takes_costs: bool = False
    """Whether a report is a row of costs rather than a ranking."""

    claims_strategyproof: bool | None = None
    """What its author says. Output shows the claim, and no search or check relies on it."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def allocate(self, reports: Any, rng: np.random.Generator | None = None) -> Any:
        """Return `owners`, where `owners[j]` is the agent who gets chore j.

        `reports` is an (n, m) array with one ranking a row, favourite first.
        """

    def probabilities(self, reports: Any) -> Array | None:
        """For a lottery that knows them: the (n, m) chances that agent i gets chore j."""
        return None

    def position_weights(self, n_agents: int, n_chores: int) -> FloatArray | None:
        """For a lottery whose probabilities split in two, which makes its search exact at any m.

        An agent's chance of the chore that she lists at position p must be `weights[p]` plus
        a term that her report does not affect.
        """
        return None

    def guarantee(self, n_agents: int, n_chores: int) -> Fraction | None:
        """A proven bound on the MMS ratio under truthful reports, if one is known."""
        return None

    @classmethod
    def from_settings(cls, **settings: Any) -> Self:
        """Build from `-p` options or a scenario file. Override if those are spelled otherwise."""
        return cls(**settings)

    def __repr__(self) -> str:
        settings = (
            f"{key}={value!r}"
            for key, value in vars(self).items()
            if value is not None and not key.startswith("_")
        )
        return f"{type(self).__name__}({', '.join(settings)})"


MechanismLike = Mechanism | Callable[..., Any] | str
"""A mechanism, its class, a plain function, or a registered name."""
