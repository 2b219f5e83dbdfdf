"""Whether stated probabilities are borne out."""

import numpy as np
from jaxtyping import Bool, Float

_BINS = 10


def calibration_error(stated: Float[np.ndarray, " answers"], right: Bool[np.ndarray, " answers"]) -> float:
    """The mean gap, in points, between stated probability and the share of right answers, in ten bins."""
    bins = np.minimum(_BINS * stated, _BINS - 1).astype(np.int64)
    return 100 * float(np.abs(np.bincount(bins, stated - right)).sum()) / len(right)
