import io
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ncneural.errors import InputError
from ncneural.treebank import excerpts
from ncneural.treebank.byte_reader import Flush, without_flushes
from ncneural.treebank.charset import split_lines
from ncneural.treebank.excerpts import Cut, Document, cut_text
from ncneural.treebank.shares import shares

ROW = "1\tHi\t_\t_\t_\t_\t_\t_\t_\t_"
PARTS = ["cat", " ", "\t", "\n", "\r", "\r\n", "\n\n", "\r\n\r\n", "\f", "\ufeff", "# note", ROW]
TEXTS = st.lists(st.sampled_from(PARTS), max_size=40).map("".join)
FORMATS = st.sampled_from(["text", "lines", "conllu"])
FLUSH = Flush(io.BytesIO())


def in_chunks(text, step):
    return [text[at : at + step] for at in range(0, len(text), step)]


def cut(chunks, input_format="text", size=5, **options):
    return list(without_flushes(cut_text(Document(input_format), chunks, size, **options)))


@settings(max_examples=300)
@given(TEXTS, FORMATS, st.integers(1, 9), st.booleans())
def test_cuts_do_not_depend_on_the_chunks_and_lose_nothing(text, input_format, step, gaps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(excerpts, "LONGEST_PASSAGE", 30)
        whole = cut([text], input_format, gaps=gaps)
        assert cut(in_chunks(text, step), input_format, gaps=gaps) == whole
    assert "".join(one.content for one in whole) == text
    assert all(text.startswith(one.content + one.gap, one.offset) for one in whole)
    assert [Cut.EDGE, *(one.ends for one in whole)] == [*(one.starts for one in whole), Cut.EDGE]


@settings(max_examples=300)
@given(TEXTS, st.sampled_from(["lines", "conllu"]), st.integers(1, 9))
def test_lines_keep_their_numbers_wherever_the_input_stalls(text, input_format, step):
    found = cut([item for chunk in in_chunks(text, step) for item in (chunk, FLUSH)], input_format)
    lines = [line for one in found for line in split_lines([one.content], number=one.line, start=one.offset)]
    assert [line for line in lines if line[2]] == [line for line in split_lines([text]) if line[2]]


@pytest.mark.parametrize(
    ("input_format", "whole", "begun"),
    [("text", "A cat.\n\n", "A dog.\n"), ("lines", "A cat.\r", "A"), ("conllu", f"{ROW}\n\n", "# note\n\n")],
)
def test_a_flush_or_a_fault_gives_out_all_that_is_whole(input_format, whole, begun):
    def failing():
        yield whole + begun
        raise InputError("bad byte")

    stalled = cut_text(Document(input_format), [whole + begun, FLUSH], 1000)
    assert (next(stalled).content, next(stalled)) == (whole, FLUSH)
    faulty = cut_text(Document(input_format), failing(), 1000)
    assert next(faulty).content == whole
    with pytest.raises(InputError, match="bad byte"):
        next(faulty)


@pytest.mark.parametrize(
    ("ending", "opening", "expected"),
    [
        ("the harbour.\n", "Then", Cut.SENTENCE),
        ("the harbour!”\r\n", "“Then", Cut.SENTENCE),
        ("我们明天去看书。\n", "他", Cut.SENTENCE),
        ("the harbour. ", "Then", Cut.OPEN),
        ("with Prof.\n", "Then", Cut.OPEN),
        ("the harbour.\n", "then", Cut.OPEN),
        ("the harbour,\n", "Then", Cut.OPEN),
    ],
)
def test_a_long_paragraph_is_cut_where_a_sentence_surely_ends(ending, opening, expected):
    *found, _ = cut([f"{opening} {'we went on ' * 20}{ending}" * 800], size=2000)
    assert {one.ends for one in found} == {expected}
    assert max(len(one.content) for one in found) <= excerpts.LONGEST_PASSAGE


@pytest.mark.parametrize("unit", ["word ", "word\n", "word\n\n", " "])
def test_memory_is_flat_in_running_text(unit):
    chunk = unit * (60_000 // len(unit))
    tracemalloc.start()
    try:
        found = shares(cut_text(Document(), (chunk for _ in range(60)), 2000), 10_000)
        assert sum(len(one.content) for share in found for one in share.excerpts) == 60 * len(chunk)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()
