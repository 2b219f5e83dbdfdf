"""The first layers of a pretrained encoder, which training never changes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from jaxtyping import Bool, Float
from torch import Tensor, nn
from transformers import AutoConfig, AutoModel

from ncneural.network.encoder_config import without_code
from ncneural.network.layers import without_cudnn_attention


def word_layers(layers: int) -> list[int]:
    """The layers whose states make a word's vector: of eight, the fourth, the sixth and the last."""
    return sorted({-(-layers * quarters // 4) for quarters in (2, 3, 4)})


class FrozenEncoder(nn.Module):
    """It is given the pieces' embeddings, since their table stays on disk."""

    def __init__(self, config: dict[str, Any], weights: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        built = AutoConfig.for_model(**without_code(config))
        built.vocab_size = (built.pad_token_id or 0) + 1
        self.transformer = AutoModel.from_config(built, add_pooling_layer=False, dtype=torch.float32)
        own = self.transformer.state_dict()
        table = {"embeddings.word_embeddings.weight": self.transformer.get_input_embeddings().weight}
        given = {name: torch.from_numpy(array) for name, array in weights.items() if name in own}
        self.transformer.load_state_dict(given | table)
        self.requires_grad_(False).eval()
        self.size: int = built.hidden_size
        self.layers = word_layers(built.num_hidden_layers)

    def use_plain_attention(self) -> None:
        """The fused kind cannot be traced."""
        self.transformer.set_attn_implementation("eager")

    def all_states(self, embedded: Tensor, present: Tensor | None = None) -> tuple[Tensor, ...]:
        """The embeddings, and then each layer's output."""
        mask = None if present is None else present.long()
        with without_cudnn_attention():
            output = self.transformer(inputs_embeds=embedded, attention_mask=mask, output_hidden_states=True)
        return output[-1]

    def forward(
        self,
        embedded: Float[Tensor, "windows length size"],
        present: Bool[Tensor, "windows length"] | None = None,
    ) -> Float[Tensor, "windows length layers*size"]:
        """For words: the states of `layers`, side by side."""
        states = self.all_states(embedded, present)
        return torch.cat([states[layer] for layer in self.layers], dim=2)

    def shallow(
        self,
        embedded: Float[Tensor, "windows length size"],
        present: Bool[Tensor, "windows length"] | None = None,
    ) -> Float[Tensor, "windows length size"]:
        """For running text: the first of `layers`. Its ONNX graph leaves out the later ones."""
        return self.all_states(embedded, present)[self.layers[0]]
