"""Piece embeddings in 8 bits, with a scale for each row: scale = max|row| / 127, row ≈ scale · bytes."""

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn


def to_bytes(
    table: Float[Tensor, "pieces size"],
) -> tuple[Int[Tensor, "pieces size"], Float[Tensor, "pieces 1"]]:
    scales = (table.abs().amax(1, keepdim=True) / 127).clamp(min=1e-8)
    return (table / scales).round_().to(torch.int8), scales


def look_up(
    ids: Int[Tensor, "*shape"], table: Int[Tensor, "pieces size"], scales: Float[Tensor, "pieces 1"]
) -> Float[Tensor, "*shape size"]:
    return nn.functional.embedding(ids, table).float() * nn.functional.embedding(ids, scales)
