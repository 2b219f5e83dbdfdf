"""What the heads are made of."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import torch
from torch import Tensor, nn

from ncneural.network.dropout import ByteDropout


def linear(input: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """In mixed precision a CPU compiles a kernel for each count of rows, so training rounds the count up."""
    if not torch.is_autocast_enabled("cpu"):
        return nn.functional.linear(input, weight, bias)
    rows = input.flatten(0, -2)
    rounded = nn.functional.pad(rows, (0, 0, 0, -len(rows) % 32))
    return nn.functional.linear(rounded, weight, bias)[: len(rows)].unflatten(0, input.shape[:-1])


class Linear(nn.Linear):
    def forward(self, input: Tensor) -> Tensor:
        return linear(input, self.weight, self.bias)


@contextmanager
def without_cudnn_attention() -> Iterator[None]:
    """Recent cards prefer it, but it plans anew for each shape, and nearly every batch has a new one."""
    was_enabled = torch.backends.cuda.cudnn_sdp_enabled()
    torch.backends.cuda.enable_cudnn_sdp(False)
    try:
        yield
    finally:
        torch.backends.cuda.enable_cudnn_sdp(was_enabled)


def full_product(left: Tensor, right: Tensor) -> Tensor:
    """In float32 even under autocast: half precision would tie close scores."""
    device = left.device.type
    with torch.autocast(device, enabled=False) if torch.amp.is_autocast_available(device) else nullcontext():
        return left.float() @ right.float()


def projection(inputs: int, outputs: int, dropout: float) -> nn.Sequential:
    """Dropout(LeakyReLU(W x + b)), with a slope of 0.1 below zero."""
    return nn.Sequential(Linear(inputs, outputs), nn.LeakyReLU(0.1), ByteDropout(dropout))
