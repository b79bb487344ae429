"""How ratios and cost vectors read."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from ...core.display import listing


def ratio_text(lower: Fraction | float, upper: Fraction | float) -> str:
    """An exact value or a bracket, in words that cannot be taken for each other."""
    if upper == math.inf:
        return "unbounded" if lower == upper else f"at least {_with_decimals(lower)}"
    low, high = _with_decimals(lower), _with_decimals(upper)
    return f"exactly {low}" if lower == upper else f"between {low} and {high}"


def ends_as_fields(lower: Fraction | float, upper: Fraction | float) -> dict[str, str | bool]:
    return {"lower": str(lower), "upper": str(upper), "exact": lower == upper}


def costs_text(costs: Sequence[float]) -> str:
    """Costs with long repeats folded, as in "5, 1 (10 times)"."""
    parts = []
    for cost, same in groupby(costs):
        count = len(list(same))
        parts += [f"{cost} ({count} times)"] if count > 3 else [str(cost)] * count
    return listing(parts, 24)


def _with_decimals(ratio: Fraction | float) -> str:
    sign = "≈" if ratio * 10**5 % 1 else "="
    return f"{ratio} {sign} {round(float(ratio), 5)}" if ratio % 1 else str(ratio)
