"""Runs the network in torch, on any device."""

import logging
import os
import re
from collections.abc import Sequence
from functools import cache
from typing import Self

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding.bracket_tags.tensor import best_trees
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.tensor.arc_scores import DeviceArcScores, TorchBackend
from ncneural.decoding.tensor.batching import padded_groups, to_device, to_host
from ncneural.errors import InputError, UsageError, first_line
from ncneural.network.frozen import FrozenNetwork
from ncneural.network.network import Network
from ncneural.ragged import Starts, padded_lengths, ranges, starts_in_order
from ncneural.runtime.engine import Engine
from ncneural.runtime.stages import Stage, Stages, stages_of

log = logging.getLogger(__name__)

_BATCH_SIZE = 8192
# What a GPU's allocator says; cuBLAS and its kin; MPS of one large buffer; and the host's allocators.
_OUT_OF_MEMORY = re.compile(
    "out of memory|_ALLOC(ATION)?_FAILED|Invalid buffer size|DefaultCPUAllocator|bad.alloc|allocate memory",
    re.IGNORECASE,
)
# `auto` passes over a GPU with less room than a model and a small batch take.
_LEAST_BYTES = 1 << 29


def is_out_of_memory(error: Exception) -> bool:
    """Only CUDA's allocator has an error type of its own."""
    is_told = isinstance(error, RuntimeError) and _OUT_OF_MEMORY.search(str(error)) is not None
    return is_told or isinstance(error, torch.OutOfMemoryError | MemoryError)


def _fault(device: torch.device, room: int = 0) -> str | None:
    """Why a device fails, if it does. torch calls a card available even if it is full, or too old."""
    if device.type == "cuda":  # Each process of a training tries its own card.
        index = (device.index or 0) + int(os.environ.get("LOCAL_RANK", 0))
        device = torch.device("cuda", min(index, torch.cuda.device_count() - 1))
    try:
        torch.empty(room, dtype=torch.uint8, device=device)
        ones = torch.ones(8, 8, device=device)
        (ones @ ones).sum().item()
    except Exception as error:
        return first_line(error)
    return None


def note_unusable(reason: str) -> None:
    log.warning("The GPU cannot be used (%s), so the CPU is. The device cpu avoids this notice.", reason)


@cache
def usable_or_cpu(name: str) -> str:
    """The GPU of that name if it works and has room; else the CPU, with a notice. A process asks once."""
    if fault := _fault(torch.device(name), _LEAST_BYTES):
        note_unusable(fault)
    return "cpu" if fault else name


def find_device(name: str) -> torch.device:
    """The device of that name, which must work; `auto` is a CUDA GPU if there is one that does."""
    if name == "auto":
        return torch.device(usable_or_cpu("cuda") if torch.cuda.is_available() else "cpu")
    try:
        device = torch.device(name)
    except RuntimeError as error:
        raise UsageError(f"unknown device '{name}'. Use auto, cpu, cuda, cuda:N or mps.") from error
    counts = {"cpu": 1, "cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available())}
    if (device.index or 0) >= counts.get(device.type, 0):
        raise InputError(f"device '{name}' is not available: torch finds no such GPU. Use the device cpu.")
    if device.type != "cpu" and (fault := _fault(device)):
        raise InputError(f"device '{name}' does not work: {fault}. Use another, or the device cpu.")
    return device


def has_fast_bf16(device: torch.device) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and torch.cpu._is_avx512_bf16_supported()


class TorchEngine(Engine):
    """Batches are large and padded, and scores stay on the device, where the torch decoder reads them."""

    def __init__(
        self,
        stages: Stages[Stage],
        device: torch.device,
        *,
        bf16: bool = False,
        batch_size: int | None = None,
    ) -> None:
        self._device, stages = device, stages.map(torch.no_grad())
        if bf16:
            text = stages.encode_text and self._in_bf16(stages.encode_text)
            stages = stages._replace(encode=self._in_bf16(stages.encode), encode_text=text)
        super().__init__(stages, batch_size=batch_size or _BATCH_SIZE)

    @classmethod
    def of(
        cls, network: Network | FrozenNetwork, *, bf16: bool = False, batch_size: int | None = None
    ) -> Self:
        return cls(stages_of(network), next(network.parameters()).device, bf16=bf16, batch_size=batch_size)

    def _in_bf16(self, stage: Stage) -> Stage:
        def run(*inputs: Tensor | None) -> Tensor:
            with torch.autocast(self._device.type, torch.bfloat16):
                return stage(*inputs).float()

        return run

    @property
    def words_at_once(self) -> int:
        return 4 * self.batch_size

    def put(self, array: np.ndarray) -> Tensor:
        return to_device(array, self._device)

    def fetch(self, array: Tensor) -> np.ndarray:
        return to_host(array.float())

    def concatenate(self, arrays: Sequence[Tensor]) -> Tensor:
        return arrays[0] if len(arrays) == 1 else torch.cat(list(arrays))

    def groups(self, lengths: np.ndarray) -> list[np.ndarray]:
        return padded_groups(lengths, self.batch_size)

    def arc_scores(self, scores: FlatScores) -> DeviceArcScores:
        return DeviceArcScores(scores, TorchBackend(self.batch_size))

    def heads_by_tags(self, tags: TreeTags, scores: Tensor, starts: Starts) -> np.ndarray:
        lengths, found = np.diff(starts), []
        groups = self.groups(lengths)
        for group in groups:
            words, *_ = self.padded(starts, group)
            found.append(best_trees(tags, scores[words], self.put(lengths[group])).heads.flatten())
        firsts = starts_in_order(padded_lengths(lengths, groups), np.concatenate(groups))
        return to_host(torch.cat(found))[ranges(firsts, lengths)]

    def is_out_of_memory(self, error: Exception) -> bool:
        return is_out_of_memory(error)
