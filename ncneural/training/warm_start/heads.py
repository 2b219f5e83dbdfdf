"""A finished model's network, with a row in its heads for each new label."""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import replace

import torch
from torch import Tensor

from ncneural.checkpoint.folder import ModelSpec
from ncneural.checkpoint.weights import load_network
from ncneural.features.labels import TAG_COLUMNS, Labels
from ncneural.network.network import Network
from ncneural.training.config import Config
from ncneural.training.warm_start.initial import InitialModel
from ncneural.training.warm_start.merge import merge_labels

log = logging.getLogger(__name__)
#: A layer's classes in order, as groups within which one class is chosen.
_Groups = Sequence[Sequence[Hashable]]


def _classes_by_layer(labels: Labels) -> dict[str, _Groups]:
    tree = [labels.relations, labels.scored_relations[len(labels.relations) :]]
    graph = [labels.enhanced_relations]
    return {
        "tagger.output": [getattr(labels, column) for column in TAG_COLUMNS],
        "labels.bilinear": tree,
        "labels.linear": tree,
        "graph_labels.bilinear": graph,
        "graph_labels.linear": graph,
        "enhancer.output": [labels.enhancer.relations if labels.enhancer else []],
    }


def extend_rows(weights: Tensor, old: _Groups, new: _Groups) -> Tensor:
    """A new class starts as the mean of its group, so it scores below the best and changes no answer."""
    by_class = weights.unflatten(0, (sum(map(len, old)), -1))
    parts = []
    for rows, classes in zip(by_class.split([len(group) for group in old]), new, strict=True):
        start = rows.mean(0) if len(rows) else rows.new_zeros(rows.shape[1:])
        parts += [rows, start.expand(len(classes) - len(rows), *start.shape)]
    return torch.cat(parts).flatten(0, 1)


def extend_model(
    initial: InitialModel, found: Labels, config: Config, device: torch.device
) -> tuple[Network, ModelSpec]:
    """`found` are the labels of the new training data."""
    assert isinstance(initial.spec, ModelSpec)
    old, labels = initial.spec.labels, merge_labels(initial.spec.labels, found)
    spec = replace(initial.spec, settings=config.model_settings(longest_window=config.window), labels=labels)
    trained = load_network(initial.folder, initial.spec)
    weights = trained.state_dict()
    before, after = _classes_by_layer(old), _classes_by_layer(labels)
    for name in weights:
        if (layer := name.rpartition(".")[0]) in before:
            weights[name] = extend_rows(weights[name], before[layer], after[layer])
    network = Network(encoder=trained.encoder, settings=spec.settings, labels=labels)
    network.load_state_dict(network.state_dict() | weights)  # Only an enhancer can be new.
    if device.type == "cpu":
        network.encoder.use_plain_attention()
    added = {
        name: len(getattr(labels, name)) - len(getattr(old, name)) for name in (*TAG_COLUMNS, "relations")
    }
    counts = ", ".join(f"{count} in {name}" for name, count in added.items() if count)
    log.info("Starting from %s. New labels: %s.", initial.name, counts or "none")
    return network, spec
