"""Dropout that is quick on the CPU, where torch's own spends a tenth of a training step on random numbers."""

import torch
from torch import Tensor, nn


class ByteDropout(nn.Dropout):
    """Draws one random byte for each unit, eight at a time, so `p` is rounded to a multiple of 1/256."""

    def forward(self, input: Tensor) -> Tensor:
        if not self.training or not self.p or input.device.type != "cpu":
            return super().forward(input)
        words = torch.empty(-(-input.numel() // 8), dtype=torch.int64).random_(-(2**63), None)
        dropped = round(self.p * 256)
        keep = words.view(torch.uint8)[: input.numel()].view(input.shape).ge_(dropped)
        return input * keep.to(input.dtype).mul_(256 / (256 - dropped))


def use_byte_dropout(module: nn.Module) -> None:
    for parent in list(module.modules()):
        for name, child in parent.named_children():
            if type(child) is nn.Dropout:
                setattr(parent, name, ByteDropout(child.p))
