"""Array types, and arrays that nobody can change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]
# Costs are int64 when whole and float64 otherwise; reports are rankings or costs.
Array = NDArray[Any]


def frozen(array: Array) -> Array:
    """A copy backed by bytes, so that not even `setflags` makes it writable."""
    return np.frombuffer(array.tobytes(), dtype=array.dtype).reshape(array.shape)


def with_row(array: Array, index: int, row: Any) -> Array:
    """A copy with one row replaced, widened to floats if the row needs that."""
    row = np.asarray(row)
    changed = array.astype(np.result_type(array, row))
    changed[index] = row
    return changed
