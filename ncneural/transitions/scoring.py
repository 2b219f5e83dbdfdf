"""The scorer that a search calls, and what is made of its answer."""

from collections.abc import Callable

import numpy as np

from ncneural.errors import InputError

#: (sentence index [M], slots [M, num_slots], flags [M, num_flags]) -> logits [M, num_actions]
ActionScorer = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

# Infinite logits are clipped to this, so that a legal action always keeps a finite log-probability.
_LARGEST_LOGIT = 1e9


def log_probabilities(logits: np.ndarray, legal: np.ndarray) -> np.ndarray:
    """Each action's log-probability among the legal ones of its row."""
    logits = np.asarray(logits, dtype=np.float64)
    if logits.shape != legal.shape:
        raise InputError(f"The transition scorer gave shape {logits.shape}. It must give {legal.shape}.")
    logits = np.where(legal, logits.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT), -np.inf)
    if np.isnan(logits).any():
        raise InputError("The transition scorer gave NaN. Its weights are damaged: train the model again.")
    logits -= logits.max(axis=1, keepdims=True)
    return logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
