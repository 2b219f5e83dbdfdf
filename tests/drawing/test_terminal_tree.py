from rich.cells import cell_len

from ncneural.drawing.terminal_tree import format_tree
from tests.structure_reference import all_trees, random_tree, sentence_of


def heads_as_drawn(picture):
    """Follows each arrowhead left to its line, and that line to the one word that has no arrowhead on it."""
    rows = [line[: line.index(" w")] for line in picture.splitlines()]
    arriving = {}
    for word, row in enumerate(rows):
        if ">" in row:
            arriving[word] = max(at for at in range(row.index(">")) if row[at] in "┌└├┬┴┼")
    heads = [0] * len(rows)
    for word, column in arriving.items():
        top = bottom = word
        while rows[top][column] in "│└├┴┼":
            top -= 1
        while rows[bottom][column] in "│┌├┬┼":
            bottom += 1
        joined = [at for at in range(top, bottom + 1) if rows[at][column] in "┌└├┬┴┼"]
        (heads[word],) = (at + 1 for at in joined if arriving.get(at) != column)
    return heads


def test_any_tree_can_be_read_back_from_its_picture():
    for heads in [*all_trees(5), *(random_tree(14, seed) for seed in range(100))]:
        assert heads_as_drawn(format_tree(sentence_of(heads))) == list(heads)


def test_wide_and_combining_characters_are_aligned():
    lines = format_tree(sentence_of([2, 0, 2], ["我们", "cafe\u0301", "x"])).splitlines()
    assert len({cell_len(line[: line.index("dep")]) for line in lines}) == 1


def test_control_characters_do_not_reach_the_terminal():
    assert "\x1b" not in format_tree(sentence_of([0], ["\x1b[31m"]))


def test_a_word_may_have_several_heads_or_none():
    sentence = sentence_of(["_"] * 4)
    sentence.rows[1].deps = "1:obj|3:nsubj"
    assert "obj|nsubj" in format_tree(sentence).splitlines()[1]


def test_a_long_chain_needs_no_recursion():
    assert len(format_tree(sentence_of(range(5000))).splitlines()) == 5000
