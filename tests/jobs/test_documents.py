"""`pipe`, and the options that tie a parse to its text."""

import re
import unicodedata
from itertools import count, islice

import conllu
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import ncneural
from ncneural.runtime.model import Model
from ncneural.runtime.onnx.engine import OnnxEngine
from ncneural.treebank import excerpts

ONE, TWO = "The cat don't chase the dog.", "The dog watch the owl du fox. The mole greet the crab."
SPACES = [" ", " ", "  ", "\t", "\n", "\r", "\r\n", "\n\n", "\xa0", "\u2028", "\f", "\u3000"]
ODD = ["cafe\u0301", "\u212b", "|", "\\s", "=", "_", "🦫", "\u200b", "\ufeff", "中\n文"]
TEXTS = st.lists(st.sampled_from([*TWO.split(), "don't", *SPACES, *ODD]), max_size=25).map("".join)
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


@pytest.fixture(scope="module")
def parser(toy_model):
    return ncneural.load(toy_model)


def tokens(sentences):
    for sentence in sentences:
        covered = 0
        for token in sentence:
            if isinstance(token["id"], tuple):
                covered = token["id"][2]
                yield token
            elif token["id"] > covered:
                yield token


def rebuilt(sentences):
    """The text, by the rules of UDPipe's manual."""
    text = ""
    for token in tokens(sentences):
        misc = {key: re.sub(r"\\(.)", lambda m: ESCAPES[m[1]], v) for key, v in (token["misc"] or {}).items()}
        text += misc.get("SpacesBefore", "") + misc.get("SpacesInToken", token["form"])
        text += misc.get("SpacesAfter", "" if "SpaceAfter" in misc else " ")
    return text


def read(output):
    """conllu's own reader would cut a MISC value at an equals sign."""

    def misc(line, at):
        return None if line[at] == "_" else dict(item.split("=", 1) for item in line[at].split("|"))

    return conllu.parse(output, field_parsers={"misc": misc})


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("options", [{}, {"k_best": 2}, {"input_format": "lines"}], ids=str)
def test_pipe_gives_what_parse_gives_for_each_text(toy_model, monkeypatch, threads, options):
    parser = ncneural.load(toy_model, threads=threads)
    texts = ["", ONE, " \n", [["The", "owl"], ["."]], [], f"{TWO}\n{ONE}", *[""] * 70, ONE * 4, "", ""]
    expected = [parser.parse(text, **options) for text in texts]
    assert list(parser.pipe(texts, **options)) == expected
    monkeypatch.setattr(OnnxEngine, "words_at_once", 6)
    assert list(parser.pipe(iter(texts), **options)) == expected


@pytest.mark.parametrize("text", [ONE, ""])
def test_pipe_is_lazy_and_batches_across_texts(parser, monkeypatch, text):
    monkeypatch.setattr(OnnxEngine, "words_at_once", 100)
    calls, segment, numbers = [], Model.segment, count()
    monkeypatch.setattr(Model, "segment", lambda *arguments: calls.append(1) or segment(*arguments))
    results = parser.pipe(text for _ in numbers)
    assert next(numbers) == 0
    assert [len(sentences) for sentences in islice(results, 40)] == [bool(text)] * 40
    assert len(calls) <= 5 and next(numbers) < 2000 / (len(text) + 1) + 40


def test_pipe_names_a_bad_text_after_giving_those_before_it(parser):
    results = parser.pipe([ONE, TWO, float("nan")])
    assert [len(next(results)), len(next(results))] == [1, 2]
    with pytest.raises(ValueError, match=r'Text 3: Cannot parse a float.*give ""'):
        next(results)
    with pytest.raises(ValueError, match="many texts"):
        parser.pipe(ONE)
    with pytest.raises(ValueError, match="at least 1"):
        parser.pipe([], k_best=0)
    with pytest.raises(ValueError, match="Text 2, sentence 1: no graph"):
        list(parser.pipe(["", ONE], max_depth=0))


def test_lines_are_sentences(parser):
    sentences = parser.parse(f"{TWO}\r\n\nThe cat\nchase", input_format="lines")
    assert [sentence.metadata["text"] for sentence in sentences] == [TWO, "The cat", "chase"]
    with pytest.raises(ValueError, match="text, lines, tokens"):
        parser.parse(ONE, input_format="csv")


@given(st.lists(TEXTS, max_size=3), st.sampled_from(["text", "lines", "tokens"]))
@example(["\ufeffThe cat\xa0", " \r\ncafe\u0301 don't\r\n"], "text")
def test_spaces_give_the_text_back_and_offsets_point_into_it(parser, texts, input_format):
    results = parser.pipe(texts, input_format=input_format, spaces=True, offsets=True)
    for text, sentences in zip(texts, results, strict=True):
        assert rebuilt(sentences) == (text if text.removeprefix("\ufeff").strip() else "")
        for token in tokens(sentences):
            start, end = map(int, token["misc"]["TokenRange"].split(":"))
            assert unicodedata.normalize("NFC", re.sub("[\r\n]", "", text[start:end])) == token["form"]


def test_spaces_and_offsets_are_written_as_udpipe_writes_them(parser):
    (sentence,) = parser.parse("\n The  cat don't\tchase.", spaces=True, offsets=True)
    assert [line.split("\t")[9] for line in sentence.serialize().splitlines() if "\t" in line] == [
        r"SpacesAfter=\s\s|SpacesBefore=\n\s|TokenRange=2:5",
        "TokenRange=7:10",
        r"SpacesAfter=\t|TokenRange=11:16",
        "_",
        "_",
        "SpaceAfter=No|TokenRange=17:22",
        "SpaceAfter=No|TokenRange=22:23",
    ]


@pytest.mark.parametrize("input_format", ["text", "lines", "tokens"])
def test_spaces_give_a_streamed_file_back(run_cli, toy_model, monkeypatch, input_format):
    monkeypatch.setattr(OnnxEngine, "words_at_once", 20)
    monkeypatch.setattr(excerpts, "LONGEST_PASSAGE", 800)
    monkeypatch.setattr("ncneural.jobs.inputs.EXCERPT_WORDS", 10)
    monkeypatch.setattr("ncneural.treebank.byte_reader._CHUNK_BYTES", 97)
    text = (
        "\n "
        + "".join(ONE + odd + space for odd in ODD[:5] for space in SPACES)
        + f"{ONE}  " * 70
        + "\n" * 300
    )
    result = run_cli("parse", "--model", toy_model, "--spaces", "--input-format", input_format, stdin=text)
    assert rebuilt(read(result.stdout)) == text


def test_expand_tokens_splits_as_the_segmenter_does_and_keeps_the_rest(parser):
    given = ["The", "cat", "don't", "chase", "the", "owl", "du", "fox", "."]
    (sentence,) = parser.parse([given], expand_tokens=True)
    (raw,) = parser.parse(" ".join(given), input_format="lines")
    assert list(sentence) == list(raw) and len(sentence) == 13
    assert len(parser.parse([given])[0]) == 9
    assert parser.parse([sentence], expand_tokens=True) == [sentence]
    noted = conllu.TokenList([{"form": form, "misc": {"N": form}} for form in given])
    _, again = parser.parse([["New York", "owl.", "."], noted], expand_tokens=True)
    assert [token["misc"]["N"] for token in again if token["misc"]] == given
    assert [token["id"] for token in again] == [token["id"] for token in raw]
    noted[4]["misc"] = {"Constraint": "Subtree:5-8"}
    assert len(parser.parse([noted], expand_tokens=True)[0]) == 9
    (cut,) = parser.parse(" ".join(given), input_format="tokens", expand_tokens=True, offsets=True)
    assert [token["misc"] for token in cut[2:5]] == [{"TokenRange": "8:13"}, None, None]


def test_options_that_cannot_apply_say_so(parser):
    with pytest.raises(ValueError, match="need raw text"):
        parser.parse([["The", "cat"]], offsets=True)
    with pytest.raises(ValueError, match="heads cannot be kept"):
        parser.parse([["The", "cat"]], expand_tokens=True, keep_heads=True)
    with pytest.warns(UserWarning, match="keep_heads does nothing"):
        assert parser.parse(ONE, keep_heads=True) == parser.parse(ONE)
    with pytest.warns(UserWarning, match="projective-tree"):
        parser.parse(ONE, family="projective")


def test_the_texts_before_a_sentence_that_is_too_long_are_not_lost(parser):
    results = parser.pipe([ONE] * 10 + [[["cat"], ["a"] * 6000], TWO])
    assert list(islice(results, 10)) == [parser.parse(ONE)] * 10
    with pytest.raises(ValueError, match="6,000 words are more than the limit"):
        next(results)
