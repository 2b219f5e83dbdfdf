"""AdamW with its schedule and clipping, and a running average of the weights."""

import copy
from typing import Any

import torch
from torch import Tensor, nn

from ncneural.network.network import Network
from ncneural.training.config import Config

_LONGEST_GRADIENT = 2.0


def make_optimiser(network: nn.Module, config: Config) -> torch.optim.Optimizer:
    groups: dict[tuple[float, float], list[Tensor]] = {}
    for name, parameter in network.named_parameters():
        if parameter.requires_grad:
            rate = config.encoder_lr if name.startswith("encoder.transformer.") else config.head_lr
            groups.setdefault((rate, config.weight_decay * (parameter.dim() > 1)), []).append(parameter)
    return torch.optim.AdamW(
        [{"params": group, "peak": rate, "weight_decay": decay} for (rate, decay), group in groups.items()],
        betas=(0.9, 0.98),
        fused=True,
    )


def set_learning_rates(optimiser: torch.optim.Optimizer, done: float, warmup: float) -> None:
    """Linear warm-up and decay, by the share of training done: epochs differ in their count of steps."""
    for group in optimiser.param_groups:
        group["lr"] = group["peak"] * (done / warmup if done < warmup else (1 - done) / (1 - warmup))


def clip_gradients(optimiser: torch.optim.Optimizer, scaler: Any = None) -> None:
    """With fp16's `scaler` the gradients are still scaled up, by a factor that stays on the device.

    Torch chooses the `foreach` kernels itself, where the device has them.
    """
    parameters = [one for group in optimiser.param_groups for one in group["params"] if one.grad is not None]
    norm = torch.nn.utils.get_total_norm([parameter.grad for parameter in parameters])
    if scaler is not None:
        norm = norm / scaler.scale(torch.ones_like(norm))
    torch.nn.utils.clip_grads_with_norm_(parameters, _LONGEST_GRADIENT, norm)


def copy_for_average(network: Network) -> Network:
    """The copy shares the segmenter, which is trained apart."""
    average = copy.deepcopy(network).requires_grad_(False)
    average.segmenter = network.segmenter
    return average


@torch.no_grad()
def update_average(average: nn.Module, network: nn.Module, *, decay: float, steps: int) -> None:
    """The average starts with a short memory, so that it forgets the untrained weights."""
    pairs = zip(average.parameters(), network.parameters(), strict=True)
    old, new = zip(*((mean, one) for mean, one in pairs if one.requires_grad), strict=True)
    torch._foreach_lerp_(old, new, 1 - min(decay, steps / (steps + 9)))
