"""Fetches a pretrained encoder and its tokenizer, by Hugging Face name or from a folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from transformers import AutoConfig, AutoModel, AutoTokenizer

from ncneural.errors import InputError, first_line
from ncneural.network.encoder import Encoder

_LISTED_BY_LAYER = ("layer_types", "attention_window")


@dataclass(frozen=True)
class Pretrained:
    encoder: Encoder
    config: dict[str, Any]
    tokenizer_json: str
    #: The most pieces that the encoder reads at once, special ones included.
    window: int


def _fetch(loader: Any, name: str, **options: Any) -> Any:
    try:
        return loader.from_pretrained(name, trust_remote_code=False, **options)
    except ImportError as error:
        raise InputError(
            f"the encoder '{name}' needs a package that is not installed: {first_line(error)}. "
            "Install it, or choose another encoder."
        ) from error
    except Exception as error:  # The hub, its HTTP client and each file format raise their own kinds.
        action = "read" if Path(name).is_dir() else "download"
        raise InputError(
            f"cannot {action} the encoder '{name}': {first_line(error)}. "
            "Check the name and the network, or set encoder=FOLDER to a saved model with its tokenizer."
        ) from error


def _with_first_layers(name: str, layers: int) -> Any:
    """The encoder's config, without its later layers."""
    config = _fetch(AutoConfig, name)
    total = getattr(config, "num_hidden_layers", None)
    if not isinstance(total, int) or layers > total:
        has = f"has only {total}" if isinstance(total, int) else "has no single stack of layers"
        raise InputError(f"encoder_layers={layers}: the encoder '{name}' {has}. Drop that setting.")
    config.num_hidden_layers = layers
    for key in _LISTED_BY_LAYER:
        if isinstance(getattr(config, key, None), list):
            setattr(config, key, getattr(config, key)[:layers])
    return config


def _positions(config: Any) -> int:
    # RoBERTa and its kin number positions from 2; XLNet says -1 for no limit.
    limit = getattr(config, "max_position_embeddings", -1)
    positions = limit - 2 if limit > 0 else 512
    # Longformer pads its input to a whole number of attention windows, and the padding needs positions too.
    step = int(np.max(getattr(config, "attention_window", 1)))
    return positions - positions % step


def _tried(name: str, model: Any) -> Encoder:
    """The encoder, once it has read a padded batch: better to fail now than in the first epoch."""
    try:
        encoder, ids = Encoder(model), torch.zeros(2, 8, dtype=torch.long)
        with torch.no_grad(), torch.random.fork_rng(devices=[]):
            states = encoder(ids, ids, torch.tensor([[1] * 8, [1] * 5 + [0] * 3]))
        if states.shape != (*ids.shape, encoder.size):
            raise ValueError("it does not give one vector for each piece")
    except Exception as error:  # Any architecture may be named.
        raise InputError(
            f"the encoder '{name}' cannot be used: a model of type '{model.config.model_type}' fails on "
            f"embedded pieces ({first_line(error)}). Choose another, such as one of the BERT or RoBERTa kind."
        ) from error
    return encoder


def load_pretrained(name: str, device: torch.device, *, layers: int | None = None) -> Pretrained:
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    tokenizer = _fetch(AutoTokenizer, name)
    if not hasattr(tokenizer, "backend_tokenizer"):
        raise InputError(
            f"the encoder '{name}' has only a slow tokenizer ({type(tokenizer).__name__}), which is Python "
            "code that a checkpoint cannot hold. Choose an encoder that has a fast one, in a tokenizer.json."
        )
    # On the CPU, the backward pass of torch's fused attention is many times slower than plain products.
    attention = "eager" if device.type == "cpu" else None
    cut = None if layers is None else _with_first_layers(name, layers)
    model = _fetch(AutoModel, name, config=cut, dtype=torch.float32, attn_implementation=attention)
    config = model.config
    described = {k: v for k, v in json.loads(config.to_json_string(False)).items() if not k.startswith("_")}
    window = min(_positions(config), tokenizer.model_max_length)
    return Pretrained(_tried(name, model), described, tokenizer.backend_tokenizer.to_str(), window)
