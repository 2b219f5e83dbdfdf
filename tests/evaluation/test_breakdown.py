import json
from itertools import product

from ncneural.evaluation.alignment import Alignment
from ncneural.evaluation.breakdown import Breakdown, Group, non_projective_words
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row, Sentence


def tree(heads, labels):
    arcs = enumerate(zip(heads, labels, strict=True), 1)
    return Sentence([Row(str(i), "w", head=str(head), deprel=label) for i, (head, label) in arcs])


def test_non_projective_arcs_follow_the_definition_even_with_cycles_and_unknown_heads():
    for heads in product([None, 0, 1, 2, 3, 4], repeat=4):
        above = {word: {word} for word in range(1, 5)}
        for _, word in product(range(4), above):
            above[word] |= {heads[other - 1] for other in above[word] if other}
        expected = [
            word
            for word, head in enumerate(heads, 1)
            if head
            and any(
                0 in above[k] and head not in above[k] for k in range(min(word, head) + 1, max(word, head))
            )
        ]
        assert non_projective_words(heads) == expected


def test_projective_trees_number_as_in_the_reference(shared):
    path = shared / "ud/UD_Latin-Perseus/la_perseus-ud-test.conllu"
    expected = json.loads((shared / "reference/treebank_stats.json").read_text())[path.name]["projective"]
    assert sum(not non_projective_words(sentence.heads) for sentence in read_conllu(path)) == expected


def test_a_worked_example():
    gold = [tree([2, 0, 2, 1], "arbc"), tree([0, 1], "ra"), tree([0], "r")]
    # The arc 1 -> 4 is right, but is projective in the prediction.
    predicted = [tree([0, 1, 2, 1], "rabc"), tree([0, 1], "rb"), tree([0], "r")]
    breakdown = Breakdown(Alignment(gold, predicted))
    crossing = breakdown.non_projective()
    assert (crossing, crossing.precision, crossing.recall) == (Group(1, 1, 0, 0), None, 100)
    assert round(breakdown.exact_match(labelled=False)) == 67
    assert round(breakdown.exact_match(labelled=True)) == 33
    assert breakdown.by_relation() == {
        "r": Group(3, 2, 3, 2),
        "a": Group(2, 0, 1, 0),
        "b": Group(1, 1, 2, 1),
        "c": Group(1, 1, 1, 1),
    }
    assert breakdown.by_arc_length() == {
        "root": Group(3, 2, 3, 2),
        "1": Group(3, 1, 3, 1),
        "3-6": Group(1, 1, 1, 1),
    }
    assert breakdown.by_sentence_length() == {"1-10": Group(7, 4, 7, 4)}


def test_a_sentence_with_the_wrong_bounds_is_no_exact_match():
    merged = Alignment([tree([0], "r"), tree([0], "r")], [tree([0, 1], "ra")])
    assert Breakdown(merged).exact_match(labelled=False) == 0
