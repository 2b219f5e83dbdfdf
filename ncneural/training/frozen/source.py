"""Finds the encoder that a config names, and pins it for the checkpoint."""

import json
from pathlib import Path

import numpy as np
import torch

from ncneural.checkpoint.download import pin
from ncneural.checkpoint.frozen_encoder import (
    ENCODER_TOKENIZER,
    ENCODER_WEIGHTS,
    MODEL_TYPES,
    EncoderSource,
    PieceRows,
    read_layers,
)
from ncneural.errors import InputError, first_line
from ncneural.features.pieces import PieceReader
from ncneural.network.frozen_encoder import FrozenEncoder

_FILES = ("config.json", ENCODER_TOKENIZER, ENCODER_WEIGHTS)
_OUTLIERS = 8
_PROBE = "In 1905 , a small boat sailed from the old harbour ; it never came back ."


def _folder(encoder: str) -> tuple[Path, str, str | None]:
    """Its files' folder, its name and its commit. A name on the Hub may end in `@revision`."""
    if Path(encoder).is_dir():
        return Path(encoder), str(Path(encoder).resolve()), None
    from huggingface_hub import hf_hub_download

    name, _, revision = encoder.partition("@")
    folder = Path(hf_hub_download(name, _FILES[0], revision=revision or None)).parent
    for file in _FILES[1:]:
        hf_hub_download(name, file, revision=folder.name)
    return folder, name, folder.name


def _outliers(folder: Path, config: dict) -> tuple[int, ...]:
    """They hardly depend on the text. The largest are those of the pieces that open and close a window."""
    encoder = FrozenEncoder(config, read_layers(folder / ENCODER_WEIGHTS, config["num_hidden_layers"]))
    pieces = PieceReader((folder / ENCODER_TOKENIZER).read_text(encoding="utf-8"), window=32)
    embedded = PieceRows(folder / ENCODER_WEIGHTS).read(pieces.read(_PROBE.split()).ids[0])
    peaks = torch.cat(encoder.all_states(torch.from_numpy(embedded)[None])).abs().amax((0, 1))
    return tuple(sorted(np.argsort(-peaks.numpy())[:_OUTLIERS].tolist()))


def describe_encoder(encoder: str, layers: int | None) -> EncoderSource:
    try:
        folder, name, revision = _folder(encoder)
        config = json.loads((folder / _FILES[0]).read_bytes())
        if config["model_type"] not in MODEL_TYPES:
            raise ValueError(f"it is of type {config['model_type']}")
        if layers and layers > config["num_hidden_layers"]:
            raise ValueError(f"it has fewer layers than encoder_layers={layers}")
        config = {key: value for key, value in config.items() if not key.startswith("_")}
        config["num_hidden_layers"] = layers or config["num_hidden_layers"]
        return EncoderSource(
            name=name,
            revision=revision,
            weights=pin(folder / ENCODER_WEIGHTS),
            tokenizer=pin(folder / ENCODER_TOKENIZER),
            config=config,
            outliers=_outliers(folder, config),
        )
    except Exception as error:  # The hub, its HTTP client and each file format raise their own kinds.
        raise InputError(
            f"the encoder '{encoder}' cannot be used frozen: {first_line(error)}. Check the name and the "
            f"network. It must be of type {', '.join(MODEL_TYPES)}, with the files {', '.join(_FILES)}."
        ) from error
