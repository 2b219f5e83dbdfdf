"""Whole runs on the made-up language."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests import toy


@pytest.fixture
def out(tmp_path):
    return tmp_path / "model"


@pytest.fixture
def train(run_cli, toy_arguments, out):
    def run(*arguments):
        result = run_cli("train", *toy_arguments, "--output", out, *arguments)
        assert (result.code, result.stdout) == (0, ""), result.stderr
        return result.stderr

    return run


@pytest.fixture
def scores(run_cli, toy_treebank, out):
    def run(*arguments, gold=toy_treebank / "xx_toy-ud-dev.conllu"):
        return json.loads(run_cli("evaluate", gold, "--model", out, "--json", *arguments).stdout)

    return run


def metrics(folder):
    with (folder / "metrics.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("kind", ["wordpiece", "bpe", "sentencepiece"])
def test_learns_to_parse_raw_text_with_each_kind_of_tokenizer(train, scores, out, tmp_path, kind):
    # A window of 12 pieces is shorter than many of the sentences.
    said = train(f"encoder={toy.write_encoder(tmp_path / 'encoder', kind)}", "window=12")
    assert "19% of the training trees have crossing arcs" in said
    raw = scores("--raw")
    assert (
        min(raw[name] for name in ("Words", "Sentences", "UPOS", "UFeats", "Lemmas")) > 95 and raw["LAS"] > 80
    )
    assert scores()["LAS"] == pytest.approx(max(float(row["dev_LAS"]) for row in metrics(out)), abs=0.8)
    assert not (out / "unfinished").exists()


def test_a_script_without_spaces(train, scores, toy_treebank, tmp_path):
    for path in toy_treebank.iterdir():
        rows = [line.split("\t") for line in path.read_text().splitlines()]
        for row in filter(lambda row: len(row) == 10, rows):
            row[1], row[9] = "".join(chr(0x4E00 + ord(c)) for c in row[1]), "SpaceAfter=No"
        (tmp_path / path.name).write_text("".join("\t".join(row) + "\n" for row in rows))
    train("--treebank", tmp_path, "epochs=1")
    assert scores("--raw", gold=tmp_path / "xx_toy-ud-dev.conllu")["Tokens"] > 97


def test_the_crf_learns_from_partial_trees(train, scores, toy_treebank, tmp_path):
    for path in toy_treebank.iterdir():
        blank = r"(?m)^(2(?:\t[^\t]*){5})\t\d+\t[^\t]*" if "train" in path.name else "(x^)"
        (tmp_path / path.name).write_text(re.sub(blank, r"\1\t_\t_", path.read_text()))
    assert "Replaced 31 of 160 gold trees" in train("--treebank", tmp_path, "loss=crf")
    assert scores()["UAS"] > 85


@pytest.mark.parametrize("arguments", [["--config", "two-planar", "beam=2"], ["lift=true"]], ids=" ".join)
def test_crossing_arcs_come_back(train, scores, arguments):
    assert "Warning" not in train(*arguments)
    found = scores()
    assert found["LAS"] > 90 and found["non_projective"]["precision"] > 80


@pytest.mark.parametrize("loss", ["head", "crf"])
def test_a_graph_scorer_finds_second_heads(train, scores, run_cli, out, loss):
    train("--config", "enhanced", f"loss={loss}", "epochs=16")
    assert scores()["ELAS"] > 85
    parsed = run_cli("parse", "--model", out, stdin="The cat chase the dog and the fox.").stdout
    assert "\t5\tconj\t3:obj|5:conj\t" in parsed


def test_unlabelled_trees_are_scored_by_their_heads(train, out, toy_treebank, tmp_path):
    for path in toy_treebank.iterdir():
        (tmp_path / path.name).write_text(re.sub(r"(?m)^((?:[^\t\n]*\t){7})[^\t]*", r"\1_", path.read_text()))
    train("--treebank", tmp_path, "epochs=1", "segmenter_epochs=1")
    (row,) = metrics(out)
    assert float(row["dev_LAS"]) == float(row["dev_UAS"]) > 0


def test_stops_early_and_keeps_the_best(train, out):
    assert "Stopping early" in train("encoder_lr=0", "head_lr=1e-30", "patience=2")
    assert len(metrics(out)) == 3


def test_two_processes_count_each_dev_word_once(toy_arguments, toy_treebank, scores, out, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo" if sys.platform == "linux" else "lo0")
    script = Path(__file__).parents[2] / "train.py"
    command = [sys.executable, script, *toy_arguments, "--output", out, "devices=2", "epochs=3"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    assert result.stderr.count("Epoch 3/3") == 1
    found, rows = scores(), metrics(out)
    assert {int(row["dev_words"]) for row in rows} == {found["metrics"]["Words"]["gold"]}
    assert found["LAS"] == pytest.approx(max(float(row["dev_LAS"]) for row in rows), abs=0.8)
