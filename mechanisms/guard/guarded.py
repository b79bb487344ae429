"""A mechanism at one size, held to its contract. Searches and checks call it through here."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ...core.arrays import Array, FloatArray, IntArray
from ...core.errors import InputError, MechanismError
from ...core.instance import Instance
from ...core.limits import check_size
from ..contract.answers import owners_from, probabilities_from
from ..contract.base import Mechanism, MechanismLike
from ..contract.picking import PickingMechanism, picks_and_owners, validated_order
from ..registry import get_mechanism, is_built_in
from .vetting import NoAnswer, trial_profiles, vet

_TRIAL_CALLS = 6
_SHOWN_CELLS = 60
# The methods, ours included, on which a lottery's draws and its probabilities rest.
_DRAWING = ("allocate", "_draw_many")
_OUTCOMES = (*_DRAWING, "probabilities", "_marks")


class _NoDraws(np.random.Generator):
    """The `rng` of a mechanism taken to be deterministic, so that a draw cannot go unnoticed."""

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattribute__(name)
        raise _UnexpectedDraw("it drew from rng; declare `randomized = True`")


class _UnexpectedDraw(BaseException):
    """Not an Exception, so that a mechanism's own `except Exception` cannot hide it."""


NO_DRAWS = _NoDraws(np.random.PCG64(0))


class GuardedMechanism:
    """Hands the mechanism copies, validates its answers, and says what it really offers.

    An offer is believed only if no subclass has since overridden what it describes: a
    RoundRobin with an `allocate` of its own is no picking sequence.
    """

    def __init__(self, mechanism: MechanismLike, n_agents: int, n_chores: int) -> None:
        check_size(n_agents, n_chores)
        self.mechanism: Mechanism = get_mechanism(mechanism)
        self.name = self.mechanism.name
        self.n_agents, self.n_chores = int(n_agents), int(n_chores)
        self.takes_costs = bool(self.mechanism.takes_costs)
        self.order: IntArray | None = self._picking_order()
        picks = self.order is not None
        self.has_probabilities = not picks and self._states_probabilities()
        self.randomized = not picks and (self.has_probabilities or self._uses_rng())
        self.position_weights = self._position_weights() if self.has_probabilities else None
        # True of every picking order and of our own lotteries, and assumed of nothing else.
        self.treats_chores_alike = picks or (self.has_probabilities and is_built_in(self.mechanism))
        self._draws_in_bulk = not picks and self._offers("_draw_many", ("allocate",))

    @property
    def guarantee(self) -> Fraction | None:
        if not self._offers("guarantee", describing=("allocate", "picking_order")):
            return None
        return self.mechanism.guarantee(self.n_agents, self.n_chores)

    def truthful_reports(self, instance: Instance) -> Array:
        return instance.costs if self.takes_costs else instance.rankings

    def owners(self, reports: Array, rng: np.random.Generator | None = None) -> IntArray:
        """One allocation for valid reports. A lottery needs `rng`."""
        if self.order is not None:
            return picks_and_owners(self.order, np.ascontiguousarray(reports, dtype=np.int64))[1]
        drawing = rng if self.randomized else NO_DRAWS
        return self._ask(self.mechanism.allocate, owners_from, reports, drawing)

    def replay(self, reports: Array, seed: int = 0) -> IntArray:
        """One allocation, asked for twice to make sure that the answer can be repeated."""
        if self.order is not None:
            return self.owners(reports)
        first, second = (self.owners(reports, np.random.default_rng(seed)) for _ in range(2))
        if not np.array_equal(first, second):
            hint = "draw only from `rng`" if self.randomized else "a lottery must take `rng`"
            answers = f"{first.tolist()} and {second.tolist()}, " if len(first) <= 20 else ""
            self.blame(f"gave different answers, {answers}to the same input ({hint})", reports)
        return first

    def draws(self, reports: Array, rng: np.random.Generator, count: int) -> IntArray:
        """`count` independent allocations, one a row."""
        if self._draws_in_bulk:
            lottery: Any = self.mechanism
            return lottery._draw_many(np.asarray(reports), rng, count)
        return np.array([self.owners(reports, rng) for _ in range(count)])

    def probabilities(self, reports: Array) -> FloatArray:
        """The lottery's exact chances. Only for a mechanism that `has_probabilities`."""
        return self._ask(self.mechanism.probabilities, probabilities_from, reports)

    def vet(self) -> None:
        """Raise if trial calls show that it wavers, or misstates its probabilities."""
        if self._vetting_fault is not None:
            raise self._vetting_fault.with_traceback(None)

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
        message = f"The mechanism {self.name} {fault.rstrip('.')}. Its input was {shown}."
        raise kind(message, rows) from cause

    @cached_property
    def _vetting_fault(self) -> MechanismError | None:
        try:
            if self.order is None and not is_built_in(self.mechanism):
                vet(self)
        except MechanismError as fault:
            return fault
        return None

    def _ask(self, method: Callable, validate: Callable, reports: Array, *more: Any) -> Any:
        try:
            answer = method(np.array(reports), *more)
        except _UnexpectedDraw as error:
            self.blame(f"is taken to be deterministic, but {error}", reports)
        except (Exception, SystemExit) as error:
            self.blame(f"raised {type(error).__name__}: {error}", reports, error, NoAnswer)
        try:
            return validate(answer, self.n_agents, self.n_chores)
        except InputError as error:
            self.blame(f"gave an invalid answer. {error}", reports, kind=NoAnswer)

    def _depth(self, attribute: str) -> int | None:
        """How far up the class hierarchy the attribute is defined; 0 is on the object itself."""
        holders = (self.mechanism, *type(self.mechanism).__mro__)
        depths = (i for i, holder in enumerate(holders) if attribute in vars(holder))
        depth = next(depths, None)
        return None if depth is None or holders[depth] is Mechanism else depth

    def _offers(self, attribute: str, describing: tuple[str, ...]) -> bool:
        depth = self._depth(attribute)
        described = (self._depth(name) for name in describing)
        return depth is not None and all(other is None or depth <= other for other in described)

    def _picking_order(self) -> IntArray | None:
        mechanism, size = self.mechanism, (self.n_agents, self.n_chores)
        allocate = getattr(mechanism.allocate, "__func__", None)
        if not isinstance(mechanism, PickingMechanism) or allocate is not PickingMechanism.allocate:
            return None
        calls = 1 if is_built_in(mechanism) else _TRIAL_CALLS
        try:
            order, *again = (validated_order(mechanism, *size) for _ in range(calls))
        except InputError:
            raise
        except Exception as error:
            raise MechanismError(f"The picking order of {self.name} raised {error!r}.") from error
        if any(not np.array_equal(order, other) for other in again):
            raise MechanismError(f"The picking order of {self.name} changes from call to call.")
        return order

    def _states_probabilities(self) -> bool:
        offered = self._offers("probabilities", _DRAWING)
        if offered and not is_built_in(self.mechanism):
            with suppress(Exception):  # a failure counts only on input that somebody asked about
                (reports,) = trial_profiles(self.n_agents, self.n_chores, 1)
                return self.mechanism.probabilities(reports) is not None
        return offered

    def _position_weights(self) -> FloatArray | None:
        if self.takes_costs or not self._offers("position_weights", _OUTCOMES):
            return None
        weights = self.mechanism.position_weights(self.n_agents, self.n_chores)
        if weights is not None and np.shape(weights) != (self.n_chores,):
            raise MechanismError(f"{self.name} must give one position weight a chore.")
        return None if weights is None else np.array(weights, dtype=np.float64)

    def _uses_rng(self) -> bool:
        declared = self.mechanism.randomized
        if declared is not None and self._offers("randomized", describing=("allocate",)):
            return bool(declared)
        if declared:
            return True
        for reports in trial_profiles(self.n_agents, self.n_chores, _TRIAL_CALLS):
            try:
                self.mechanism.allocate(reports, NO_DRAWS)
            except _UnexpectedDraw:
                return True
            except (Exception, SystemExit):
                continue  # a failure counts only on input that somebody asked about
        return False


def guard(
    mechanism: MechanismLike | GuardedMechanism, n_agents: int, n_chores: int
) -> GuardedMechanism:
    """`mechanism` guarded at this size; one that already is passes through."""
    if isinstance(mechanism, GuardedMechanism):
        if (mechanism.n_agents, mechanism.n_chores) == (n_agents, n_chores):
            return mechanism
        mechanism = mechanism.mechanism
    return GuardedMechanism(mechanism, n_agents, n_chores)
