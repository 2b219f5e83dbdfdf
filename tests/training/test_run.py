"""Whole runs on the made-up language."""

import re

import pytest

import ncneural
from ncneural.checkpoint.folder import read_spec
from tests import toy
from tests.training.runs import NO_SEGMENTER, metrics, rewrite


@pytest.mark.parametrize("kind", ["wordpiece", "bpe", "sentencepiece"])
def test_learns_to_parse_raw_text_with_each_kind_of_tokenizer(train, scores, out, tmp_path, kind):
    # A window of 12 pieces is shorter than many of the sentences.
    said = train(f"encoder={toy.write_encoder(tmp_path / 'encoder', kind)}", "window=12")
    assert "Training on 160 sentences" in said and "Warning" not in said
    raw = scores("--raw")
    assert (
        min(raw[name] for name in ("Words", "Sentences", "UPOS", "UFeats", "Lemmas")) > 95 and raw["LAS"] > 80
    )
    in_training = max(float(row["dev_LAS"]) for row in metrics(out))
    assert scores("--family", "noncrossing-tree")["LAS"] == pytest.approx(in_training, abs=0.8)
    # A fifth of the trees cross, so a family that allows that becomes the default.
    table = {name: float(las) for name, las in re.findall(r"(?m)^(\S+-tree) +[\d.]+ +([\d.]+)$", said)}
    chosen = read_spec(out).settings.family
    assert len(table) == 4 and table[chosen] == max(table.values()) > table["noncrossing-tree"]
    assert scores()["LAS"] == pytest.approx(table[chosen], abs=0.8)
    assert f"`{chosen}`" in (out / "README.md").read_text()
    assert not (out / "unfinished").exists()
    # The config is English and the treebank is not.
    assert read_spec(out).settings.text_rules is None
    assert len(ncneural.load(out).parse([["The", "cat", "greet"]], k_best=2)) == 2


def test_a_script_without_spaces(train, scores, toy_treebank, tmp_path):
    for path in toy_treebank.iterdir():
        rows = [line.split("\t") for line in path.read_text().splitlines()]
        for row in filter(lambda row: len(row) == 10, rows):
            row[1], row[9] = "".join(chr(0x4E00 + ord(c)) for c in row[1]), "SpaceAfter=No"
        (tmp_path / path.name).write_text("".join("\t".join(row) + "\n" for row in rows))
    train("--treebank", tmp_path, "epochs=1")
    assert scores("--raw", on_torch=True, gold=tmp_path / "xx_toy-ud-dev.conllu")["Tokens"] > 97


def test_the_crf_learns_from_partial_trees(train, scores, toy_treebank, tmp_path):
    for path in toy_treebank.iterdir():
        blank = r"(?m)^(2(?:\t[^\t]*){5})\t\d+\t[^\t]*" if "train" in path.name else "(x^)"
        (tmp_path / path.name).write_text(re.sub(blank, r"\1\t_\t_", path.read_text()))
    assert "Replaced 31 of 160 gold trees" in train("--treebank", tmp_path, "loss=crf", *NO_SEGMENTER)
    assert scores(on_torch=True)["UAS"] > 85


@pytest.mark.parametrize("arguments", [["--config", "two-planar", "beam=2"], ["lift=true"]], ids=" ".join)
def test_crossing_arcs_come_back(train, scores, arguments):
    assert "Warning" not in train(*arguments, *NO_SEGMENTER)
    found = scores(on_torch="lift=true" in arguments)
    assert found["LAS"] > 90 and found["non_projective"]["precision"] > 80


@pytest.mark.parametrize("loss", ["head", "crf"])
def test_a_graph_scorer_finds_second_heads(train, scores, run_cli, out, tmp_path, loss):
    # On the usual 160 sentences the model learns them by heart, and confuses `and the` with `de le`.
    larger = ["--treebank", toy.write_treebank(tmp_path / "larger", train=600), "epochs=7"]
    one_graph = ["--config", "enhanced", "enhancer=false", "family=connected-dag"]
    train(*one_graph, f"loss={loss}", *larger, "piece_dropout=0", *NO_SEGMENTER)
    assert scores(on_torch=loss == "crf")["ELAS"] > 85
    words = "The cat chase the dog and the fox ."
    engine = "torch" if loss == "crf" else "auto"
    parsed = run_cli(
        "parse", "--model", out, "--engine", engine, "--input-format", "tokens", stdin=words
    ).stdout
    assert read_spec(out).settings.family == "connected-dag"
    assert "\t5\tconj\t3:obj|5:conj\t" in parsed


def test_unlabelled_trees_are_scored_by_their_heads(train, out, small_treebank, tmp_path):
    unlabelled = rewrite(small_treebank, tmp_path / "unlabelled", r"^((?:[^\t\n]*\t){7})[^\t]*", r"\1_")
    train("--treebank", unlabelled, "epochs=1", *NO_SEGMENTER)
    (row,) = metrics(out)
    assert float(row["dev_LAS"]) == float(row["dev_UAS"]) > 0


def test_stops_early_and_keeps_the_best(train_briefly, out):
    said = train_briefly("epochs=8", "encoder_lr=0", "head_lr=1e-30", "patience=2").stderr
    assert "Stopping early" in said and len(metrics(out)) == 3


@pytest.mark.parametrize("name", ["PRED", "ROOT"])
def test_a_treebank_keeps_its_root_relation(train_briefly, run_cli, out, small_treebank, tmp_path, name):
    train_briefly("--treebank", rewrite(small_treebank, tmp_path / name, r"\troot\t", f"\t{name}\t"))
    parsed = run_cli(
        "parse", "--model", out, "--engine", "torch", "--input-format", "tokens", stdin="The cat greet"
    ).stdout
    assert re.findall(r"\t0\t(\w+)", parsed) == [name]


def test_two_treebanks_with_a_root_relation_each(train, scores, out, small_treebank, toy_treebank, tmp_path):
    """The second has its own word for every verb, which is all that tells `PRED` from `root`."""
    prague = rewrite(
        small_treebank, tmp_path / "Prague", r"\t\w+\t\w+(\tVERB.*)\troot\t", r"\tzq\tzq\1\tPRED\t"
    )
    (prague / "README.md").write_text("License: CC0\n")
    said = train(
        "--treebank", toy_treebank, "--treebank", prague, "epochs=4", "family=any-tree", *NO_SEGMENTER
    )
    assert "Training on 200 sentences" in said and read_spec(out).labels.root_relations == ["root", "PRED"]
    best = max(reversed(metrics(out)), key=lambda row: float(row["dev_LAS"]))
    for treebank, root in ((toy_treebank, "root"), (prague, "PRED")):
        found = scores(on_torch=True, gold=treebank / "xx_toy-ud-dev.conllu")
        assert found["by_relation"][root]["recall"] > 90
        assert found["LAS"] == pytest.approx(float(best[f"dev_LAS_{treebank.name}"]), abs=0.8)
        assert f"{treebank.name}: dev UAS" in said
    assert int(best["dev_words"]) == int(best["dev_words_UD_Toy"]) + int(best["dev_words_Prague"])
    assert all(part in (out / "README.md").read_text() for part in ("of UD_Toy.", "of Prague.", "CC0"))


def test_a_terminal_gets_a_bar_for_each_epoch(train_briefly, monkeypatch):
    monkeypatch.setattr("ncneural.training.fit._on_terminal", lambda: True)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = train_briefly("epochs=2")
    assert result.code == 0 and re.search(r"Epoch 1/2 .*%(?s:.*)Epoch 2/2 .*%", result.stderr)
