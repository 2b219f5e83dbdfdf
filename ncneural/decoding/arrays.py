"""Steps on padded scores that are the same in numpy and in torch. Importing them loads no torch."""

from math import inf
from typing import Any, TypeAlias

import numpy as np
from jaxtyping import Float, Int

#: A numpy array, or a torch tensor on any device.
Array: TypeAlias = Any


def library_of(array: Array) -> Any:
    """numpy or torch."""
    if isinstance(array, np.ndarray):
        return np
    import torch

    return torch


def beside(array: np.ndarray, other: Array) -> Array:
    """The array, where the other one is."""
    if isinstance(other, np.ndarray):
        return array
    from ncneural.decoding.tensor.batching import to_device

    return to_device(array, other.device)


def without_padding(scores: Float[Array, "batch n+1 n+1"], lengths: Int[Array, " batch"]) -> Array:
    """The scores, with -inf for those that do not count: padding, row 0 and the diagonal."""
    xp, size = library_of(scores), scores.shape[1]
    heads = xp.arange(size, device=lengths.device)
    dependents = heads[:, None]
    words_needed = xp.where((dependents == 0) | (dependents == heads), size, xp.maximum(dependents, heads))
    return xp.where(words_needed <= lengths[:, None, None], scores, -inf)


def centres(scores: Float[Array, "batch n+1 n+1"]) -> Float[Array, "batch n+1 1"]:
    """Each word's best score, or 0 if it has none, for scores `without_padding`.

    Where each word earns exactly one score, taking these off changes no probability and keeps sums precise.
    """
    xp = library_of(scores)
    return xp.nan_to_num(xp.amax(scores, 2), neginf=0.0)[:, :, None]
