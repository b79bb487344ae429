"""How ratios and cost vectors read."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from ...core.display import listing


def ratio_text(lower: Fraction, upper: Fraction) -> str:
    """An exact value or a bracket, in words that cannot be taken for each other."""
    low, high = (f"{end} ≈ {float(end):.5f}" if end % 1 else str(end) for end in (lower, upper))
    return f"exactly {low}" if lower == upper else f"between {low} and {high}"


def ends_as_fields(lower: Fraction, upper: Fraction) -> dict[str, str | bool]:
    return {"lower": str(lower), "upper": str(upper), "exact": lower == upper}


def costs_text(costs: Sequence[int]) -> str:
    """Costs with long repeats folded, as in "5, 1 (10 times)"."""
    parts = []
    for cost, same in groupby(costs):
        count = len(list(same))
        parts += [f"{cost} ({count} times)"] if count > 3 else [str(cost)] * count
    return listing(parts, 24)
