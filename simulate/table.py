"""The columns that every fitting kernel writes for a replicate. Its own columns follow them."""

import relplan.models.compiled  # noqa: F401  # Puts this file into the cache's key.

OUTCOME, ESTIMATE, STANDARD_ERROR, ROOT_AT_TRUTH, ROOT_AT_LIFE, OWN_COLUMNS = range(6)
