"""Random inputs for each stage, to trace it with and to check the trace."""

from typing import TYPE_CHECKING, NamedTuple

import torch
from torch import Tensor

from ncneural.features.characters import FEATURES
from ncneural.features.parser_kind import parser_kind
from ncneural.features.spelling import AFFIXES
from ncneural.features.tree_paths import PAIR_FEATURES, PAIR_FLAGS
from ncneural.network.frozen import FrozenNetwork
from ncneural.network.network import Network
from ncneural.runtime.stages import Stages

if TYPE_CHECKING:
    from ncneural.transitions.systems import System


class Sample(NamedTuple):
    inputs: tuple[Tensor, ...]
    #: How many leading dimensions vary from call to call.
    varying: int = 1
    #: A relative difference from torch that is always put down to rounding.
    tolerance: float = 1e-5


def samples(network: Network | FrozenNetwork, *, rows: int, length: int) -> Stages[Sample]:
    """Inputs for every stage that the network has. The encoder's are no longer than its window."""
    random = torch.Generator().manual_seed(0)

    def floats(*shape: int) -> Tensor:
        return torch.randn(shape, generator=random)

    def indices(*shape: int) -> Tensor:
        return torch.randint(1, 5, shape, generator=random)

    size, settings = network.size, network.settings
    words, pairs = Sample((floats(rows, size),)), Sample((floats(rows, size), floats(rows, size)))
    sentences, kind = Sample((floats(rows, length, size),), varying=2), parser_kind(settings)
    segment: tuple[Tensor, ...]
    characters, window = (indices(rows, length, FEATURES),), (rows, min(length, settings.window))
    if isinstance(network, FrozenNetwork):
        segment = *characters, indices(rows, length), floats(rows, length, settings.segmenter_size)
        encode = Sample((floats(*window, network.hidden) / 10,), varying=2, tolerance=1e-3)
    else:
        pieces = torch.randint(len(network.encoder.pieces), window, generator=random)
        segment, encode = characters, Sample((pieces, indices(*window)), varying=2)

    def steps(system: "System | None") -> Sample | None:
        if system is None or isinstance(network, FrozenNetwork):
            return None
        prepared = network.transitions.prepare(floats(1, size)).shape[1]
        return Sample((floats(rows, system.num_slots, prepared), floats(rows, system.num_flags)))

    return Stages(
        segment=Sample(segment, varying=2),
        encode=encode,
        encode_text=encode,
        pool_words=Sample((floats(rows, 2, network.encoder.size), indices(rows, AFFIXES))),
        read_words=Sample((floats(rows, length, network.pooled_size),), varying=2),
        score_tags=words,
        score_boundaries=pairs,
        score_arcs=sentences,
        score_labels=pairs,
        score_graph_arcs=sentences._replace(tolerance=0.02),  # It takes the log of 1 - p, for p near 1.
        score_graph_labels=pairs,
        prepare_slots=words,
        score_transitions=steps(kind.tree_system),
        prepare_graph_slots=words,
        score_graph_transitions=steps(kind.graph_system),
        score_brackets=words,
        score_added_arcs=Sample((*pairs.inputs, indices(rows, PAIR_FEATURES), floats(rows, PAIR_FLAGS))),
    )
