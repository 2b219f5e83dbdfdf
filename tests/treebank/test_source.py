import gzip
import io
import os
import sys
import tracemalloc
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncneural.errors import InputError, UsageError
from ncneural.treebank import byte_reader
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.source import Input, open_input

ROW = "1\tHi\thi\tINTJ\t_\t_\t0\troot\t_\t_\n"
CHARACTERS = st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="\ufeff")
TEXTS = st.text(CHARACTERS | st.sampled_from("\r\n\r\n\t\x0c\x85\u2028"), max_size=40)


class Trickle(io.BytesIO):
    """A stream that gives only a few bytes at a time."""

    def __init__(self, data, step):
        super().__init__(data)
        self.step = step

    def read1(self, size):
        return super().read1(min(size, self.step))


def source(data, *, step=1 << 20, encoding=None, input_format="text"):
    return Input(Trickle(data, step), name="in.txt", encoding=encoding, input_format=input_format)


@pytest.fixture
def send(monkeypatch):
    """Makes standard input a pipe, and returns its other end."""
    read_end, write_end = os.pipe()
    with open(read_end) as reader, open(write_end, "wb", buffering=0) as writer:
        monkeypatch.setattr(sys, "stdin", reader)
        yield writer


@given(
    TEXTS,
    st.sampled_from([None, "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]),
    st.booleans(),
    st.integers(1, 9),
)
def test_marked_encodings_give_the_same_text_however_the_bytes_arrive(text, codec, packed, step):
    data = ("\ufeff" + text).encode(codec) if codec else text.encode()
    if packed:
        data = gzip.compress(data[:3]) + gzip.compress(data[3:]) + b"\0\0"
    assert "".join(source(data, step=step, input_format="auto").chunks()) == text


@given(TEXTS, st.integers(1, 9))
def test_lines_are_those_of_universal_newlines(text, step):
    expected, start = [], 0
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        expected.append((number, start, line.rstrip("\r\n")))
        start += len(line)
    assert list(source(text.encode(), step=step).lines()) == expected


@given(
    st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"\xff\xfe\0\0", b"\xef\xbb\xbf", ROW.encode()]),
    st.binary(max_size=30),
    st.sampled_from([None, "utf-16", "utf-16-be", "utf-8-sig", "shift_jis", "gb18030", "cp1252"]),
    st.integers(1, 40),
)
def test_any_bytes_are_read_or_refused(start, rest, encoding, step):
    try:
        "".join(source(start + rest, step=step, encoding=encoding, input_format="auto").chunks()).encode()
    except InputError as error:
        assert "in.txt" in str(error)


@pytest.mark.parametrize("step", [1, 2, 1000])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_code_page_is_refused_at_its_line_after_the_good_lines(step, end):
    lines = source(f"one{end}two{end}café au lait".encode("cp1252"), step=step).lines()
    assert [next(lines)[2], next(lines)[2]] == ["one", "two"]
    with pytest.raises(InputError, match=r"in\.txt, line 3: byte 0xE9 .* --encoding"):
        next(lines)


@pytest.mark.parametrize(
    ("text", "codec"),
    [("“café”", "cp1252"), ("猫が寝る", "shift_jis"), ("猫が寝る", "iso-2022-jp"), ("A cat.", "utf-16-be")],
)
def test_an_unmarked_encoding_must_be_named(text, codec):
    assert "".join(source(text.encode(codec), encoding=codec, step=1).chunks()) == text
    with pytest.raises(InputError, match="--encoding"):
        list(source(text.encode(codec)).chunks())


def test_a_mark_overrules_the_option():
    assert "".join(source("é".encode("utf-8-sig"), encoding="cp1252").chunks()) == "é"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7\n", "is a PDF"),
        (b"PK\x03\x04abc", "is a zip"),
        (bytes(range(256)), "is binary"),
        (b"text\n" * 2000 + b"\0", "line 2001: a NUL"),
        (gzip.compress(b"some text")[:-5], "cut short"),
        (gzip.compress(b"some text")[:-8] + b"12345678", "damaged"),
    ],
    ids=["pdf", "zip", "bytes", "late", "short", "checksum"],
)
def test_what_is_not_text_is_refused_by_name(data, cause):
    with pytest.raises(InputError, match=rf"in\.txt.*{cause}"):
        list(source(data).chunks())


def test_bad_arguments(tmp_path):
    (tmp_path / "corpus.txt").touch()
    for path, options, kind, cause in [
        (tmp_path / "corpos.txt", {}, InputError, "no such file. Did you mean 'corpus.txt'"),
        (tmp_path / "The ferry left.", {}, InputError, "send it to standard input"),
        (tmp_path, {}, InputError, "is a folder"),
        (None, {"encoding": "klingon"}, UsageError, "Unknown encoding"),
        (None, {"encoding": "base64"}, UsageError, "Unknown encoding"),
        (None, {"input_format": "conll"}, UsageError, "Did you mean 'conllu'"),
    ]:
        with pytest.raises(kind, match=cause), open_input(path, **options):
            pass


@pytest.mark.parametrize("step", [1, 1000])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ROW, "conllu"),
        ("\n\n# a remark\r" + ROW, "conllu"),
        ("# sent_id = 1\nbroken", "conllu"),
        ("1\tHi\thi\tINTJ\n", "conllu"),
        ("1-2\tdon't\t_\t_\n", "conllu"),
        (ROW.replace("\t", "   "), "conllu"),
        (ROW.replace("\t", ";"), "conllu"),
        ('"' + ROW.replace("\t", '"\t"'), "conllu"),
        ("", "text"),
        ("# A heading\n\nSome prose.\n", "text"),
        ("1\tBuy milk\n2\tWalk home\n", "text"),
        ("1 2 3 4 5 6 7 8 9 10\n", "text"),
        (ROW.replace("\t", ", "), "conllu"),
        ("1,Hi,hi,PRON,_,Case=Acc,Nom,0,root,_,_\n", "conllu"),
        ("1," + "0," * 60 + "user_id_7,Great product\n", "text"),
        ("1;" + "0;" * 60 + "user_id_7;Great\n", "text"),
    ],
)
def test_the_format_is_told_from_the_content(text, expected, step):
    opened = source(text.encode(), step=step, input_format="auto")
    assert opened.format == expected
    assert "".join(opened.chunks()) == text


def test_text_taken_for_conllu_is_told_the_way_out():
    with pytest.raises(InputError, match=r"line 2: .*--input-format text"):
        list(source(b"# text = a remark\nProse.", input_format="auto").sentences())


def test_the_format_is_told_from_the_name(tmp_path):
    (tmp_path / "a.CoNLLU.gz").write_bytes(gzip.compress(b"prose"))
    with open_input(tmp_path / "a.CoNLLU.gz") as opened:
        assert opened.format == "conllu"


def test_one_long_line_is_not_held_in_memory():
    data = gzip.compress(b"word " * 4_000_000, compresslevel=1)
    tracemalloc.start()
    try:
        assert sum(map(len, source(data, input_format="auto").chunks())) == 20_000_000
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_a_flush_comes_before_each_wait_for_a_pipe(send):
    with open_input("-", input_format="lines") as opened:
        chunks = opened.chunks()
        flush = next(chunks)
        assert flush.is_stalled()
        send.write(b"a\r")
        assert not flush.is_stalled()
        assert next(chunks) == "a\r" and isinstance(next(chunks), Flush)
        send.close()
        assert list(chunks) == []


def test_a_line_down_a_pipe_is_given_without_waiting_for_more(send):
    with open_input("-", input_format="lines") as opened:
        lines = opened.lines()
        send.write(b"a\r")
        assert next(lines) == (1, 0, "a")
        send.write(b"\nhalf a line\n")
        assert next(lines) == (2, 3, "half a line")


@pytest.mark.parametrize("text", ["2024 was good.\n\n", "1 cat sat.\r\n\r\n", '"9 lives," he said.\n\n'])
def test_a_paragraph_that_starts_with_a_number_is_text_without_waiting_for_more(send, monkeypatch, text):
    def never_wait(file, seconds=0):
        assert seconds is not None
        return is_readable(file)

    is_readable = byte_reader._is_readable
    monkeypatch.setattr(byte_reader, "_is_readable", never_wait)
    send.write(text.encode())
    with open_input(None) as opened:
        assert (opened.format, next(opened.chunks())) == ("text", text)


def test_a_compressed_sentence_down_a_pipe_is_given_at_its_blank_line(send):
    packer = zlib.compressobj(wbits=31)
    send.write(packer.compress(ROW.encode()) + packer.flush(zlib.Z_SYNC_FLUSH))
    with open_input(None) as opened:
        assert opened.format == "conllu"
        sentences = opened.sentences()
        send.write(packer.compress(b"\nbad\n\n") + packer.flush(zlib.Z_SYNC_FLUSH))
        assert next(sentences).words[0].form == "Hi"
        with pytest.raises(InputError, match="standard input, line 3"):
            next(sentences)
