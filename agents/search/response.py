"""What a search for a best response finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...core.costs import saving
from ...core.display import Tabular, default_names, listing, number
from ...core.instance import Instance
from ...core.owners import bundle_of
from .profile import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class BestResponse(Tabular):
    """One agent's best report against the others', replayed through the mechanism.

    With `exact`, no report does better. Without it, `gain` is a lower bound; or an estimate, if
    it has a `standard_error`. Under a lottery, costs are expected costs.
    """

    agent: int
    report: tuple[float, ...]
    truthful_report: tuple[float, ...]
    truthful_cost: float
    best_cost: float
    gain: float
    exact: bool
    method: str
    tie_break_only: bool
    standard_error: float | None
    _before: Outcome
    _after: Outcome
    _takes_costs: bool
    _instance: Instance | None = None

    @property
    def relative_gain(self) -> float:
        """The gain as a share of the truthful cost."""
        return self.gain / self.truthful_cost if self.gain else 0.0

    @property
    def truthful_bundle(self) -> tuple[int, ...] | None:
        """Her chores when she is truthful; None under a lottery."""
        return self._bundle(self._before)

    @property
    def bundle(self) -> tuple[int, ...] | None:
        """Her chores with `report`; None under a lottery."""
        return self._bundle(self._after)

    @property
    def cost_to_others(self) -> dict[int, float]:
        """What the lie adds to the cost of each other agent whom it affects; may be negative."""
        if not self.gain:
            return {}
        if self._instance is None:
            raise AttributeError("An agent's own search does not know the others' costs.")
        before, after = self._before.owners, self._after.owners
        touched = range(self._instance.n_agents)
        if before is not None and after is not None:
            touched = sorted({*before[before != after].tolist(), *after[before != after].tolist()})
        changes = {}
        for other in touched:
            costs = self._instance.costs_of(other)
            changes[other] = saving(self._after.cost(other, costs), self._before.cost(other, costs))
        return {i: change for i, change in changes.items() if change and i != self.agent}

    def qualified(self, saving: float) -> str:
        """A gain or regret that rests on this search, marked if it is a bound or an estimate."""
        mark = "" if self.exact else "≥ " if self.standard_error is None else "≈ "
        return mark + number(saving)

    def explain(self) -> str:
        """The finding in a sentence, with how far it can be trusted."""
        name = self._instance.agents[self.agent] if self._instance else f"agent{self.agent + 1}"
        pays = "pays" if self._before.owners is not None else "expects to pay"
        truthful, best = number(self.truthful_cost), number(self.best_cost)
        if not self.gain:
            if self.exact:
                return f"{name} {pays} {truthful}, and no report does better (exact)."
            spread = "" if self.standard_error is None else f" ± {self.standard_error:.2g}"
            return f"{name} {pays} {truthful}{spread}; no better report was found (not exact)."
        how = "another tie-break of her true ranking" if self.tie_break_only else "a lie"
        if self.standard_error is not None:
            standing = f"an estimate from fresh draws, standard error {self.standard_error:.2g}"
        else:
            standing = "exact" if self.exact else "a lower bound; a better lie may exist"
        gain = f"a gain of {number(self.gain)} ({standing})"
        return f"{name} {pays} {truthful} when truthful and {best} with {how}: {gain}."

    def _bundle(self, outcome: Outcome) -> tuple[int, ...] | None:
        return None if outcome.owners is None else bundle_of(outcome.owners, self.agent)

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
        names = (
            self._instance.chores if self._instance else default_names("chore", len(self.report))
        )

        def row(label: str, report: tuple, bundle: tuple | None, cost: float) -> list[str]:
            said = map(number, report) if self._takes_costs else (names[j] for j in report)
            got = "a lottery" if bundle is None else listing(names[j] for j in bundle)
            return [label, listing(said), got, number(cost)]

        rows = [row("truth", self.truthful_report, self.truthful_bundle, self.truthful_cost)]
        if self.gain:
            rows.append(row("lie", self.report, self.bundle, self.best_cost))
        return self.explain(), ["", "reports", "gets", "cost"], rows


def as_observed(response: BestResponse, instance: Instance) -> BestResponse:
    """The same with names and the others' costs at hand, which only an observer may add."""
    fields: dict[str, Any] = vars(response) | {"_instance": instance}
    return BestResponse(**fields)  # several times faster than dataclasses.replace
