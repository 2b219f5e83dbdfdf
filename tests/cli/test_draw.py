from xml.etree import ElementTree

import pytest

from ncneural.treebank.conllu_io import format_conllu
from tests.structure_reference import sentence_of

FIRST = "# sent_id = first\n" + format_conllu(sentence_of([2, 0], ["Owls", "hoot"]))
BOTH = FIRST + format_conllu(sentence_of([0], ["Hush"]))


def words(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.get("class") == "word"]


def test_svg_holds_all_sentences_or_the_chosen_ones(run_cli):
    assert words(run_cli("draw", stdin=BOTH).stdout) == ["Owls", "hoot", "Hush"]
    chosen = run_cli("draw", "--sentence", 2, "--sentence", "first", stdin=BOTH)
    assert words(chosen.stdout) == ["Hush", "Owls", "hoot"]


def test_deps_draws_the_graph(run_cli):
    graph = sentence_of([0, 1, 1])
    graph.rows[2].deps = "1:obj|2:nsubj|2.1:conj"
    counts = [
        run_cli("draw", *flags, stdin=format_conllu(graph)).stdout.count('class="line"')
        for flags in ([], ["--deps"])
    ]
    assert counts == [3, 4]


def test_the_added_arcs_of_a_whole_graph_are_drawn_below(run_cli):
    graph = sentence_of([0, 1, 1])
    for row, deps in zip(graph.rows, ["0:root", "1:conj:and", "1:obj|2:obj"], strict=True):
        row.deps = deps
    drawn = run_cli("draw", stdin=format_conllu(graph)).stdout
    assert drawn.count('class="line"') == 4 and "enhanced" in drawn


def test_html_with_gold(run_cli, tmp_path):
    gold, page = tmp_path / "gold.conllu", tmp_path / "out.html"
    gold.write_text(BOTH.replace("dep", "nsubj", 1))
    assert run_cli("draw", "--gold", gold, "-o", page, stdin=BOTH).code == 0
    text = page.read_text("utf-8")
    assert text.startswith("<!DOCTYPE html>") and text.count("<svg") == 2 and "dep (gold: nsubj)" in text
    assert "has 1 sentences" in run_cli("draw", "--gold", gold, stdin=FIRST).stderr


@pytest.mark.parametrize(
    ("name", "arguments", "stdin", "code"),
    [
        ("a.png", [], BOTH, 2),
        ("a.svg", [], "", 1),
        ("a.html", ["--sentence", "3"], BOTH, 1),
        ("a.svg", ["--gold", "-"], BOTH, 2),
    ],
)
def test_a_failure_leaves_no_file(run_cli, tmp_path, name, arguments, stdin, code):
    assert run_cli("draw", "-o", tmp_path / name, *arguments, stdin=stdin).code == code
    assert not list(tmp_path.iterdir())
