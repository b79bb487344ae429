"""What a search hands back, before it is replayed."""

from typing import NamedTuple

from ...core.arrays import Array


class Found(NamedTuple):
    """Its best `report`, and whether no other does better."""

    report: Array
    exact: bool
    gain_upper: float | None = None
    """If not exact: a proved bound on what any report saves her, where the search has one."""
    scale: tuple[float, float] | None = None
    """The least and the greatest cost that she may report, if she is held to a scale."""
