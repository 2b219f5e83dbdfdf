import json
import shutil

import numpy as np
import pytest

import ncneural
from ncneural.checkpoint.languages import read_languages
from ncneural.training.frozen import states
from ncneural.training.frozen.epochs import balanced, drawn
from tests import toy


@pytest.fixture
def frozen(run_cli, toy_encoder, small_treebank, out):
    def run(*arguments):
        settings = [f"encoder={toy_encoder}", *toy.FROZEN_SETTINGS, "segmenter_epochs=1", "epochs=1"]
        treebank = () if "--treebank" in arguments else ("--treebank", small_treebank)
        return run_cli("train", "--config", "frozen", *treebank, "--output", out, *settings, *arguments)

    return run


def test_it_learns_a_language_and_does_not_hold_its_encoder(frozen, toy_treebank, scores, out, with_graphs):
    result = frozen("--treebank", toy_treebank, "epochs=4", "segmenter_epochs=40")
    assert result.code == 0, result.stderr
    assert scores("--raw")["LAS"] > 90
    assert {"graphs.zip", "languages.zip"} < {file.name for file in out.iterdir()}
    assert not (out / "tokenizer.json").exists() and not (out / "unfinished").exists()
    (sentence,) = ncneural.load(out).parse("The cat greet the dog.")
    assert "lang" not in sentence.metadata


def test_states_that_were_broken_off_are_completed_and_then_reused(frozen, tmp_path, out, monkeypatch):
    monkeypatch.setattr(states, "_ROWS_AT_ONCE", 100)
    setting = f"states={tmp_path / 'states'}"
    assert frozen(setting).code == 0
    whole = {file: file.read_bytes() for file in (tmp_path / "states").iterdir()}
    weights = (out / "model.safetensors").read_bytes()
    for file, content in whole.items():
        file.write_bytes(content[: len(content) // 2 + 3])
    assert "Computing the encoder's states" in frozen(setting, "--overwrite").stderr
    assert whole == {file: file.read_bytes() for file in whole}
    assert "Computing" not in frozen(setting, "--overwrite").stderr
    assert weights == (out / "model.safetensors").read_bytes()


def test_init_adds_or_adapts_a_language_and_leaves_the_others(run_cli, toy_polyglot, tmp_path, out):
    treebank = toy.write_treebank(tmp_path / "UD_New", train=80, dev=10)
    for file in treebank.iterdir():
        file.write_text(file.read_text().replace("\tnsubj\t", "\tnsubj:new\t"))
    treebanks = (
        "--treebank",
        f"bg={treebank}",
        "--treebank",
        f"en={shutil.copytree(treebank, tmp_path / 'b')}",
    )
    settings = "epochs=10", "batch_size=120", "device=cpu", "precision=fp32"
    result = run_cli("train", "--init", toy_polyglot, *treebanks, "--output", out, *settings)
    assert result.code == 0 and "Adding Bulgarian (bg), starting from English (en)" in result.stderr
    old, new = read_languages(toy_polyglot), read_languages(out)
    assert (out / "model.safetensors").read_bytes() == (toy_polyglot / "model.safetensors").read_bytes()
    assert new.index.languages["ru"] == old.index.languages["ru"]
    np.testing.assert_equal(new.own_files("ru").weights, old.own_files("ru").weights)
    parser = ncneural.load(out, engine="torch")
    assert parser.languages == ("bg", "en", "ru")
    for code in ("bg", "en"):
        (sentence,) = parser.parse("The cat greet the old dog.", language=code)
        assert [word["deprel"] for word in sentence] == [
            "det",
            "nsubj:new",
            "root",
            "det",
            "amod",
            "obj",
            "punct",
        ]


def test_a_treebank_among_several_must_name_its_language(frozen, small_treebank, tmp_path):
    (tmp_path / "mine").mkdir()
    shutil.copy(small_treebank / "xx_toy-ud-train.conllu", tmp_path / "mine" / "train.conllu")
    result = frozen("--treebank", small_treebank, "--treebank", tmp_path / "mine")
    assert result.code == 2 and f"--treebank CODE={tmp_path / 'mine'}" in result.stderr


@pytest.mark.parametrize("setting", ["parser=two-planar", "enhanced=true", "encoder_layers=5"])
def test_what_a_frozen_encoder_cannot_do_is_refused(frozen, setting, out):
    result = frozen(setting)
    assert result.code and setting.partition("=")[0] in result.stderr and not (out / "config.json").exists()


def test_a_fine_tuned_model_records_its_language(train_briefly, out):
    assert train_briefly().code == 0
    assert json.loads((out / "config.json").read_text())["languages"] == ["xx"]


def test_balance_keeps_an_epoch_its_size_and_epochs_read_every_sentence_in_turn():
    sizes = np.array([100, 400, 2500])
    for balance, shares in ((0, sizes), (0.5, [375, 750, 1875]), (1, [1000] * 3)):
        np.testing.assert_allclose(balanced(sizes, balance) * sizes, shares)
    assert sorted(np.concatenate([drawn(10, 0.4, epoch, [1]) for epoch in range(5)])) == sorted(
        2 * [*range(10)]
    )
