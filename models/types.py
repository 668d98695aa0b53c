"""Type aliases shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

Point: TypeAlias = tuple[float, ...]
"""One value for each stress: none, one or two."""

Record: TypeAlias = dict[str, Any]
"""A part of result.json, or of a study file."""
