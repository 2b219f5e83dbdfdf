"""A network's weights to and from safetensors."""

from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import nn

from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.folder import CONFIG, WEIGHTS, ModelSpec, reading
from ncneural.checkpoint.frozen_encoder import ENCODER_WEIGHTS, read_layers
from ncneural.checkpoint.hub import is_from_hub
from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles
from ncneural.errors import InputError
from ncneural.network.encoder import Encoder
from ncneural.network.encoder_config import downloading_type
from ncneural.network.frozen import FrozenNetwork
from ncneural.network.frozen_encoder import FrozenEncoder
from ncneural.network.light import PieceTable
from ncneural.network.network import Network
from ncneural.network.own_part import OwnPart


def dump_weights(network: nn.Module) -> bytes:
    """Matrices are stored in half precision; vectors, which are small, and columns of scales in full."""

    def stored(tensor: torch.Tensor) -> torch.Tensor:
        matrix = tensor.is_floating_point() and tensor.dim() > 1 and tensor.shape[-1] > 1
        return tensor.to("cpu", torch.float16 if matrix else tensor.dtype, copy=True).contiguous()

    return safetensors.torch.save({name: stored(value) for name, value in network.state_dict().items()})


def _empty_encoder(folder: Path, spec: ModelSpec) -> Encoder | PieceTable:
    if spec.settings.light:
        return PieceTable(pieces=spec.encoder_config["vocab_size"], size=spec.settings.piece_size)
    if is_from_hub(folder) and (model_type := downloading_type(spec.encoder_config)):
        raise InputError(
            f"{folder / CONFIG} asks for a model of type '{model_type}', which may download code. "
            "If you trust it, copy the checkpoint to a folder of your own."
        )
    return Encoder.from_config(spec.encoder_config)


def load_any_network(folder: Path, spec: ModelSpec | LanguagesSpec) -> Network | FrozenNetwork:
    """One on a frozen encoder comes with that encoder, and with its first language's part."""
    if isinstance(spec, ModelSpec):
        return load_network(folder, spec)
    shared, config = load_shared(folder, spec), spec.source.config
    layers = read_layers(fetch_encoder(spec.source)[ENCODER_WEIGHTS], config["num_hidden_layers"])
    with reading(folder / CONFIG), torch.random.fork_rng(devices=[]):
        encoder = FrozenEncoder(config, layers)
    return shared.using(encoder=encoder, own=load_part(shared, spec.own_files(min(spec.index.languages))))


def load_network(folder: Path, spec: ModelSpec) -> Network:
    with reading(folder / CONFIG), torch.random.fork_rng(devices=[]):
        network = Network(encoder=_empty_encoder(folder, spec), settings=spec.settings, labels=spec.labels)
    with reading(folder / WEIGHTS) as path:
        network.load_state_dict(safetensors.torch.load_file(path))
    return network.eval()


def empty_shared(spec: LanguagesSpec) -> FrozenNetwork:
    hidden, layers = spec.encoder_config["hidden_size"], spec.encoder_config["num_hidden_layers"]
    return FrozenNetwork(spec.settings, spec.index.classes, hidden=hidden, layers=layers)


def load_shared(folder: Path, spec: LanguagesSpec) -> FrozenNetwork:
    with reading(folder / CONFIG), torch.random.fork_rng(devices=[]):
        network = empty_shared(spec)
    with reading(folder / WEIGHTS) as path:
        network.load_state_dict(safetensors.torch.load_file(path))
    return network.eval()


def load_part(network: FrozenNetwork, files: OwnFiles) -> OwnPart:
    with torch.random.fork_rng(devices=[]):
        part = network.new_part(files.labels)
    part.load_state_dict({name: torch.tensor(array) for name, array in files.weights.items()})
    return part.to(network.mix.device).eval()


def dump_part(part: OwnPart) -> dict[str, np.ndarray]:
    return {name: tensor.cpu().numpy() for name, tensor in part.state_dict().items()}
