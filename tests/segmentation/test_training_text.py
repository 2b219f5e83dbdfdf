"""What the segmenter is taught."""

import json
import runpy
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from ncneural.features.characters import SENTENCE_END, TOKEN_END, WORD_END
from ncneural.training.data.running_text import read_running_text, spell_out
from ncneural.training.data.surface import surface_tokens
from ncneural.training.data.variants import Variants
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row, Sentence


def mistyped(first, second):
    return Sentence([Row("1-2", first + second), Row("1", first), Row("2", second, feats="Typo=Yes")])


def test_a_typo_is_split_only_if_that_is_a_habit():
    sentences = [mistyped("do", "nt"), mistyped("it", "s")] * 3
    sentences += [mistyped("doctor", "s"), Sentence([Row("1", "Its")])]
    found = {token.form: token.word_ends for (token,) in surface_tokens(sentences)}
    assert found == {"dont": (2,), "its": (), "doctors": (), "Its": ()}


def test_a_space_is_restored_between_words_but_not_beside_punctuation():
    misc = "SpaceAfter=No|CorrectSpaceAfter=Yes"
    rows = [Row("1", "last", misc=misc), Row("2", "night", misc=misc), Row("3", "-")]
    assert [token.space_after for token in surface_tokens([Sentence(rows)])[0]] == [True, False, True]


def test_variants_differ_and_keep_their_decisions_in_place(toy_treebank):
    text = read_running_text(list(read_conllu(toy_treebank / "xx_toy-ud-train.conllu")), 99)
    drawn = Variants(text.sentences, seed=1).draw()
    assert drawn == Variants(text.sentences, seed=1).draw()
    assert 0.2 < np.mean([sentence in text.sentences for sentence in drawn]) < 0.8
    assert {sentence[-1].form == "." for sentence in drawn} == {True, False}
    varied = spell_out(drawn, text.last_in_paragraph, 99)
    assert np.diff(varied.token_ends, prepend=-1).tolist() == list(map(len, varied.tokens))
    counts = varied.decisions.sum(0)[[TOKEN_END, WORD_END, SENTENCE_END]]
    assert counts.tolist() == [len(varied.tokens), text.tokens.count("don't"), len(drawn)]


def test_the_recipe_changes_the_segmenter_alone(toy_model, toy_treebank, tmp_path):
    recipe = runpy.run_path(str(Path(__file__).parents[2] / "recipes" / "segmenter.py"))
    recipe["retrain"](str(toy_model), [toy_treebank], tmp_path / "new", epochs=1, seed=1)
    old, new = (load_file(folder / "model.safetensors") for folder in (toy_model, tmp_path / "new"))
    changed = {name for name in old if not np.array_equal(old[name], new[name])}
    assert changed == {name for name in new if name.startswith("segmenter.")}
    assert json.loads((tmp_path / "new" / "config.json").read_text())["training"]["segmenter_epochs"] == 1
