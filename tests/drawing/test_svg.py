import re
from itertools import combinations
from xml.etree import ElementTree

import pytest

from ncneural.drawing.diagram import LABEL_SIZE, lay_out, text_width
from ncneural.drawing.svg import to_html, to_svg
from ncneural.errors import InputError
from tests.structure_reference import LATIN_HEADS, arcs_with_root, cross, random_tree, sentence_of


def drawn(sentence, gold=None, **options):
    return ElementTree.fromstring(to_svg([("caption", lay_out(sentence, gold, **options))]))


def of_class(root, name):
    return [element for element in root.iter() if name in element.get("class", "").split()]


def arcs(root, name):
    return {tuple(map(int, re.match(r"(\d+) → (\d+)", arc[0].text).groups())) for arc in of_class(root, name)}


def test_each_line_runs_from_its_head_to_its_dependent():
    heads = random_tree(20, 0)
    root = drawn(sentence_of(heads))
    centres = [float(word.get("x")) for word in of_class(root, "word")]

    def word_at(path):
        x = float(re.match(r"M([\d.]+)", path.get("d"))[1])
        return min(range(20), key=lambda index: abs(centres[index] - x)) + 1

    ends = {(word_at(line), word_at(arrowhead)) for _, line, arrowhead in of_class(root, "arc")}
    assert ends == {(head or word, word) for head, word in arcs_with_root(heads)}


def test_labels_fit_their_arcs_and_arcs_of_one_height_do_not_overlap():
    for seed in range(30):
        diagram = lay_out(sentence_of(random_tree(12, seed), labels=["nsubj:outer"] * 12))
        links = [link for link in diagram.links if link.arc.head]
        assert all(abs(a.head_x - a.dependent_x) > text_width(a.text, LABEL_SIZE) for a in links)
        for a, b in combinations(links, 2):
            first, second = sorted([sorted([a.head_x, a.dependent_x]), sorted([b.head_x, b.dependent_x])])
            assert a.level != b.level or first[1] < second[0]


def test_markup_stays_text():
    forms = ["<script>alert(1)</script>", "&", '"x" ]]>']
    sentence = sentence_of([0, 1, 1], forms, forms)
    root = drawn(sentence)
    assert [word.text for word in of_class(root, "word")] == forms
    assert [label.text for label in of_class(root, "label")] == forms
    page = "".join(to_html([(forms[0], lay_out(sentence))]))
    assert "<script" not in page and "src=" not in page and "href=" not in page


def test_characters_that_xml_forbids_are_replaced():
    assert of_class(drawn(sentence_of([0], ["a\x01\uffff"])), "word")[0].text == "a\ufffd\ufffd"


def test_crossing_arcs_differ_in_colour():
    root = drawn(sentence_of(LATIN_HEADS))
    assert len({line.get("stroke") for line in of_class(root, "line")}) == 2
    for plane in ("plane-1", "plane-2"):
        assert not any(cross(a, b) for a, b in combinations(arcs(root, plane), 2) if a[0] and b[0])


def test_siblings_go_below():
    root = drawn(sentence_of([0, 4, 4, 1, 1]), siblings_below=True)
    assert (arcs(root, "above"), arcs(root, "below")) == ({(0, 1), (1, 5), (4, 2)}, {(1, 4), (4, 3)})


def test_confidence_is_shown_where_it_is_a_probability():
    sentence = sentence_of([0, 1, 1, 1])
    for row, misc in zip(
        sentence.rows, ["HeadProb=0.987|LabelProb=0.5", "HeadProb=0.4", "HeadProb=nan", "_"], strict=True
    ):
        row.misc = misc
    assert [label.text for label in of_class(drawn(sentence), "label")] == [
        "dep 0.99/0.50",
        "dep 0.40",
        "dep",
        "dep",
    ]


def test_differences_from_gold_are_marked():
    root = drawn(
        sentence_of([2, 0, 1], labels=["obj", "root", "dep"]),
        sentence_of([2, 0, 2], labels=["nsubj", "root", "dep"]),
    )
    assert [arcs(root, mark) for mark in ("wrong-label", "wrong-head", "gold")] == [
        {(2, 1)},
        {(1, 3)},
        {(2, 3)},
    ]
    with pytest.raises(InputError, match="words differ"):
        lay_out(sentence_of([0]), sentence_of([0], ["other"]))


def test_right_to_left_sentences_start_at_the_right():
    centres = [
        float(w.get("x")) for w in of_class(drawn(sentence_of([2, 0, 2], ["אני", "קורא", "."])), "word")
    ]
    assert centres == sorted(centres, reverse=True)


def test_marks_and_the_arcs_that_only_deps_has():
    sentence = sentence_of([2, 0, 2], labels=["nsubj", "root", "xcomp"])
    for word, deps in zip(sentence.words, ["2:nsubj|3:nsubj", "0:root", "2:xcomp"], strict=True):
        word.deps = deps
    root = drawn(sentence, enhanced_below=True, marks={3: ("pinned", "<mine>")})
    assert arcs(root, "enhanced") == arcs(root, "below") == {(3, 1)}
    assert arcs(root, "pinned") == {(2, 3)} and "<mine>" in [one.text for one in of_class(root, "label")]
