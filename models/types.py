"""Type aliases shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

Point: TypeAlias = tuple[float, ...]
"""One value for each stress: from none to three."""

Record: TypeAlias = dict[str, Any]
"""Plain data with keys that the user chooses, such as a part of a study file."""
