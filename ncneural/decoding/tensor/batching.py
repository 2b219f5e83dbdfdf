"""Padded batches for a device, and the copies to and from it."""

import numpy as np
import torch
from jaxtyping import Int
from torch import Tensor

from ncneural.decoding.backend import GroupSize, by_length

# A batch takes no item much shorter than its longest, unless it would be too small to be worth a call.
_SHORTEST_SHARE = 0.6
_SMALLEST_SHARE = 1 / 8


def group_size(longest: int, size: int) -> GroupSize:
    """For a group that holds at most `size` when padded."""
    return GroupSize(size // longest, _SHORTEST_SHARE, int(_SMALLEST_SHARE * (size // longest)))


def padded_groups(lengths: Int[np.ndarray, " items"], size: int) -> list[np.ndarray]:
    """The items by falling length, in groups that hold at most `size` when padded, or else one item."""
    return by_length(lengths, lambda longest: group_size(longest, size))


def to_device(array: np.ndarray | Tensor, device: torch.device) -> Tensor:
    """Every copy to a device goes through here, and only CUDA's do not block.

    CUDA has read the source by the time that the call returns. MPS reads it later, when a temporary is gone.
    """
    tensor = array if isinstance(array, Tensor) else torch.from_numpy(np.ascontiguousarray(array))
    return tensor.to(device, non_blocking=device.type == "cuda")


def to_host(tensor: Tensor) -> np.ndarray:
    """Every copy to the host in parsing goes through here. Each waits for the device."""
    return tensor.cpu().numpy()
