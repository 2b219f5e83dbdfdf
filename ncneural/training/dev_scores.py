"""Dev scores with gold words, from the same pipeline that users parse with."""

from collections.abc import Sequence
from typing import Any

from ncneural.checkpoint.folder import ModelSpec
from ncneural.jobs.gold import parse_treebank
from ncneural.network.network import Network
from ncneural.runtime.model import Model
from ncneural.runtime.torch_engine import TorchEngine
from ncneural.treebank.sentence import Sentence


def parse_dev(
    network: Network, spec: ModelSpec, gold: Sequence[Sentence], *, bf16: bool, **options: Any
) -> list[Sentence]:
    """The options are those of `parse_treebank`."""
    return parse_treebank(Model(spec, TorchEngine(network, bf16=bf16)), gold, **options)
