"""Any Hugging Face encoder, with frozen 8-bit piece embeddings and a learned embedding of letter case."""

from typing import Any

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn
from transformers import AutoConfig, AutoModel

from ncneural.features.pieces import SHAPES
from ncneural.network.byte_table import look_up, to_bytes
from ncneural.network.dropout import use_byte_dropout
from ncneural.network.encoder_config import without_code
from ncneural.network.layers import without_cudnn_attention


def _to_first_row(embedding: nn.Module, inputs: tuple[Tensor, ...]) -> tuple[Tensor, ...]:
    return (torch.zeros_like(inputs[0]), *inputs[1:])


class Encoder(nn.Module):
    """The piece table is most of a small encoder's size; frozen at 8 bits, it trains as it is stored.

    The transformer's input for a piece is piece_scales[piece] · pieces[piece] + shapes[shape].
    """

    pieces: Tensor
    piece_scales: Tensor

    def __init__(self, transformer: Any) -> None:
        super().__init__()
        if transformer.config.is_encoder_decoder:
            transformer = transformer.get_encoder()
        embedding = transformer.get_input_embeddings()
        table = embedding.weight.detach().float()
        pieces, scales = to_bytes(table)
        self.register_buffer("pieces", pieces)
        self.register_buffer("piece_scales", scales * getattr(embedding, "embed_scale", 1.0))
        embedding.weight = nn.Parameter(table[:1].clone(), requires_grad=False)
        # Longformer and its kin pad their input themselves. That is masked, so the one row left will do.
        embedding.padding_idx = None
        embedding.register_forward_pre_hook(_to_first_row)
        if getattr(transformer, "pooler", None) is not None:
            transformer.pooler = None if hasattr(transformer.pooler, "dense") else transformer.pooler
        self.shapes = nn.Embedding(SHAPES, table.shape[1])
        nn.init.zeros_(self.shapes.weight)
        use_byte_dropout(transformer)
        self.transformer = transformer
        self.size: int = transformer.config.hidden_size

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Encoder":
        """The architecture alone, for a checkpoint's weights. It fetches nothing and runs no remote code."""
        built = AutoConfig.for_model(**without_code(config))
        return cls(AutoModel.from_config(built, trust_remote_code=False, dtype=torch.float32))

    def use_plain_attention(self) -> None:
        """The fused kind cannot be traced, and on a CPU its backward pass is many times slower."""
        self.transformer.set_attn_implementation("eager")

    def forward(
        self,
        ids: Int[Tensor, "windows length"],
        shapes: Int[Tensor, "windows length"],
        mask: Int[Tensor, "windows length"] | None = None,
    ) -> Float[Tensor, "windows length size"]:
        inputs = look_up(ids, self.pieces, self.piece_scales) + self.shapes(shapes)
        with without_cudnn_attention():
            return self.transformer(inputs_embeds=inputs, attention_mask=mask)[0]
