"""Encoders of other kinds than BERT."""

from itertools import chain

import numpy as np
import pytest
import torch
import transformers

from ncneural.checkpoint.folder import read_spec
from ncneural.errors import InputError
from ncneural.network.encoder import Encoder
from ncneural.network.pretrained import load_pretrained
from ncneural.ragged import objects, starts_of
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.onnx.engine import OnnxEngine
from tests import toy
from tests.encoders import LOCAL_ATTENTION

CPU = torch.device("cpu")
SENTENCES = [["owl"], ["the", "cat"], ["goat", "watch", "the", "old", "mole"] * 3, ["fox", "greet"] * 40]


def write_encoder(folder, config):
    toy.write_encoder(folder)  # For its tokenizer.
    transformers.AutoModel.from_config(transformers.AutoConfig.for_model(**config)).save_pretrained(folder)
    return folder


def vectors(model, sentences):
    words = model.embed(objects(chain(*sentences)), starts_of(list(map(len, sentences))))
    return model.engine.fetch(words.vectors)


@pytest.mark.parametrize(("kind", "exports"), [("modernbert", True), ("longformer", False)])
def test_local_attention_trains_and_parses_alike_in_every_way(run_cli, tmp_path, kind, exports):
    encoder = write_encoder(tmp_path / "encoder", LOCAL_ATTENTION[kind])
    treebank, folder = toy.write_treebank(tmp_path / "UD_Toy", train=20, dev=4), tmp_path / "model"
    settings = [*toy.SETTINGS, f"encoder={encoder}", "epochs=1", "segmenter_epochs=1"]
    trained = run_cli("train", "--treebank", treebank, "--output", folder, *settings)
    assert trained.code == 0, trained.stderr
    parsed = run_cli("parse", "--model", folder, "--precision", "fp32", stdin="the cat chase the dog")
    assert parsed.code == 0 and "\troot\t" in parsed.stdout
    assert ("runs in torch" in parsed.stderr) != exports

    default, in_torch = (
        load_model(folder, EngineOptions(device="cpu", engine=name, precision="fp32"))
        for name in ("auto", "torch")
    )
    assert isinstance(default.engine, OnnxEngine) == exports
    unpadded = np.concatenate([vectors(in_torch, [sentence]) for sentence in SENTENCES])
    in_torch.engine.groups = lambda lengths: [np.arange(len(lengths))]
    np.testing.assert_allclose(vectors(in_torch, SENTENCES), unpadded, atol=1e-5)
    np.testing.assert_allclose(vectors(default, SENTENCES), unpadded, atol=2e-5)


@pytest.mark.parametrize("kind", ["bert", "distilbert", "t5", "modernbert", "longformer"])
def test_the_first_layers_compute_what_they_do_in_the_whole_encoder(tmp_path, kind):
    config = LOCAL_ATTENTION.get(kind, LOCAL_ATTENTION["modernbert"] | {"model_type": kind})
    name = str(write_encoder(tmp_path, config | {"num_hidden_layers": 3}))
    whole, cut = load_pretrained(name, CPU).encoder, load_pretrained(name, CPU, layers=2)
    pieces = {"inputs_embeds": torch.randn(1, 8, whole.size), "output_hidden_states": True}
    all_states, states = (one.transformer.eval()(**pieces).hidden_states for one in (whole, cut.encoder))
    assert (len(all_states), len(states)) == (4, 3)
    torch.testing.assert_close(states[1], all_states[1])  # Some kinds normalise their last state.
    Encoder.from_config(cut.config).load_state_dict(cut.encoder.state_dict())
    with pytest.raises(InputError, match=r"encoder_layers=4: the encoder .* has only 3"):
        load_pretrained(name, CPU, layers=4)


def test_a_model_with_an_encoders_first_layer_trains_and_parses(run_cli, tmp_path):
    encoder = write_encoder(tmp_path / "encoder", LOCAL_ATTENTION["modernbert"])
    treebank, folder = toy.write_treebank(tmp_path / "UD_Toy", train=20, dev=4), tmp_path / "model"
    settings = [*toy.SETTINGS, f"encoder={encoder}", "encoder_layers=1", "epochs=1", "segmenter_epochs=1"]
    assert run_cli("train", "--treebank", treebank, "--output", folder, *settings).code == 0
    assert read_spec(folder).encoder_config["num_hidden_layers"] == 1
    assert "Fine-tuned from the first 1 layer(s) of" in (folder / "README.md").read_text()
    assert "\troot\t" in run_cli("parse", "--model", folder, stdin="the cat chase the dog").stdout


def test_a_slow_tokenizer_is_named_as_the_cause(tmp_path):
    transformers.ByT5Tokenizer().save_pretrained(tmp_path)
    with pytest.raises(InputError, match=r"only a slow tokenizer \(ByT5Tokenizer\).*Choose an encoder"):
        load_pretrained(str(tmp_path), CPU)


def test_an_encoder_that_cannot_run_is_refused_before_training(tmp_path):
    """X-MOD wants to be told a language."""
    encoder = write_encoder(tmp_path, LOCAL_ATTENTION["longformer"] | {"model_type": "xmod"})
    with pytest.raises(InputError, match=r"cannot be used: a model of type 'xmod'.*Choose another"):
        load_pretrained(str(encoder), CPU)
