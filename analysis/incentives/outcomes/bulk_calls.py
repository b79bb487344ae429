"""Asking a mechanism many times at little more than the cost of its own calls."""

import random
from collections.abc import Hashable
from typing import Any, NoReturn

import numpy as np

from ....core.arrays import Array, FloatArray
from ....core.errors import InputError
from ....core.owners import holdings
from ....mechanisms.guard.branches import NotEnumerable
from ....mechanisms.guard.guarded import GuardedMechanism

_SAME_CHANCE = 1e-12
_BUNDLES = (list, set, np.ndarray)


class Answers:
    """Numbers a mechanism's distinct outcomes, so that each is validated and stored once.

    An outcome says whether agent i gets chore j, or gives her chance of it.
    """

    def __init__(self, guarded: GuardedMechanism) -> None:
        self.guarded = guarded
        self._call = guarded.unchecked()
        self._flat: type | None = None  # `list` while answers are flat lists, for a quicker key
        self.outcomes: list[Array] = []
        self._by_answer: dict[Hashable, int] = {}
        self._by_outcome: dict[bytes, int] = {}

    def codes(self, profiles: Array) -> list[int]:
        """The code of the outcome of each profile."""
        call, known, codes = self._call, self._by_answer, []
        flat = self._flat
        try:
            for reports in profiles.copy():  # whatever it does to its argument is thrown away
                answer = call(reports)
                try:
                    codes.append(known[tuple(answer) if type(answer) is flat else _key(answer)])
                except (KeyError, TypeError):
                    codes.append(self._admit(answer))
                    flat = self._flat = list if _is_flat_list(answer) else None
        except (KeyboardInterrupt, NotEnumerable):
            raise
        except BaseException as error:
            fault = error
        else:
            return codes
        self._blame(profiles[len(codes)], fault)

    def code_of(self, outcome: Array) -> int:
        """The code of an outcome that is known to be valid."""
        code = self._by_outcome.setdefault(outcome.tobytes(), len(self.outcomes))
        if code == len(self.outcomes):
            self.outcomes.append(outcome)
        return code

    def chances(self) -> FloatArray:
        """By code, agent and chore."""
        return np.array(self.outcomes, dtype=np.float64)

    def confirm(self, profiles: Array, codes: Array, again: Array) -> None:
        """Blame the mechanism if it has answered these profiles otherwise the second time."""
        for changed in np.flatnonzero(again != codes):
            first, second = self.outcomes[codes[changed]], self.outcomes[again[changed]]
            if first.dtype == bool or np.abs(first - second).max() > _SAME_CHANCE:
                blame_inconsistency(self.guarded, profiles[changed])

    def _admit(self, answer: Any) -> int:
        try:
            key = _key(answer)
            if key in self._by_answer:
                return self._by_answer[key]
        except TypeError:
            key = None
        guarded = self.guarded
        if guarded.has_probabilities:
            code = self.code_of(guarded.probabilities_from(answer))
        else:
            code = self.code_of(holdings(guarded.allocation_from(answer), guarded.n_agents))
        if key is not None:
            self._by_answer[key] = code
        return code

    def _blame(self, reports: Array, error: BaseException) -> NoReturn:
        """Let the guard meet the fault and word it. If it does not recur, that is a fault too."""
        guarded = self.guarded
        (guarded.probabilities if guarded.has_probabilities else guarded.owners)(reports)
        fault = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        guarded.blame(f"failed on an input that it answered the next time ({fault})", reports)


class Draws(Answers):
    """Here an outcome is all that a lottery can draw: who gets what, by draw, agent and chore."""

    def codes(self, profiles: Array) -> list[int]:
        return [self.code_of(possible_draws(self.guarded, reports)) for reports in profiles]


def possible_draws(guarded: GuardedMechanism, reports: Array) -> Array:
    distinct = {owners.tobytes(): owners for owners in guarded.outcomes(reports).owners}
    return np.array([holdings(distinct[key], guarded.n_agents) for key in sorted(distinct)])


def blame_inconsistency(guarded: GuardedMechanism, reports: Array) -> NoReturn:
    hint = "draw only from `rng`" if guarded.randomized else "a lottery must take `rng`"
    guarded.blame(
        f"gave different answers to the same input ({hint}, and keep nothing between calls)",
        reports,
    )


def global_random_state() -> Hashable:
    """Changes when anybody draws from the shared generator of `random` or `numpy.random`."""
    legacy: Any = np.random.get_state(legacy=False)
    return hash(random.getstate()), *(np.asarray(v).tobytes() for v in legacy["state"].values())


def _is_flat_list(answer: Any) -> bool:
    return type(answer) is list and not isinstance(answer[0], _BUNDLES)


def _key(answer: Any) -> Hashable:
    """A snapshot of an answer, whose owner may reuse it. A TypeError if there is none."""
    kind = type(answer)
    if kind is np.ndarray and not answer.dtype.hasobject:
        return answer.tobytes(), answer.shape, answer.dtype
    if kind is dict:
        return dict, tuple(answer), tuple(map(tuple, answer.values()))
    if kind is not list and kind is not tuple:
        raise TypeError
    if answer and isinstance(answer[0], _BUNDLES):
        return list, tuple(map(tuple, answer))
    return tuple(answer)
