import pytest

from ncneural.treebank.conllu_io import format_conllu
from tests.structure_reference import LATIN_HEADS, sentence_of

SMALL = format_conllu(sentence_of([3, 3, 0], labels=["det", "amod", "root"]))


def test_one_tag_a_word(run_cli):
    lines = run_cli("brackets", stdin=SMALL).stdout.splitlines()[:3]
    assert [line.split("\t")[6:8] for line in lines] == [["_", "⟦"], ["_", "[<amod"], ["_", "⟧<det@root"]]


@pytest.mark.parametrize("scheme", ["weak", "strong", "coloured"])
def test_files_come_back_byte_for_byte(run_cli, shared, tmp_path, scheme):
    latin = shared / "ud/UD_Latin-Perseus/la_perseus-ud-test.conllu"
    for path in [latin, *sorted(shared.glob("conllu-cases/valid/*.conllu"))]:
        assert run_cli("brackets", path, "--scheme", scheme, "-o", tmp_path / "tags").code == 0
        assert run_cli("brackets", tmp_path / "tags", "--decode").stdout.encode() == path.read_bytes(), path


def test_a_bad_tag_is_named_by_file_and_line(run_cli, tmp_path):
    path = tmp_path / "tags.conllu"
    path.write_text(
        "# sent_id = s1\n" + run_cli("brackets", stdin=SMALL).stdout.replace("[<amod", "amod"), "utf-8"
    )
    result = run_cli("brackets", path, "--decode")
    assert result.code == 1 and f"{path}, line 3, sentence s1, word 2" in result.stderr


def test_the_wrong_direction_is_explained(run_cli):
    assert "Leave out --decode" in run_cli("brackets", "--decode", stdin=SMALL).stderr
    assert "add --decode" in run_cli("brackets", stdin=run_cli("brackets", stdin=SMALL).stdout).stderr
    assert "--strings" in run_cli("brackets", "--check", stdin=SMALL).stderr


def test_check(run_cli):
    result = run_cli("brackets", "--check", "--max-depth", 1, stdin="⟦•[<•⟧<\n⟦•⟦•⟧]•⟧\n⟦••⟧\n⟦•\n")
    assert [line.split("\t")[:2] for line in result.stdout.splitlines()] == [
        ["accepted", "tree"],
        ["rejected", "tree"],
        ["accepted", "no tree"],
        ["rejected", "malformed"],
    ]


@pytest.mark.parametrize("scheme", ["weak", "strong", "coloured"])
def test_the_string_of_a_crossing_tree_passes_the_contraction_test(run_cli, scheme):
    strings = run_cli(
        "brackets", "--strings", "--scheme", scheme, stdin=format_conllu(sentence_of(LATIN_HEADS))
    )
    assert run_cli("brackets", "--check", "--scheme", scheme, stdin=strings.stdout).stdout.startswith(
        "accepted\ttree"
    )


def test_automata(run_cli):
    size = run_cli("brackets", "--automaton", "size", "--max-depth", 3, "--words", 7).stdout
    assert "states\t95\n" in size and "strings\t101859328\n" in size
    att = run_cli("brackets", "--automaton", "att", "--max-depth", 0).stdout
    assert att == "0\t0\t•\t•\n0\n"
    assert run_cli("brackets", "--automaton", "dot", "--max-depth", 1).stdout.startswith("digraph")


@pytest.mark.parametrize(
    "arguments",
    [
        "--decode --strings",
        "--automaton size",
        "--words 3",
        "--max-depth 2",
        "--scheme other",
        "--automaton dot --max-depth 99",
        "--automaton dot --max-depth 2 --scheme coloured",
    ],
)
def test_bad_usage(run_cli, arguments):
    assert run_cli("brackets", *arguments.split()).code == 2
