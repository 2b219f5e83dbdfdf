"""The check that stands between a trace and a parse."""

import pytest
import torch

from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.checkpoint.weights import load_network
from ncneural.network.encoder import Encoder
from ncneural.network.network import Network
from ncneural.runtime.onnx import export
from ncneural.runtime.onnx.samples import samples
from ncneural.runtime.stages import Stages, stages_of
from tests.encoders import LOCAL_ATTENTION


def untrained(toy_model, *, window, **config):
    spec = read_spec(toy_model)
    torch.manual_seed(0)
    encoder = Encoder.from_config(LOCAL_ATTENTION["modernbert"] | config)
    encoder.transformer.set_attn_implementation("eager")
    settings = spec.settings.model_copy(update={"window": window})
    return Network(encoder=encoder, settings=settings, labels=spec.labels).eval()


@torch.no_grad()
def check_alone(monkeypatch, network, name, graph):
    """`export.check`, of one stage's graph."""
    nothing = Stages._make(None for _ in Stages._fields)
    only = nothing._replace(**{name: getattr(stages_of(network), name)})
    monkeypatch.setattr(export, "stages_of", lambda _: only)
    export.check(network, nothing._replace(**{name: graph}))


@pytest.mark.parametrize("local_attention", [16, 128, 480])
def test_a_trace_that_lost_its_local_attention_is_caught(toy_model, monkeypatch, local_attention):
    network = untrained(toy_model, window=256, local_attention=local_attention)
    unlimited = untrained(toy_model, window=256, local_attention=1000)
    sample = samples(network, rows=2, length=256).encode
    check_alone(monkeypatch, network, "encode", export.trace(network, network.encode, sample))
    with pytest.raises(export.ExportError, match="`encode` differs"):
        check_alone(monkeypatch, network, "encode", export.trace(unlimited, unlimited.encode, sample))


def test_arcs_are_checked_past_the_farthest_distance_whatever_the_window(toy_model, monkeypatch):
    network = untrained(toy_model, window=8)
    torch.nn.init.normal_(network.arcs.distance.weight)

    def wrong_when_far(words):
        places = torch.arange(words.shape[1] + 1)
        return network.score_arcs(words) + 0.01 * (places[:, None] - places > 65)

    sample = samples(network, rows=2, length=8).score_arcs
    with pytest.raises(export.ExportError, match="`score_arcs` differs"):
        check_alone(monkeypatch, network, "score_arcs", export.trace(network, wrong_when_far, sample))


def test_a_trained_two_pass_scorer_may_round_more_on_long_sentences(monkeypatch):
    folder = find_checkpoint("en-fast")
    network = load_network(folder, read_spec(folder)).eval()
    sample = samples(network, rows=2, length=256).score_arcs
    check_alone(monkeypatch, network, "score_arcs", export.trace(network, network.score_arcs, sample))
    slightly_wrong = export.trace(network, lambda words: 1.01 * network.score_arcs(words), sample)
    with pytest.raises(export.ExportError, match="`score_arcs` differs"):
        check_alone(monkeypatch, network, "score_arcs", slightly_wrong)
