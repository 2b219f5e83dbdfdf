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


@pytest.mark.parametrize(
    ("header", "line"),
    [("# sent_id = s1\n", 3), ("# sent_id = s1\n\n", 4), ("\n# page 1\n \n\n# sent_id = s1\n\n", 8)],
)
@pytest.mark.parametrize("ending", ["", "\n", "\n\t\n# page 2\n"])
def test_a_bad_tag_is_named_by_file_and_line(run_cli, tmp_path, header, line, ending):
    path, tags = tmp_path / "tags.conllu", run_cli("brackets", stdin=SMALL).stdout
    path.write_text(header + tags.replace("[<amod", "amod").rstrip("\n") + ending, "utf-8")
    result = run_cli("brackets", path, "--decode")
    assert result.code == 1 and f"{path}, line {line}, sentence s1, word 2" in result.stderr


def test_a_bad_head_is_named_by_its_line_in_a_later_sentence(run_cli):
    text = SMALL + "# newpar\n\n" + format_conllu(sentence_of([0, 2])) + SMALL
    assert "line 8, word 2: it is its own head" in run_cli("brackets", stdin=text).stderr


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


def test_automata_over_tags(run_cli):
    command = ["brackets", "--family", "projective-tree", "--max-depth", 3, "--automaton"]
    assert run_cli(*command, "size").stdout == "tags\t14\nstates\t86\ntransitions\t430\n"
    assert run_cli(*command, "size", "--mark-roots").stdout.startswith("tags\t16\nstates\t86\n")
    assert run_cli(*command, "size", "--words", 6).stdout.endswith("strings\t728\n")
    assert run_cli(*command, "att", "--words", 2).stdout == "0\t1\t⟦\t⟦\n1\t2\t⟧>\t⟧>\n1\t2\t⟧<\t⟧<\n2\n"
    assert run_cli(*command, "size", "--words", 2, "--max-depth", 0).stdout.endswith("strings\t0\n")


def test_coloured_bounds(run_cli):
    command = ["brackets", "--scheme", "coloured"]
    latin = run_cli(*command, "--strings", stdin=format_conllu(sentence_of(LATIN_HEADS))).stdout
    verdicts = [run_cli(*command, "--check", "--bounds", b, stdin=latin).stdout for b in ("2,3,1", "1,3,1")]
    assert verdicts[0].startswith("accepted\ttree") and verdicts[1].startswith("rejected\taxiom 7\tword 2:")
    assert "malformed\tword 1:" in run_cli(*command, "--check", "--bounds", "1,1,1", stdin="⟦•x").stdout
    size = run_cli(*command, "--automaton", "size", "--bounds", "3,1,0", "--words", 5).stdout
    assert size.endswith("strings\t143\n")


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
        "--automaton dot --scheme coloured",
        "--automaton dot --scheme coloured --bounds 2,2",
        "--check --bounds 2,2,1",
        "--scheme coloured --bounds 2,2,1",
        "--family dag",
        "--automaton size --max-depth 2 --mark-roots",
        "--automaton size --max-depth 2 --family any-tree",
        "--automaton size --max-depth 2 --family dag --scheme strong",
        "--automaton size --max-depth 2 --family dag --words 9999999",
    ],
)
def test_bad_usage(run_cli, arguments):
    assert run_cli("brackets", *arguments.split()).code == 2
