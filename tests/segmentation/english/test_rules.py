import numpy as np
import pytest

from ncneural.features.characters import SENTENCE_END, TOKEN_END, read_passages
from ncneural.segmentation.english.rules import apply_english_rules


def revised(text):
    """The tokens that are held whole with no sentence end, and the count of sentence ends that are forced."""
    characters = read_passages([text], 99)
    odds = np.zeros((len(characters.text), 4))
    apply_english_rules(characters, odds)
    held = (
        character + " " * int(row[TOKEN_END] > 0)
        for character, row in zip(characters.text, odds, strict=True)
        if row[SENTENCE_END] < 0
    )
    return "".join(held).split(), int((odds[:, SENTENCE_END] > 0).sum())


@pytest.mark.parametrize(
    ("text", "held"),
    [
        ("👩‍👩‍👧 Zoe\u0308 saw Prof.\u00a0Young and Gen.\r\nØstby", ["Prof.", "Gen."]),
        ("A. Reed and J. R. de Wit, of the U.S. Supreme Court", ["A.", "J.", "R.", "U.S."]),
        ("under Fed. R. Evid. 702 and Cal. Civ. Code", ["Fed.", "R.", "Evid.", "Cal.", "Civ."]),
        ("Cole et al. (2019), Reed et al., and Wu et al. agree", ["al.", "al.", "al."]),
        ("see pp. 3–4, cf. The Times", ["pp.", "cf."]),
        ("(Acme Inc.) and Acme Corp. said", ["Inc.", "Corp."]),
    ],
)
def test_abbreviations_are_held(text, held):
    assert revised(text) == (held, 0)


@pytest.mark.parametrize(
    "text",
    [
        "Ask Joseph K. It helps.",
        "So am I. Maria is not.",
        'He joined Acme Inc. "Good," she said.',
        "He joined Acme Inc. Shares rose.",
        "No. Peter did.",
        "i love the app. 5 stars",
        "ask a rep. they know",
        "It is at gate 2B. Peter knows.",
        "1. Buy milk",
        "He is Sal. he waits",
        "Ask the Prof.",
        "",
    ],
)
def test_a_full_stop_that_may_end_a_sentence_is_left_to_the_model(text):
    assert revised(text) == ([], 0)


def test_an_initial_before_a_capital_is_left_to_the_tagger():
    characters = read_passages(["Thomas A. Reed and J.R. Cole lacked kinase C. Growth was slow."], 99)
    open_stops = apply_english_rules(characters, np.zeros((len(characters.text), 4)))
    assert [one.stop.word for one in open_stops] == ["A", "J.R", "C"]


@pytest.mark.parametrize(
    ("text", "cuts", "kept"), [("doctors", [5], []), ("thecatsat", [2, 5], [2, 5]), ("我们喜欢", [1], [1])]
)
def test_a_word_is_not_cut_but_text_without_spaces_is(text, cuts, kept):
    odds = np.full((len(text), 4), -1.0)
    odds[cuts, TOKEN_END] = 1
    apply_english_rules(read_passages([text], 99), odds)
    assert np.flatnonzero(odds[:, TOKEN_END] > 0).tolist() == kept


def test_a_numbered_reference_can_end_a_sentence():
    assert revised("See Fig. 3. The curve rises.") == (["Fig.", "3"], 1)


@pytest.mark.parametrize(("before", "after", "split"), [(5, -1, True), (-5, 1, False)])
def test_a_hyphen_never_sticks_to_one_side(before, after, split):
    odds = np.zeros((5, 4))
    odds[1:3, TOKEN_END] = before, after
    apply_english_rules(read_passages(["ab-cd"], 99), odds)
    assert (odds[1:3, TOKEN_END] > 0).tolist() == [split, split]
