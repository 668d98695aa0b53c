"""The columns that every fitting kernel writes for a replicate. Its own columns follow them."""

import numpy as np
from numpy.typing import NDArray

from relplan.models.compiled import Outcome
from relplan.models.types import Floats

OUTCOME, ESTIMATE, STANDARD_ERROR, ROOT_AT_TRUTH, ROOT_AT_LIFE, OWN_COLUMNS = range(6)


def stalled(table: Floats) -> NDArray[np.bool_]:
    """Where the optimiser missed a maximum that exists."""
    return np.asarray(table[:, OUTCOME] == Outcome.STALLED)
