"""A proof, in integer cost vectors, that nothing beats a ratio; and its file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from ...core.display import Tabular
from ...core.errors import InputError
from ...core.storage import PathLike, json_field, read_versioned, write_versioned
from ..guarantees.budget import (
    LARGEST_ANALYSED,
    LARGEST_SEARCHED,
    Deadline,
    OutOfTime,
    check_within,
)
from ..guarantees.vectors import CostVector
from ..guarantees.wording import costs_text
from .sequences.checker import find_fault

_KIND, _VERSION = "certificate", 1
_ANY_MECHANISM = "deterministic ordinal mechanism"
_RATIO = re.compile(r"[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?")


@dataclass(frozen=True)
class Verification:
    """`verdict` is "verified", "rejected" or "undecided". Only the first is true."""

    verdict: str
    reason: str

    def __bool__(self) -> bool:
        return self.verdict == "verified"


@dataclass(frozen=True, repr=False)
class Certificate(Tabular):
    """Cost vectors under which every deterministic ordinal mechanism reaches `ratio`.

    It speaks of `n_agents` agents and of `n_chores` or more chores. If `consecutive`, it speaks
    only of ConsecutivePick, with any quotas.
    """

    n_agents: int
    n_chores: int
    ratio: Fraction
    vectors: tuple[CostVector, ...]
    consecutive: bool = False

    def __post_init__(self) -> None:
        largest = LARGEST_ANALYSED if self.consecutive else LARGEST_SEARCHED
        check_within(self.n_agents, self.n_chores, largest, "A certificate")
        if not isinstance(self.ratio, Fraction | int) or self.ratio <= 0:
            raise InputError(f"The ratio must be a positive Fraction, not {self.ratio!r}.")

    @property
    def claim(self) -> str:
        who = "choice of ConsecutivePick's quotas" if self.consecutive else _ANY_MECHANISM
        return (
            f"No {who} has a worst MMS ratio below {self.ratio} for {self.n_agents} agents and "
            f"{self.n_chores} or more chores."
        )

    def verify(self, *, time_limit: float | None = 60.0) -> Verification:
        """Check the claim from the vectors alone, in integers, with none of the search's code."""
        ratio = (self.ratio.numerator, self.ratio.denominator)
        vectors = [(vector.costs, vector.share, vector.bundles) for vector in self.vectors]
        tick = Deadline(time_limit).check
        try:
            fault = find_fault(self.n_agents, self.n_chores, ratio, vectors, self.consecutive, tick)
        except OutOfTime:
            return Verification("undecided", "The time limit came before the check was complete.")
        return Verification("rejected", fault) if fault else Verification("verified", self.claim)

    def to_dict(self) -> dict[str, Any]:
        """The fields of the file, where bundles count from 1."""
        return {
            "n_agents": self.n_agents,
            "n_chores": self.n_chores,
            "ratio": str(self.ratio),
            "consecutive": self.consecutive,
            "vectors": [
                {"costs": list(v.costs), "share": v.share, "bundles": [b + 1 for b in v.bundles]}
                for v in self.vectors
            ],
        }

    def save(self, path: PathLike) -> None:
        write_versioned(path, _KIND, _VERSION, self.to_dict())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved certificate. Whether it holds is for `verify` to say."""
        fields = read_versioned(path, _KIND, _VERSION)
        try:
            ratio = json_field(fields, "ratio", str)
            if not _RATIO.fullmatch(ratio):
                raise InputError("The field 'ratio' must be a positive fraction, such as 23/16.")
            return cls(
                json_field(fields, "n_agents", int),
                json_field(fields, "n_chores", int),
                Fraction(ratio),
                tuple(map(_vector, json_field(fields, "vectors", list))),
                json_field(fields, "consecutive", bool),
            )
        except InputError as error:
            raise InputError(f"{path} is not a valid certificate: {error}") from None

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        rows = [(str(vector.share), costs_text(vector.costs)) for vector in self.vectors]
        return f"Claim: {self.claim}", ("share", "costs"), rows


def _vector(fields: Any) -> CostVector:
    costs, bundles = json_field(fields, "costs", list), json_field(fields, "bundles", list)
    if any(type(number) is not int for number in (*costs, *bundles)):
        raise InputError("The fields 'costs' and 'bundles' must hold whole numbers only.")
    return CostVector(tuple(costs), json_field(fields, "share", int), tuple(b - 1 for b in bundles))
