"""Runs the network in torch, on any device."""

import numpy as np
import torch

from ncneural.errors import InputError, UsageError
from ncneural.network.network import Network
from ncneural.runtime.engine import Arrays, Engine


def find_device(name: str) -> torch.device:
    """The device of that name, which must exist; `auto` is a CUDA GPU if there is one."""
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        device = torch.device(name)
    except RuntimeError as error:
        raise UsageError(f"unknown device '{name}'. Use auto, cpu, cuda, cuda:N or mps.") from error
    counts = {"cpu": 1, "cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available())}
    if (device.index or 0) >= counts.get(device.type, 0):
        raise InputError(f"device '{name}' is not available: torch finds no such GPU. Use the device cpu.")
    return device


def has_fast_bf16(device: torch.device) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and torch.cpu._is_avx512_bf16_supported()


class TorchEngine(Engine):
    def __init__(self, network: Network, *, bf16: bool = False) -> None:
        self._network = network
        self._bf16 = bf16

    def run(self, stage: str, *inputs: np.ndarray) -> Arrays:
        device = self._network.affixes.weight.device
        half = self._bf16 and stage == "encode"
        with torch.no_grad(), torch.autocast(device.type, torch.bfloat16, enabled=half):
            outputs = getattr(self._network, stage)(*(torch.as_tensor(x, device=device) for x in inputs))
        outputs = outputs if isinstance(outputs, tuple) else (outputs,)
        return tuple(output.float().cpu().numpy() for output in outputs)
