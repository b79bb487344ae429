"""A claim that a lie pays, and what came of replaying it."""

from __future__ import annotations

import builtins
import textwrap
from dataclasses import dataclass
from typing import Any, Literal

from ...core.arrays import Array, frozen
from ...core.costs import saving
from ...core.display import html_table, printable, text_table
from ...core.files import PathLike, versioned, write_versioned
from ...core.instance import Instance
from ...mechanisms.base import Mechanism
from . import wording
from .lie import Lie
from .saving import FORMAT_VERSION, KIND, fields_of

_WIDTH = 96

Case = Literal["best", "worst"]
Bundle = tuple[int, ...] | dict[int, float]
"""An agent's chores; under a lottery, her chance of each chore that she may get."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Claim:
    """All that a replay needs, apart from the mechanism."""

    property: str
    instance: Instance
    reports: Array
    misreports: dict[int, tuple[float, ...]]
    case: Case | None = None
    seed: int | None = None
    draws: int | None = None
    error_level: float | None = None


def claim_of(lie: Lie, costs: Array, property: str, **details: Any) -> Claim:
    return Claim(
        property=property,
        instance=Instance(costs),
        reports=frozen(lie.truthful),
        misreports={agent: tuple(lie.lying[agent].tolist()) for agent in lie.liars},
        **details,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Counterexample(Claim):
    """True costs, the truthful `reports`, and `misreports` by which every liar pays less.

    The dicts have the liars' positions as keys. `basis` says what the costs paid are: `exact`,
    `expected` from a lottery's probabilities, those of one `draw` with `seed`, or `sampled` as
    a mean of `draws`. One that `replay` did not confirm is false in a condition.
    """

    mechanism: Mechanism
    basis: Literal["exact", "expected", "draw", "sampled"]
    truthful_bundles: dict[int, Bundle]
    lie_bundles: dict[int, Bundle]
    truthful_costs: dict[int, float]
    lie_costs: dict[int, float]
    confirmed: bool
    p_value: float | None = None
    lie_profile: Array | None = None
    """For a best or worst case: everybody's reports when the lie meets its own."""

    @builtins.property
    def costs(self) -> Array:
        return self.instance.costs

    @builtins.property
    def agents(self) -> tuple[str, ...]:
        return self.instance.agents

    @builtins.property
    def chores(self) -> tuple[str, ...]:
        return self.instance.chores

    @builtins.property
    def gains(self) -> dict[int, float]:
        return {i: saving(cost, self.lie_costs[i]) for i, cost in self.truthful_costs.items()}

    def explain(self) -> str:
        """What happens, in words."""
        return wording.explanation(self)

    def to_dict(self) -> dict[str, Any]:
        """What `save` writes, with names for positions."""
        return versioned(KIND, FORMAT_VERSION, fields_of(self))

    def save(self, path: PathLike) -> None:
        """Write it as JSON, for `replay`."""
        write_versioned(path, KIND, FORMAT_VERSION, fields_of(self))

    def __bool__(self) -> bool:
        return self.confirmed

    def __repr__(self) -> str:
        return "\n\n".join(
            textwrap.fill(printable(title), _WIDTH) + text_table("", header, rows)
            for title, header, rows in wording.tables(self)
        )

    def _repr_html_(self) -> str:
        return "".join(html_table(*table) for table in wording.tables(self))
