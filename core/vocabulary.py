"""The words for an instance's items. Text speaks of costs for chores, and else of values."""

from typing import Any, NamedTuple

from .display import number


class Vocabulary(NamedTuple):
    item: str
    measure: str
    pays: str
    """As in "Ann pays 5"."""
    expects_to_pay: str
    total: str
    sign: int

    def signed(self, cost: Any) -> Any:
        """A cost, or an array of them, as it is shown: for goods and mixed items, the value."""
        return cost if self.sign > 0 else 0 - cost

    def amount(self, cost: float) -> str:
        return number(self.signed(cost))


_GOODS = Vocabulary("good", "value", "gets a value of", "expects a value of", "total value", -1)
_BY_ITEMS = {
    "chores": Vocabulary("chore", "cost", "pays", "expects to pay", "social cost", 1),
    "goods": _GOODS,
    "mixed": _GOODS._replace(item="item"),
}


def vocabulary(items: str) -> Vocabulary:
    return _BY_ITEMS[items]
