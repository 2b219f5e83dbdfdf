import json
import shutil

import pytest
import torch

import ncneural
from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.locate import bundled_names, find_checkpoint
from ncneural.checkpoint.weights import dump_weights, load_network

FILES = ["config.json", "labels.json", "tokenizer.json", "model.safetensors"]


@pytest.fixture
def copy(toy_model, tmp_path):
    return shutil.copytree(toy_model, tmp_path / "model")


def one_line(result, *phrases):
    return result.code == 1 and result.stderr.count("\n") == 1 and all(p in result.stderr for p in phrases)


def test_format_1_opens_and_parses_as_it_always_did(toy_model):
    first, second = ncneural.load(toy_model).parse(
        "The cats don't chase the owl du fox. The dog greet the mole."
    )
    assert [token["form"] for token in first] == [
        *("The", "cats", "don't", "do", "n't", "chase", "the", "owl", "du", "de", "le", "fox", ".")
    ]
    words = first.filter(id=lambda number: isinstance(number, int))
    assert [word["head"] for word in words] == [2, 5, 5, 5, 0, 7, 5, 10, 10, 7, 5]
    columns = ("lemma", "upos", "xpos", "feats", "deprel")
    assert [words[1][name] for name in columns] == ["cat", "NOUN", "NO", {"Number": "Plur"}, "nsubj"]
    assert [word["head"] for word in second] == [2, 3, 0, 5, 3, 3]


def test_weights_survive_loading_and_saving(toy_model, copy):
    spec = read_spec(toy_model)
    network = load_network(toy_model, spec)
    (copy / "model.safetensors").write_bytes(dump_weights(network))
    torch.testing.assert_close(load_network(copy, spec).state_dict(), network.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_model_is_small_and_holds_no_pickle(name):
    files = list(find_checkpoint(name).iterdir())
    others = [path for path in files if path.name not in ("graphs.zip", "languages.zip", "metrics.csv")]
    assert {path.suffix for path in others} == {".json", ".safetensors", ".md"}
    assert sum(path.stat().st_size for path in files) < 50e6


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_or_missing_file_is_named(run_cli, copy, name):
    content = (copy / name).read_bytes()
    (copy / name).write_bytes(content[: len(content) // 2])
    assert one_line(run_cli("parse", "--model", copy), name, "truncated")
    (copy / name).unlink()
    assert one_line(run_cli("parse", "--model", copy), name)


def test_a_missing_folder_and_a_newer_format(run_cli, copy):
    assert one_line(run_cli("parse", "--model", copy / "absent"), "absent", "no such folder")
    config = json.loads((copy / "config.json").read_text())
    (copy / "config.json").write_text(json.dumps(config | {"format_version": 99, "model": {"novel": 1}}))
    assert one_line(run_cli("parse", "--model", copy), "format 99", "Upgrade")


def test_a_name_is_a_folder_or_else_a_bundled_model(run_cli, toy_model, tmp_path, monkeypatch):
    for name in ("en-ewt-small", "en-tiny"):
        shutil.copytree(toy_model, tmp_path / "checkpoints" / name)
    monkeypatch.setattr("ncneural.checkpoint.locate.packaged", lambda name: tmp_path / name)
    assert find_checkpoint("en-tiny") == tmp_path / "checkpoints" / "en-tiny"
    assert one_line(
        run_cli("parse", "--model", "en-tinny"), "mean 'en-tiny'", "(en-ewt-small, en-tiny)", "hf://"
    )
    assert one_line(run_cli("parse", "--model", toy_model / "config.json"), "it is a file")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "en-tiny").mkdir()
    assert find_checkpoint("en-tiny").resolve() == tmp_path / "en-tiny"


def test_code_in_a_checkpoint_is_never_run(copy, tmp_path):
    (copy / "custom.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\nclass Model: pass")
    config = json.loads((copy / "config.json").read_text())
    config["encoder"] |= {"auto_map": {"AutoModel": "custom.Model"}, "_name_or_path": str(copy)}
    (copy / "config.json").write_text(json.dumps(config))
    assert load_network(copy, read_spec(copy)).size == 36
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a machine with no GPU")
def test_cuda_without_a_gpu(run_cli, toy_model, toy_arguments, tmp_path):
    assert one_line(run_cli("parse", "--model", toy_model, "--device", "cuda"), "cuda", "no such GPU")
    assert one_line(run_cli("train", *toy_arguments, "--output", tmp_path, "device=cuda"), "no such GPU")
