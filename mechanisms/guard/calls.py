"""Calling a mechanism at one size: it gets copies, and its answers are validated."""

import math
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NoReturn, Self

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray
from ...core.errors import InputError, MechanismError
from ...core.owners import holdings
from ...core.rules import SizedRules
from ..contract.answers import Lottery, allocation_from, as_answer, lottery_from, probabilities_from
from ..contract.base import Mechanism, draw_for_it
from ..contract.composed import Composition
from ..contract.declarations import Declarations
from ..contract.function import FunctionMechanism
from ..contract.passing_rules import with_rules
from ..contract.picking import Picking, picks_and_owners
from .branches import MOST_BRANCHES, NotEnumerable, branches
from .faults import NO_DRAWS, NoAnswer, UnexpectedDraw
from .memory import remembered
from .precision import evident_tolerance
from .trials import trial_profiles

TRIAL_CALLS = 6
_SHOWN_CELLS = 60
_LARGE_CELLS = 2_000


class Calls:
    """The ways to ask a mechanism, each by the best means that its record offers.

    A picking order and a composition we play ourselves, so their structure is true of the answers.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        declarations: Declarations,
        rules: SizedRules,
        guard_part: Callable[[Mechanism, SizedRules], Self],
    ) -> None:
        self.mechanism, self.declarations, self.rules = mechanism, declarations, rules
        self.name, self.n_agents, self.n_chores = mechanism.name, rules.n_agents, rules.n_chores
        self.takes_costs = declarations.takes == "costs"
        self.is_large = self.n_agents * self.n_chores > _LARGE_CELLS
        self.picking: Picking | None = self._built(Picking) if declarations.picking_order else None
        self.order: IntArray | None = None if self.picking is None else self.picking.order
        self.composition: Composition | None = (
            self._built(Composition) if declarations.parts else None
        )
        self.parts: list[Self] = []
        if (whole := self.composition) is not None:
            self.parts = [
                guard_part(p.mechanism, whole.rules_of(i)) for i, p in enumerate(whole.parts)
            ]
        self.most_branches = 0
        """If not 0, its chances come from walking up to so many ways for its draws to fall."""
        self.is_drawn_by_us = getattr(mechanism.allocate, "__func__", None) is draw_for_it
        self._allocate = self._bound_allocate()
        self._list: Any = self._with_rules(declarations.list_outcomes)
        self._state: Any = self._with_rules(declarations.probabilities)
        self.tolerance = self._tolerance([], [])
        """By how much a stated probability may be off."""
        if self._list or self._state:
            lists, states, self.tolerance = remembered("offers", mechanism, rules, self._try_offers)
            self._list, self._state = lists and self._list, states and self._state
        self.randomized = self._is_randomized()
        self.has_probabilities = self.randomized and self._knows(
            lambda calls: calls.has_probabilities, self._state or self._list
        )
        self.has_outcomes = not self.randomized or self._knows(
            lambda calls: calls.has_outcomes, self._list
        )
        """Whether `outcomes` can be asked for."""

    def owners(self, reports: Array, rng: np.random.Generator | None = None) -> IntArray:
        """One allocation for valid reports. A lottery needs `rng`."""
        if self.picking is not None:
            return self.picking.play(reports)[1]
        if self.composition is not None:
            return self.composition.play(
                reports, rng, lambda i, own: self.parts[i].owners(own, rng)
            )
        return self._ask(
            self._allocate, self.allocation_from, reports, rng if self.randomized else NO_DRAWS
        )

    def replay(self, reports: Array, seed: int = 0) -> IntArray:
        """One allocation, asked for twice to make sure that the answer can be repeated."""
        if self.picking is not None:
            return self.owners(reports)
        first, second = (self.owners(reports, np.random.default_rng(seed)) for _ in range(2))
        if not np.array_equal(first, second):
            hint = "draw only from `rng`" if self.randomized else "a lottery must take `rng`"
            answers = f"{first.tolist()} and {second.tolist()}, " if first.size <= 20 else ""
            self.blame(f"gave different answers, {answers}to the same input ({hint})", reports)
        return first

    def draws(self, reports: Array, rng: np.random.Generator, count: int) -> IntArray:
        """`count` independent allocations, one a row."""
        in_bulk = self.declarations.draw_many
        if in_bulk is not None and self.randomized and not self.rules.restrictions:
            validate = partial(self._draws_from, count=count)
            return self._ask(with_rules(in_bulk, self.rules), validate, reports, rng, count)
        if self.is_drawn_by_us and self._list:
            lottery = self.outcomes(reports)
            return lottery.owners[rng.choice(len(lottery.chances), count, p=lottery.chances)]
        return np.array([self.owners(reports, rng) for _ in range(count)])

    def probabilities(self, reports: Array) -> FloatArray:
        """The exact chances. A lottery must be one that `has_probabilities`."""
        if not self.randomized:
            return holdings(self.owners(reports), self.n_agents).astype(np.float64)
        if (whole := self.composition) is not None and not self.most_branches:
            chances = np.zeros((self.n_agents, self.n_chores))
            for index, part in enumerate(self.parts):
                own = part.probabilities(whole.reports_of(index, reports))
                chances[:, whole.chores[index]] += whole.chances[index] * own
            return chances
        if self._state:
            return self._ask(self._state, self.probabilities_from, reports)
        return self.outcomes(reports).probabilities(self.n_agents)

    def outcomes(self, reports: Array) -> Lottery:
        """Every allocation that can come out, with its chance. Only if it `has_outcomes`.

        Raises `NotEnumerable` where draws that are walked, or combined, turn out too many.
        """
        if not self.randomized:
            return Lottery(np.ones(1), self.owners(reports)[None])
        if self.most_branches:
            runs = branches(partial(self.owners, reports), self.most_branches)
            return Lottery(*map(np.array, zip(*runs, strict=True)))
        if self.composition is not None:
            return self._combined_outcomes(self.composition, reports)
        return self._ask(
            self._list,
            partial(
                lottery_from,
                rules=self.rules,
                tolerance=self.declarations.tolerance or self.tolerance,
            ),
            reports,
        )

    def unchecked(self) -> Callable[[Array], Any]:
        """The quickest call for a table, which copies and validates nothing.

        Its answer is for `probabilities_from` if it `has_probabilities`, else `allocation_from`.
        """
        if self.has_probabilities:
            return self._state or self.probabilities
        if self.order is not None and not self.rules.restrictions:
            return lambda rankings, order=self.order: picks_and_owners(order, rankings)[1]
        if self.picking is not None or self.composition is not None:
            return lambda reports: as_answer(self.owners(reports), self.rules)
        if isinstance(self.mechanism, FunctionMechanism) and not self.randomized:
            return self.mechanism.bound(self.rules)
        return lambda reports: self._allocate(reports, NO_DRAWS)

    def raw_answer(self, table: Array, rng: np.random.Generator) -> Any:
        """Whatever it answers to any table, for trials that need no valid reports."""
        return self._allocate(np.array(table), rng)

    def allocation_from(self, answer: Any) -> IntArray:
        return allocation_from(answer, self.rules, self.declarations.returns)

    def probabilities_from(self, answer: Any) -> FloatArray:
        return probabilities_from(answer, self.rules, self.tolerance)

    def trials(self, count: int = TRIAL_CALLS) -> list[Array]:
        """Profiles to try it on: fewer where one call is dear."""
        if self.is_large:
            return trial_profiles(self.declarations, self.rules, 3)[::2][:count]
        return trial_profiles(self.declarations, self.rules, count)

    def blame(
        self,
        fault: str,
        reports: Array,
        cause: BaseException | None = None,
        kind: type[MechanismError] = MechanismError,
    ) -> NoReturn:
        """Raise the mechanism's fault, with the input that shows it."""
        rows = np.asarray(reports).tolist()
        small = self.n_agents * self.n_chores <= _SHOWN_CELLS
        shown = str(rows) if small else f"{self.n_agents} × {self.n_chores} reports"
        message = f"The mechanism {self.name} {fault.rstrip('. ')}. Its input was {shown}."
        raise kind(message, rows) from cause

    def _ask(self, method: Any, validate: Callable, reports: Array, *more: Any) -> Any:
        try:
            answer = method(np.array(reports), *more)
            answer = list(answer) if isinstance(answer, Generator) else answer
        except UnexpectedDraw as error:
            self.blame(f"is taken to be deterministic, but {error}", reports)
        except (Exception, SystemExit) as error:
            self.blame(f"raised {type(error).__name__}: {error}", reports, error, NoAnswer)
        try:
            return validate(answer)
        except InputError as error:
            self.blame(f"gave an invalid answer. {error}", reports, kind=NoAnswer)

    def _built(self, structure: Any) -> Any:
        try:
            return structure(self.mechanism, self.rules)
        except InputError:
            raise
        except Exception as error:
            what = "picking order" if structure is Picking else "list of parts"
            raise MechanismError(f"The {what} of {self.name} raised {error!r}.") from error

    def _bound_allocate(self) -> Callable[..., Any]:
        if type(self.mechanism) is not FunctionMechanism:
            return with_rules(
                self.mechanism.allocate, self.rules, bool(self.declarations.understands)
            )
        return partial(
            _call_function, self.mechanism.bound(self.rules), bool(self.mechanism.randomized)
        )

    def _with_rules(self, method: Any) -> Any:
        if method is None or self.picking is not None or self.composition is not None:
            return None
        return with_rules(method, self.rules, bool(self.declarations.understands))

    def _try_offers(self) -> tuple[bool, bool, float]:
        """Whether it lists outcomes and states chances, or answers None; and its tolerance."""
        listed, stated = answers = [], []
        for method, own in zip((self._list, self._state), answers, strict=True):
            for reports in self.trials() if method else ():
                with suppress(Exception):  # a failure counts only on input that was asked about
                    own.append(method(reports))
        lists, states = (not own or own[0] is not None for own in answers)
        return lists, states, self._tolerance(stated * states, listed * lists)

    def _tolerance(self, stated: list[Any], listed: list[Any]) -> float:
        if (declared := self.declarations.tolerance) is not None:
            summed = 1  # a chance that is summed from rounded outcomes has all their errors
            with suppress(Exception):
                summed = max(len(list(outcomes)) for outcomes in ([] if stated else listed))
            return declared * summed
        of_parts = max((part.tolerance for part in self.parts), default=0.0)
        return evident_tolerance(stated, self.rules.leftovers) if stated else of_parts

    def _is_randomized(self) -> bool:
        if self.picking is not None:
            return False
        if self.composition is not None:
            return self.composition.is_mixture or any(part.randomized for part in self.parts)
        if self._state or self._list:
            return True
        if self.declarations.randomized is not None:
            return self.declarations.randomized
        for reports in self.trials():
            try:
                self._allocate(reports, NO_DRAWS)
            except UnexpectedDraw:
                return True
            except (Exception, SystemExit):
                continue  # a failure counts only on input that somebody asked about
        return False

    def _knows(self, ability: Callable[["Calls"], bool], own_means: Any) -> bool:
        if self.composition is None:
            return bool(own_means)
        return all(ability(part) or not part.randomized for part in self.parts)

    def _draws_from(self, answer: Any, count: int) -> IntArray:
        draws = np.asarray(answer)
        fits = draws.shape == (count, self.n_chores) and draws.dtype.kind in "iu"
        if not (fits and draws.min() >= 0 and draws.max() < self.n_agents):
            raise InputError(f"draw_many must give {count} rows with one owner a chore.")
        return draws.astype(np.int64, copy=False)

    def _combined_outcomes(self, whole: Composition, reports: Array) -> Lottery:
        own = [part.outcomes(whole.reports_of(i, reports)) for i, part in enumerate(self.parts)]
        if whole.is_mixture:
            chances = [share * one.chances for share, one in zip(whole.chances, own, strict=True)]
            return Lottery(np.concatenate(chances), np.concatenate([one.owners for one in own]))
        if math.prod(len(one.chances) for one in own) > MOST_BRANCHES:
            raise NotEnumerable(f"its parts combine into more than {MOST_BRANCHES:,} outcomes")
        choices = np.array(list(product(*(range(len(one.chances)) for one in own))))
        chances, owners = np.ones(len(choices)), np.empty((len(choices), self.n_chores), np.int64)
        for one, chores, chosen in zip(own, whole.chores, choices.T, strict=True):
            chances *= one.chances[chosen]
            owners[:, chores] = one.owners[chosen]
        return Lottery(chances, owners)


def _call_function(function: Callable[..., Any], draws: bool, reports: Array, rng: Any) -> Any:
    return function(reports, rng=np.random.default_rng(rng)) if draws else function(reports)
