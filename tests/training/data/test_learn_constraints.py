import pytest

from ncneural.training.data.learn_constraints import learn_constraints
from ncneural.training.data.merged_tables import merge_constraints
from ncneural.treebank.sentence import Row, Sentence


def sentence(text):
    words = (word.split("/") for word in text.split())
    return Sentence(
        [
            Row(str(number), form, form, upos, head=head, deprel=relation)
            for number, (form, upos, head, relation) in enumerate(words, 1)
        ]
    )


PLAIN = sentence("a/NOUN/4/nsubj b/NOUN/1/conj be/AUX/4/cop c/ADJ/0/root")
HEAD_FINAL = sentence("a/NOUN/2/conj b/NOUN/4/nsubj ser/AUX/4/cop c/ADJ/0/root")


@pytest.mark.parametrize(
    ("odd", "rule"),
    [
        (HEAD_FINAL, "right:conj"),
        (sentence("a/NOUN/3/nsubj b/VERB/3/csubj c/VERB/0/root"), "single:nsubj"),
        (sentence("a/VERB/0/root b/VERB/1/cop"), "upos:cop"),
        (sentence("a/VERB/0/root be/AUX/1/cop c/NOUN/2/obl"), "children:cop"),
    ],
)
def test_a_habit_waives_its_rule_and_a_slip_does_not(odd, rule):
    assert learn_constraints([PLAIN] * 300 + [odd] * 2).waived == []
    assert learn_constraints([PLAIN] * 300 + [odd] * 10).waived == [rule]


def test_a_treebank_that_is_not_ud_has_no_constraints():
    assert learn_constraints([sentence("a/NOUN/2/SBJ b/VERB/0/PRED c/PUNCT/2/punct")]) is None
    assert learn_constraints([sentence("a/NOUN/_/_")]) is None


def test_further_training_allows_what_either_treebank_does():
    old, new = learn_constraints([PLAIN] * 2), learn_constraints([HEAD_FINAL] * 2)
    merged = merge_constraints(old, new)
    assert (merged.waived, merged.copulas, merged.auxiliaries) == (
        ["right:conj"],
        ["be", "ser"],
        ["be", "ser"],
    )
    assert merge_constraints(None, new) is merge_constraints(old, None) is None
