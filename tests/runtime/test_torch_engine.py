"""The torch engine: the parses of the ONNX one, from few large calls, with scores that stay on the device."""

import random
import subprocess
import sys

import conllu
import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import ncneural
from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.weights import load_network
from ncneural.decoding.space import Space
from ncneural.decoding.tensor import arc_scores
from ncneural.network.encoder import Encoder
from ncneural.ragged import objects, starts_of
from ncneural.runtime import torch_engine
from ncneural.runtime.model import Model
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.raw_text import raw_text
from tests import toy


@pytest.fixture(scope="module")
def engines(toy_model):
    return [ncneural.load(toy_model, "cpu", engine=name, precision="fp32") for name in ("onnx", "torch")]


@pytest.fixture(scope="module")
def sentences():
    """Of many lengths, and some scrambled, so that they need the chart and its depth bound."""
    chance = random.Random(1)
    words = [[word["form"] for word in conllu.parse(toy.sentence(chance, n))[0]] for n in range(12)]
    return [*words, ["owl"], words[0] * 4, *(chance.sample(one, len(one)) for one in words[:6])]


@pytest.fixture
def encoder_calls(monkeypatch):
    calls, forward = [], Encoder.forward
    monkeypatch.setattr(Encoder, "forward", lambda *given: calls.append(given[1].numel()) or forward(*given))
    return calls


def numbers_apart(parsed):
    """The parses without their scores and probabilities, and those."""
    numbers = [float(sentence.metadata.pop("score", 0)) for sentence in parsed]
    numbers += [
        float(p) for sentence in parsed for word in sentence for p in (word.pop("misc") or {}).values()
    ]
    return [sentence.serialize() for sentence in parsed], numbers


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_depth": 1},
        {"family": "projective-tree", "max_depth": 2, "k_best": 3, "confidence": True},
        {"family": "connected-dag"},
        {"family": "any-tree", "k_best": 2, "confidence": True},
    ],
    ids=str,
)
def test_both_engines_give_the_same_parses(engines, sentences, options):
    ours, theirs = (numbers_apart(parser.parse(sentences, **options)) for parser in engines)
    assert ours[0] == theirs[0]
    assert ours[1] == pytest.approx(theirs[1], abs=2e-3)


def test_both_engines_segment_alike_and_keep_heads(engines, toy_treebank):
    text = raw_text(read_conllu(toy_treebank / "xx_toy-ud-train.conllu"))
    assert engines[0].parse(text) == engines[1].parse(text)
    given = engines[0].parse([["The", "cat", "chase", "the", "dog"]] * 2)
    given[1][0]["head"], given[1][1]["head"] = 3, 5
    ours, theirs = (p.parse(given, keep_heads=True, family="projective-tree,any-tree") for p in engines)
    assert ours == theirs and ["fallback_family" in one.metadata for one in theirs] == [False, True]


def test_a_sentence_too_long_for_the_exact_chart_goes_to_the_cpu_decoder(engines, sentences, monkeypatch):
    monkeypatch.setattr("ncneural.decoding.limits.CHART_TERM_BUDGET", 200_000)
    given = [sentences[0], sentences[0] * 30, sentences[1]]
    ours, theirs = (numbers_apart(p.parse(given, max_depth=None, confidence=True)) for p in engines)
    assert ours[0] == theirs[0] and "arc_length_limit" in theirs[0][1]
    assert ours[1] == pytest.approx(theirs[1], abs=2e-3)


def test_800_sentences_of_english_take_few_encoder_calls(engines, shared, encoder_calls):
    gold = list(read_conllu(shared / "ud" / "UD_English-EWT" / "en_ewt-ud-dev.conllu"))[:800]
    # To the toy tokenizer, real words would be many more pieces than they are to a real one.
    engines[1].parse([["cat"] * len(sentence.words) for sentence in gold])
    assert len(encoder_calls) <= 8


def test_copies_to_the_host_are_few_and_none_holds_the_arc_scores(engines, sentences, monkeypatch):
    copies = []
    for module in (arc_scores, torch_engine):
        monkeypatch.setattr(module, "to_host", lambda tensor: copies.append(tensor) or tensor.numpy())
    words = sum(map(len, engines[1].parse(sentences * 5, max_depth=None)))
    assert len(copies) <= 5
    assert {len(tensor) for tensor in copies if tensor.is_floating_point()} == {words}


def test_the_batch_is_halved_until_it_fits(toy_model, engines, sentences, monkeypatch):
    forward, room = Encoder.forward, [100]

    def cramped(encoder, ids, *rest):
        if ids.numel() > room[0]:
            raise torch.OutOfMemoryError("CUDA out of memory.")
        return forward(encoder, ids, *rest)

    parser = ncneural.load(toy_model, "cpu", engine="torch", precision="fp32")
    monkeypatch.setattr(Encoder, "forward", cramped)
    assert parser.parse(sentences) == engines[0].parse(sentences)
    room[0] = 2
    with pytest.raises(MemoryError):
        parser.parse(sentences)


def test_the_batch_size_bounds_each_call(toy_model, sentences, encoder_calls):
    ncneural.load(toy_model, "cpu", engine="torch", batch_size=70).parse(sentences)
    assert 35 < max(encoder_calls) <= 70


class OneDevice(TorchDispatchMode):
    """Fails where an operation mixes devices, which some do not check on the meta device."""

    reads = 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        if function is torch.ops.aten._local_scalar_dense.default:
            self.reads += 1
            return False
        tensors = [one for one in tree_leaves((args, kwargs)) if isinstance(one, torch.Tensor) and one.dim()]
        assert len({tensor.device for tensor in tensors}) <= 1, function
        return function(*args, **(kwargs or {}))


def test_no_tensor_is_left_on_the_wrong_device(toy_model, monkeypatch):
    """A meta tensor has no values, so any copy outside `to_host` fails too."""

    def made_up(tensor):
        assert tensor.is_meta
        return np.ones(tensor.shape, bool if tensor.dtype == torch.bool else np.float32)

    for module in (arc_scores, torch_engine):
        monkeypatch.setattr(module, "to_host", made_up)
    spec = read_spec(toy_model)
    network = load_network(toy_model, spec).to("meta")
    network.encoder.transformer.set_attn_implementation("eager")
    model = Model(spec, torch_engine.TorchEngine.of(network))
    space, both = Space(ncneural.Family("noncrossing-tree"), None), np.arange(2)
    with OneDevice() as mode:
        assert model.segment(np.ones((2, 9, 6), np.int64)).shape == (2, 9, 4)
        words = model.embed(objects(["The", "cat", "owls", "watch", "."]), starts_of([2, 3]))
        assert len(words.tag_scores()) == 5
        assert len(words.label_scores(both, both)) == len(words.boundary_odds(both)) == 2
        graphs = words.arc_scores().forbidding(both).best(space, both)
        assert len(words.graph_arc_scores().probabilities(space, graphs)) == len(graphs.heads)
    assert mode.reads <= 1  # transformers asks whether a batch has any padding.


def test_the_default_family_needs_no_numba(toy_model, sentences):
    code = (
        f"import sys, ncneural; parser = ncneural.load({str(toy_model)!r}, engine='torch');"
        f"parser.parse({sentences!r}, max_depth=2); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
