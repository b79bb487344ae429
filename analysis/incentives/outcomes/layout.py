"""Numbering the profiles that a table holds."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ....core.arrays import Array, IntArray


class Layout:
    """Every way to take one of each axis's `choices`.

    Axis i lists reports of agent i; the last may list joint reports of all remaining agents. A
    profile's *place* counts in mixed radix, with the last axis as the fastest digit.
    """

    def __init__(self, choices: Sequence[Array]) -> None:
        self.choices = choices
        self.axes = range(len(choices))
        self.size = self.count(self.axes)

    def count(self, axes: Iterable[int]) -> int:
        """How many joint reports these axes have."""
        return math.prod(len(self.choices[axis]) for axis in axes)

    def digits(self, axes: Sequence[int], numbers: Array) -> IntArray:
        """Which choice each of these axes makes, in their joint reports with these numbers."""
        digits = np.empty((len(numbers), len(axes)), dtype=np.int64)
        for column in reversed(range(len(axes))):
            numbers, digits[:, column] = np.divmod(numbers, len(self.choices[axes[column]]))
        return digits

    def strides(self) -> IntArray:
        return self.size // np.cumprod([len(choices) for choices in self.choices])

    def offsets(self, axes: Sequence[int], numbers: Array) -> IntArray:
        """What those joint reports add to a place."""
        return self.digits(axes, numbers) @ self.strides()[list(axes)]

    def profiles(self, places: Array) -> Array:
        digits, m = self.digits(self.axes, places), self.choices[0].shape[-1]
        chosen = (rows[digits[:, axis]] for axis, rows in enumerate(self.choices))
        return np.concatenate([rows.reshape(len(places), -1, m) for rows in chosen], axis=1)

    def profile(self, place: int) -> Array:
        return self.profiles(np.array([place]))[0]

    def profile_with(self, agent: int, row: int, column: int) -> Array:
        """Her report number `row`, and the others' joint report number `column`."""
        others = [axis for axis in self.axes if axis != agent]
        place = self.offsets([agent], np.array([row])) + self.offsets(others, np.array([column]))
        return self.profiles(place)[0]
