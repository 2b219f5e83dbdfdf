"""Fetches a pretrained encoder and its tokenizer, by Hugging Face name or from a folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
import transformers
from transformers import AutoModel, AutoTokenizer

from ncneural.errors import InputError
from ncneural.network.encoder import Encoder


@dataclass(frozen=True)
class Pretrained:
    encoder: Encoder
    config: dict[str, Any]
    tokenizer_json: str
    #: The most pieces that the encoder reads at once, special ones included.
    window: int


def load_pretrained(name: str, device: torch.device) -> Pretrained:
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        tokenizer = AutoTokenizer.from_pretrained(name, trust_remote_code=False)
        # On the CPU, the backward pass of torch's fused attention is many times slower than plain products.
        attention = "eager" if device.type == "cpu" else None
        model = AutoModel.from_pretrained(
            name, trust_remote_code=False, dtype=torch.float32, attn_implementation=attention
        )
        tokenizer_json = tokenizer.backend_tokenizer.to_str()
    except Exception as error:  # The hub, its HTTP client and each file format raise their own kinds.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
        action = "read" if Path(name).is_dir() else "download"
        raise InputError(
            f"cannot {action} the encoder '{name}': {cause}. "
            "Check the name and the network, or set encoder=FOLDER to a saved model with its tokenizer."
        ) from error
    config = model.config
    # RoBERTa and its kin number positions from 2; XLNet says -1 for no limit.
    limit = getattr(config, "max_position_embeddings", -1)
    positions = limit - 2 if limit > 0 else 512
    described = {k: v for k, v in json.loads(config.to_json_string(False)).items() if not k.startswith("_")}
    return Pretrained(Encoder(model), described, tokenizer_json, min(positions, tokenizer.model_max_length))
