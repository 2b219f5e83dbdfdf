import json
import random
import shutil

import numpy as np
import pytest

from ncneural.evaluation.confidence import calibration_error
from ncneural.features.calibration import Calibration
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import load_model
from ncneural.training.temperatures import fit_calibration
from ncneural.treebank.conllu_io import read_conllu


def test_the_error_is_the_mean_gap_by_bin():
    stated, right = np.array([1.0, 0.9, 0.25, 0.25]), np.array([True, False, True, False])
    assert calibration_error(stated, right) == pytest.approx(100 * (0.9 + 0.5) / 4)


def errors(model, gold):
    """Of HeadProb, and of LabelProb where the head is right."""
    pairs = [
        (ours, word)
        for parsed, sentence in zip(parse_treebank(model, gold, confidence=True), gold, strict=True)
        for ours, word in zip(parsed.words, sentence.words, strict=True)
    ]
    heads = [(float(ours.get_misc("HeadProb")), ours.head == word.head) for ours, word in pairs]
    labels = [
        (float(ours.get_misc("LabelProb")), ours.deprel == word.deprel)
        for ours, word in pairs
        if ours.head == word.head != "0"
    ]
    return [calibration_error(*np.array(answers).T) for answers in (heads, labels)], [
        o.head for o, _ in pairs
    ]


def test_temperatures_mend_an_overconfident_model_and_change_no_tree(toy_model, toy_treebank, tmp_path):
    gold, chance = list(read_conllu(toy_treebank / "xx_toy-ud-train.conllu")), random.Random(0)
    for word in (word for sentence in gold for word in sentence.words if word.head != "0"):
        word.head = "0" if chance.random() < 0.2 else word.head
        word.deprel = "dep" if chance.random() < 0.2 else word.deprel
    model = load_model(toy_model)
    assert model.calibration == Calibration(head_temperature=1, label_temperature=1)
    folder = shutil.copytree(toy_model, tmp_path / "model")
    config = json.loads((folder / "config.json").read_text())
    config["calibration"] = fit_calibration(model, gold).model_dump()
    (folder / "config.json").write_text(json.dumps(config))
    (before, trees), (after, same_trees) = errors(model, gold), errors(load_model(folder), gold)
    assert trees == same_trees
    assert min(before) > 15 and after[0] < before[0] - 4 and after[1] < before[1] - 4


def test_too_few_mistakes_fit_nothing(toy_model, toy_treebank):
    gold = list(read_conllu(toy_treebank / "xx_toy-ud-dev.conllu"))[:5]
    model = load_model(toy_model)
    assert fit_calibration(model, gold) == fit_calibration(model, []) == Calibration()
