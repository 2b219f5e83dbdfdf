"""Checks on the tensors that ArcDistribution is given. Values are read only where they lie on the host."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from jaxtyping import Bool
from torch import Tensor

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import MAX_SCORE, MAX_WORDS
from ncneural.decoding.search import check_scores
from ncneural.decoding.tensor.batching import to_device
from ncneural.errors import InputError


def is_traced() -> bool:
    """Whether `torch.compile` or `torch.func` is at work. They hide the values of tensors."""
    return torch.compiler.is_compiling() or is_transformed()


def is_transformed() -> bool:
    return torch._C._are_functorch_transforms_active()


def on_host(tensor: Tensor) -> bool:
    """Whether the values can be read without waiting for a device. Fake tensors, a subclass, have none."""
    return tensor.is_cpu and not is_traced() and type(tensor) in (Tensor, torch.nn.Parameter)


def checked_scores(scores: Tensor) -> Tensor:
    """The scores in single precision or better."""
    if not isinstance(scores, Tensor) or not scores.is_floating_point():
        given = scores.dtype if isinstance(scores, Tensor) else type(scores).__name__
        raise InputError(f"scores must be a torch tensor of floats, not {given}.")
    if scores.ndim not in (3, 4) or not 1 < scores.shape[1] == scores.shape[2] or scores.shape[-1] < 1:
        raise InputError(
            f"scores must have shape [B, N+1, N+1] or [B, N+1, N+1, labels], for B sentences of up to N >= 1 "
            f"words, not {list(scores.shape)}."
        )
    if scores.shape[1] - 1 > MAX_WORDS:
        raise InputError(f"scores are for {scores.shape[1] - 1:,} words, and the limit is {MAX_WORDS:,}.")
    return scores if scores.dtype == torch.float64 else scores.float()


def checked_lengths(lengths: Tensor | Sequence[int], scores: Tensor) -> Tensor:
    """The lengths as int64 on the scores' device."""
    batch, most = scores.shape[0], scores.shape[1] - 1
    if torch.compiler.is_compiling() and isinstance(lengths, list | tuple):
        lengths = torch.tensor(lengths, device="cpu")  # Through numpy, each list would be compiled anew.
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
        # Traced lengths are checked again when the query runs.
        lengths = lengths if lengths.is_cpu and is_traced() else lengths.clamp(1, most)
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


class GivenGraphs(NamedTuple):
    """With nothing in row 0 or in padding."""

    arcs: Bool[Tensor, "batch k n+1 n+1"]
    #: None if they were given without labels.
    labelled: Bool[Tensor, "batch k n+1 n+1 labels"] | None
    #: Whether they were given with the axis k.
    has_k: bool


def checked_graphs(graphs: Tensor, scores: Tensor, lengths: Tensor) -> GivenGraphs:
    """From bool graphs that are laid out like the scores, one or k a sentence, or from integer heads."""
    batch, size = scores.shape[:2]
    is_tensor = isinstance(graphs, Tensor)
    is_heads = is_tensor and graphs.ndim == 2 and not (graphs.is_floating_point() or graphs.is_complex())
    if not is_heads and not (is_tensor and graphs.dtype == torch.bool):
        given = f"{graphs.dtype} of shape {list(graphs.shape)}" if is_tensor else type(graphs).__name__
        raise InputError(
            f"graphs must be a bool tensor, as argmax() returns, or integer heads of shape "
            f"[{batch}, {size}], not {given}. For one-hot heads, call .bool()."
        )
    places = torch.arange(size, device=scores.device)
    is_head = places <= lengths[:, None]
    is_word = is_head & (places > 0)
    graphs = graphs.to(scores.device)
    if is_heads and graphs.dtype != torch.bool:
        graphs = _checked_heads(graphs.long(), is_word, lengths)[:, :, None] == places
    cells = scores.shape[1:3] if graphs.ndim == 3 else scores.shape[1:]
    has_k = graphs.ndim == len(cells) + 2
    if graphs.shape[:1] != (batch,) or graphs.shape[2 if has_k else 1 :] != cells:
        each = ", ".join(map(str, scores.shape[1:]))
        raise InputError(
            f"graphs must have shape [{batch}, {each}] or [{batch}, k, {each}], not {list(graphs.shape)}."
        )
    graphs, counts = graphs if has_k else graphs[:, None], is_word[:, None, :, None] & is_head[:, None, None]
    if len(cells) == 2:
        return GivenGraphs(graphs & counts, None, has_k)
    return GivenGraphs(graphs.any(4) & counts, graphs & counts[..., None], has_k)


def _checked_heads(heads: Tensor, is_word: Bool[Tensor, "batch n+1"], lengths: Tensor) -> Tensor:
    if heads.shape != is_word.shape:
        raise InputError(
            f"heads must have shape {list(is_word.shape)}, not {list(heads.shape)}. "
            "Column d holds the head of word d, and column 0 is ignored."
        )
    if on_host(is_wrong := is_word & ((heads < 0) | (heads > lengths[:, None]))) and is_wrong.any():
        sentence, word = is_wrong.nonzero()[0].tolist()
        raise InputError(
            f"heads[{sentence}, {word}] is {int(heads[sentence, word])}, but that sentence has "
            f"{int(lengths[sentence])} words. A head is the number of one of them, or 0 for the root."
        )
    return heads
