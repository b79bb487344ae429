"""A mechanism at one size, held to its contract. Searches and checks call it through here."""

import copy
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import Self

import numpy as np

from ...core.arrays import Array, FloatArray
from ...core.display import listing
from ...core.errors import InputError, MechanismError
from ...core.instance import Instance
from ...core.limits import check_size
from ...core.rules import Rules, SizedRules, sized_for
from ..contract.base import Mechanism, MechanismLike, require_size
from ..contract.declarations import NEGATIVE_COSTS, Declarations
from ..contract.function import FunctionMechanism
from ..contract.passing_rules import asks_for_rules, with_rules
from ..contract.record import declarations_of
from ..registry import get_mechanism
from .answer_form import is_ambiguous, warn_if_it_names_chores
from .branches import MOST_BRANCHES, NotEnumerable
from .calls import Calls
from .cost_readers import Evidence, evidence_of_reading_costs, refuse_a_reader_of_costs
from .faults import NoAnswer
from .memory import remembered
from .vetting import require_one_order, vet


class GuardedMechanism(Calls):
    """Refuses what the mechanism has not declared, tests what it has, and says what it offers."""

    def __init__(self, mechanism: Mechanism, rules: SizedRules) -> None:
        declarations = declarations_of(mechanism)
        _require_a_fit(mechanism, declarations, rules)
        super().__init__(mechanism, declarations, rules, type(self))
        _require_domains_of_parts(self)
        if self.picking is not None:
            remembered("order", mechanism, rules, lambda: require_one_order(self))
        self.reads_costs: Evidence = "none"
        """How much it behaves like a reader of costs, if it has not said what it takes."""
        if declarations.takes is None:
            self.reads_costs = evidence_of_reading_costs(self)
            refuse_a_reader_of_costs(self, self.reads_costs)
        self.may_return_chores = is_ambiguous(self)
        """Whether its undeclared answers could be each agent's chore, not each chore's owner."""
        warn_if_it_names_chores(self, self.may_return_chores)
        self.position_weights = self._position_weights()
        self.branches = 1
        """The most calls that its probabilities took on a trial profile."""

    @property
    def treats_chores_alike(self) -> bool:
        """Whether renaming the chores renames the outcome: by structure, or as it declares."""
        rules = self.rules
        if rules.conflicts or min(rules.copies) < max(rules.copies):
            return False
        return self.picking is not None or "neutral" in self.declarations.assumes

    @property
    def guarantee(self) -> Fraction | None:
        """One that does not ask for the rules is about plain chores."""
        stated, rules = self.declarations.guarantee, self.rules
        is_plain = rules.items == "chores" and not rules.is_weighted
        if stated is None or rules.restrictions or not (is_plain or asks_for_rules(stated)):
            return None
        return with_rules(stated, rules)(self.n_agents, self.n_chores)

    def truthful_reports(self, instance: Instance) -> Array:
        if (domain := self.declarations.domain) is not None:
            for name, costs in zip(instance.agents, instance.costs, strict=True):
                if not domain.contains(costs, self.rules.items):
                    raise InputError(
                        f"The costs of {name} are outside the domain that {self.name} "
                        f"declares: {domain}."
                    )
        return instance.costs if self.takes_costs else instance.rankings

    def vet(self) -> None:
        """Raise if trial calls show that it wavers, or misstates its probabilities."""
        if self._vetting_fault is not None:
            raise self._vetting_fault.with_traceback(None)

    def enumerated(self, most_branches: int = MOST_BRANCHES) -> Self:
        """The same lottery with exact outcomes, from walking every way for its draws to fall.

        Raises `NotEnumerable` with the reason; and so may any later call of the result, as other
        reports can lead to other draws.
        """
        if self.is_drawn_by_us and not self.has_outcomes:
            raise NotEnumerable("it states only probabilities, from which chorelab draws for it")
        walked = copy.copy(self)
        walked.most_branches = most_branches
        walked.has_probabilities = walked.has_outcomes = True
        for reports in self.trials():
            with suppress(NoAnswer):  # a failure counts only on input that somebody asked about
                walked.branches = max(walked.branches, len(walked.outcomes(reports).chances))
        return walked

    @cached_property
    def _vetting_fault(self) -> MechanismError | None:
        try:
            for part in self.parts:
                part.vet()
            if self.picking is None and self.composition is None:
                trial = partial(vet, self, self.position_weights)
                remembered("vetting", self.mechanism, self.rules, trial)
        except MechanismError as fault:
            return fault
        return None

    def _position_weights(self) -> FloatArray | None:
        stated = self.declarations.position_weights
        if stated is None or self.takes_costs or not self.has_probabilities:
            return None
        if self.rules.restrictions and not asks_for_rules(stated):
            return None
        weights = with_rules(stated, self.rules)(self.n_agents, self.n_chores)
        if weights is not None and np.shape(weights) != (self.n_chores,):
            raise MechanismError(f"{self.name} must give one position weight a chore.")
        return None if weights is None else np.array(weights, dtype=np.float64)


def guard(
    mechanism: MechanismLike | GuardedMechanism,
    n_agents: int,
    n_chores: int,
    rules: Rules | None = None,
) -> GuardedMechanism:
    """`mechanism` guarded for this size and these rules; one that already is passes through."""
    check_size(n_agents, n_chores)
    size = int(n_agents), int(n_chores)
    rules = sized_for(rules, *size)
    if isinstance(mechanism, GuardedMechanism):
        if (mechanism.n_agents, mechanism.n_chores) == size and mechanism.rules == rules:
            return mechanism
        mechanism = mechanism.mechanism
    return GuardedMechanism(get_mechanism(mechanism), rules)


def guard_for(mechanism: MechanismLike | GuardedMechanism, instance: Instance) -> GuardedMechanism:
    if isinstance(mechanism, GuardedMechanism) and mechanism.rules is instance.rules:
        return mechanism
    return guard(mechanism, instance.n_agents, instance.n_chores, instance.rules)


def _require_a_fit(mechanism: Mechanism, declarations: Declarations, rules: SizedRules) -> None:
    require_size(mechanism, rules.n_agents, rules.n_chores)
    if declarations.picking_order and declarations.takes == "costs":
        raise InputError(f"{mechanism.name} is a picking order, which takes rankings, not costs.")
    has_signs = declarations.takes == "costs" and rules.items != "chores"
    needed = [*rules.restrictions, *[NEGATIVE_COSTS] * has_signs]
    if missing := [name for name in needed if name not in declarations.understands]:
        is_function = isinstance(mechanism, FunctionMechanism)
        how = "@chorelab.mechanism({})" if is_function else "class Mine(Mechanism, {})"
        line = how.format(f"understands={[*declarations.understands, *missing]}")
        raise InputError(
            f"{mechanism.name} does not declare that it understands {listing(missing)}, which "
            "this instance has. Picking sequences and min-cost keep any rules. "
            f"A mechanism of your own says that it does with {line}"
            + (", and reads them from a parameter `rules`." if rules.restrictions else ".")
        )


def _require_domains_of_parts(whole: Calls) -> None:
    own, items = whole.declarations.domain, whole.rules.items
    for part in whole.parts:
        if (needed := part.declarations.domain) is None:
            continue
        by_levels = own is not None and own.lister is None and needed.lister is None
        if not (own and by_levels and needed.contains(own.signed_levels(items), items)):
            raise InputError(
                f"{part.name} is meant only for a domain ({needed}), so {whole.name} must declare "
                "a list of permitted costs inside it, and the part's must be such a list too."
            )
