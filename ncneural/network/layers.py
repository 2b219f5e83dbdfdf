"""What the heads are made of."""

from contextlib import nullcontext

import torch
from torch import Tensor, nn

from ncneural.network.dropout import ByteDropout


class Linear(nn.Linear):
    """In mixed precision a CPU compiles a kernel for each count of rows, so training rounds the count up."""

    def forward(self, input: Tensor) -> Tensor:
        if not torch.is_autocast_enabled("cpu"):
            return super().forward(input)
        rows = input.flatten(0, -2)
        rounded = nn.functional.pad(rows, (0, 0, 0, -len(rows) % 32))
        return super().forward(rounded)[: len(rows)].unflatten(0, input.shape[:-1])


def full_product(left: Tensor, right: Tensor) -> Tensor:
    """In float32 even under autocast: half precision would tie close scores."""
    device = left.device.type
    with torch.autocast(device, enabled=False) if torch.amp.is_autocast_available(device) else nullcontext():
        return left.float() @ right.float()


def projection(inputs: int, outputs: int, dropout: float) -> nn.Module:
    return nn.Sequential(Linear(inputs, outputs), nn.LeakyReLU(0.1), ByteDropout(dropout))
