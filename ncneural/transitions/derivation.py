"""What an oracle gives to training."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Int, UInt8

#: (head, dependent)
Arc = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Derivation:
    """Each row that the scorer sees on the way to a tree or a graph, and the right action for it."""

    slots: Int[np.ndarray, "step slot"]
    flags: UInt8[np.ndarray, "step flag"]
    legal: Bool[np.ndarray, "step action"]
    actions: Int[np.ndarray, " step"]
    #: The head that the actions give each word, or 0. Of several heads, it is the latest.
    heads: list[int]
    #: The number of arcs that were asked for and are beyond the system.
    lost_arcs: int
