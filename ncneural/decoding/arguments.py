"""Checks on the tensors that ArcDistribution is given. Values are read only where they lie on the host."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import MAX_SCORE, MAX_WORDS
from ncneural.decoding.search import check_scores
from ncneural.decoding.tensor.batching import to_device
from ncneural.errors import InputError


def on_host(tensor: Tensor) -> bool:
    """Whether the values can be read without waiting for a device. Fake tensors, a subclass, have none."""
    return tensor.is_cpu and type(tensor) in (Tensor, torch.nn.Parameter)


def checked_scores(scores: Tensor) -> Tensor:
    """The scores in single precision or better."""
    if not isinstance(scores, Tensor) or not scores.is_floating_point():
        given = scores.dtype if isinstance(scores, Tensor) else type(scores).__name__
        raise InputError(f"scores must be a torch tensor of floats, not {given}.")
    if scores.ndim != 3 or not 1 < scores.shape[1] == scores.shape[2]:
        raise InputError(
            f"scores must have shape [B, N+1, N+1], for B sentences of up to N >= 1 words, "
            f"not {list(scores.shape)}."
        )
    if scores.shape[1] - 1 > MAX_WORDS:
        raise InputError(f"scores are for {scores.shape[1] - 1:,} words, and the limit is {MAX_WORDS:,}.")
    return scores if scores.dtype == torch.float64 else scores.float()


def checked_lengths(lengths: Tensor | Sequence[int], scores: Tensor) -> Tensor:
    """The lengths as int64 on the scores' device."""
    batch, most = scores.shape[0], scores.shape[1] - 1
    try:
        lengths = lengths if isinstance(lengths, Tensor) else torch.as_tensor(np.array(lengths), device="cpu")
    except (TypeError, ValueError):
        raise InputError(f"lengths must be a tensor or list of whole numbers, not {lengths!r}.") from None
    if batch and (lengths.is_floating_point() or lengths.is_complex() or lengths.dtype == torch.bool):
        raise InputError(f"lengths must be whole numbers, not {lengths.dtype}.")
    if lengths.shape != (batch,):
        raise InputError(
            f"lengths must have shape [{batch}], one for each sentence, not {list(lengths.shape)}."
        )
    if not on_host(lengths):
        lengths = lengths.clamp(1, most)
    elif batch and not 1 <= min(values := lengths.tolist()) <= max(values) <= most:
        sentence, n = next((sentence, n) for sentence, n in enumerate(values) if not 1 <= n <= most)
        raise InputError(
            f"lengths[{sentence}] is {n}, but scores of shape {list(scores.shape)} hold 1 to {most} words. "
            "A length counts words only, not the root column."
        )
    return to_device(lengths.long(), scores.device).contiguous()


def check_values(scores: Tensor, lengths: Tensor) -> None:
    """Refuse NaN and huge values, except in padding."""
    if on_host(scores) and len(scores) and not (matrices := scores.numpy(force=True)).max() < MAX_SCORE:
        check_scores(FlatScores.of_padded(matrices, lengths.numpy()))


def checked_graphs(graphs: Tensor, scores: Tensor) -> Tensor:
    """The graphs as a bool tensor of shape [B, k, N+1, N+1]."""
    if not isinstance(graphs, Tensor) or graphs.dtype != torch.bool:
        given = graphs.dtype if isinstance(graphs, Tensor) else type(graphs).__name__
        raise InputError(f"graphs must be a bool tensor, as argmax() returns, not {given}.")
    if graphs.ndim not in (3, 4) or (graphs.shape[0], *graphs.shape[-2:]) != scores.shape:
        batch, size, _ = scores.shape
        raise InputError(
            f"graphs must have shape [{batch}, {size}, {size}] or [{batch}, k, {size}, {size}], "
            f"not {list(graphs.shape)}."
        )
    return (graphs if graphs.ndim == 4 else graphs[:, None]).to(scores.device)
