import io
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ncneural.features.characters import read_passages
from ncneural.jobs.inputs import sentence_of
from ncneural.runtime.loading import load_model
from ncneural.segmentation import paragraphs as segmentation
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.segmentation.sentences import LONGEST_SENTENCE
from ncneural.segmentation.token_rules import apply_rules
from ncneural.training.data.inventory import collect_labels
from ncneural.treebank import excerpts
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.raw_text import raw_text


@pytest.fixture(scope="module")
def model(toy_model):
    return load_model(toy_model)


def segment(model, chunks):
    """Each chunk is segmented as soon as it comes."""
    batches = segment_documents(model, [[item for chunk in chunks for item in (chunk, Flush(io.BytesIO()))]])
    return [sentence for batch in batches for sentence in batch.sentences()]


def squeezed(text):
    return unicodedata.normalize("NFC", "".join(text.split()))


def assert_nothing_lost(text, sentences):
    text = text.replace("\ufeff", " ")
    tokens = [
        (token.form, span) for s in sentences for (token, _), span in zip(s.tokens(), s.offsets, strict=True)
    ]
    assert all(form == squeezed(text[start:end]) for form, (start, end) in tokens)
    assert "".join("".join(text[start:end] for _, (start, end) in tokens).split()) == "".join(text.split())


PARTS = [
    *"ab.é漢字 \t\r\n\u0301\u200b\u00ad\u00a0\u200d\x85\x1c\ufeff\x07👍🏽",
    "cat",
    "don't",
    "du",
    "\n\n",
    "[SEP]",
]


@given(st.lists(st.sampled_from(PARTS), max_size=60).map("".join) | st.text(), st.integers(1, 9))
def test_every_character_comes_out_in_order_however_the_text_arrives(model, text, size):
    whole = segment(model, [text])
    assert_nothing_lost(text, whole)
    assert segment(model, [text[at : at + size] for at in range(0, len(text), size)]) == whole


MARKUP = ["<p>", "</p>", "<br>", "&amp;", "&eacute;", "_", "**", "`", "\x1b[0m"]
ENGLISH = ["U.S.", "J.", "No.", "Fed.", "Cat", "dont", "İ", "5", "kg", "n't", "in'", "w/", "$", "--", "[1]"]
ENGLISH_PARTS = [*MARKUP, *ENGLISH, *"   .\"'?/\n\u0301\u200b", "\n\n"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(ENGLISH_PARTS), max_size=25).map("".join))
def test_markup_and_the_rules_for_english_lose_nothing(english, text):
    whole = segment(english, [text])
    assert_nothing_lost(text, whole)
    assert segment(english, [text[at : at + 7] for at in range(0, len(text), 7)]) == whole


def test_a_long_paragraph_read_in_stretches_gives_the_same_sentences(model, toy_treebank, monkeypatch):
    gold = list(read_conllu(toy_treebank / "xx_toy-ud-train.conllu"))
    whole = segment(model, [raw_text(gold)])
    assert [[row.form for row in s.rows] for s in whole] == [[row.form for row in s.rows] for s in gold]
    for module in (segmentation, excerpts):
        monkeypatch.setattr(module, "LONGEST_PASSAGE", 1500)
    assert segment(model, [raw_text(gold)]) == whole


@given(st.lists(st.lists(st.sampled_from(PARTS), max_size=20).map("".join), max_size=6))
def test_documents_in_one_batch_come_out_as_they_do_alone(model, texts):
    batch = SentenceBatch.joined(
        [SentenceBatch.of([]), *segment_documents(model, [[text] for text in texts])]
    )
    alone = [(number, sentence) for number, text in enumerate(texts) for sentence in segment(model, [text])]
    assert list(zip([origin.document for origin in batch.origins], batch.sentences(), strict=True)) == alone


def test_a_transcript_with_no_punctuation_is_cut(model):
    text = "the cat chase the old dog and " * 14_300
    sentences = segment(model, [text])
    assert sum(len(sentence.words) for sentence in sentences) > 100_000
    assert max(len(sentence.offsets) for sentence in sentences) <= LONGEST_SENTENCE
    assert_nothing_lost(text, sentences)


@pytest.mark.parametrize(
    "text", ["x" * 2000, "x" * 120_000 + " cat", " " * 120_000 + "cat", "漢" * 60_000], ids=len
)
def test_giant_tokens_and_gaps(model, text):
    assert_nothing_lost(text, segment(model, [text]))


def test_a_blank_line_ends_a_sentence_and_emoji_stand_alone(model):
    sentences = segment(model, ["the cat\r\n \r\nchase👩‍👩‍👧the\r\ndog"])
    assert [[word.form for word in s.words] for s in sentences] == [
        ["the", "cat"],
        ["chase", "👩‍👩‍👧", "the", "dog"],
    ]
    assert [sentence.comments[0] for sentence in sentences] == ["# newpar"] * 2


@pytest.mark.parametrize(
    ("text", "token"),
    [
        ("the cat—the dog", "—"),
        ("the «cat» chase", "«"),
        ("the €5 cat", "€"),
        ("see https://example.org/du/cat.html, the dog", "https://example.org/du/cat.html"),
        ("see (www.example.org/a_(b)?c=1&d#e).", "www.example.org/a_(b)?c=1&d#e"),
        ("see http://example.org/Mo\u0308le's_law?a[0]=1...the cat", "http://example.org/Möle's_law?a[0]=1"),
        ("greet 'o'mu\u0308le@example.org'", "o'müle@example.org"),
        ("greet the.cat+dog@mail.example.org.", "the.cat+dog@mail.example.org"),
        ("see example.com/du?cat=1, the dog", "example.com/du?cat=1"),
        ("see (~/du/cat-dog.tar.gz).", "~/du/cat-dog.tar.gz"),
        ("the Cat.js's dog", "Cat.js"),
        ("greet @the_cat, the dog", "@the_cat"),
        ("the cat #du2024!", "#du2024"),
    ],
)
def test_tokens_that_the_treebank_never_showed(model, text, token):
    assert token in [word.form for sentence in segment(model, [text]) for word in sentence.words]


@pytest.mark.parametrize("text", ["ranked #12", "meet @7:30", "in C#", "so good.come by", "the end.Net gain"])
def test_what_only_looks_like_a_name_is_left_to_the_segmenter(model, text):
    characters = read_passages([text], 99)
    ends_token, ends_word = np.ones((2, len(characters.text)), bool)
    apply_rules(characters, model.labels, ends_token=ends_token, ends_word=ends_word)
    assert ends_token.all()


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("the cat\n- the dog\r\n  - the owl", ["the", "-", "-"]),
        ("1. the cat\n2. the dog", ["1", "2"]),
        ("# The cat\nthe dog", ["#", "the"]),
        ("the old cat " * 11 + "\n* the dog", ["the", "*"]),
    ],
)
def test_list_items_and_headings_are_sentences(model, text, starts):
    assert [sentence.words[0].form.rstrip(".") for sentence in segment(model, [text])] == starts


def test_a_wrapped_line_may_start_as_an_item_does(model):
    text = "the cat chase\n- the old dog\nchase the owl\n12. the cat\nchase\n# 1"
    assert segment(model, [text]) == segment(model, [text.replace("\n", " ")])


def test_a_mark_that_the_treebank_has_inside_tokens_is_left_to_the_segmenter():
    sentences = [sentence_of(["col·legi", "—", "l·l", "a–b", "……", "……"])]
    labels = collect_labels(sentences, [], enhanced=False)
    ends = np.zeros(8, dtype=bool)
    apply_rules(read_passages(["a·b–c……d"], 99), labels, ends_token=ends, ends_word=ends.copy())
    assert ends.astype(int).tolist() == [0, 0, 1, 1, 1, 0, 1, 1]


def test_a_wrapped_line_of_chinese_reads_as_unwrapped():
    wrapped, straight = read_passages(["我们\r\n喜欢茶"], 99), read_passages(["我们喜欢茶"], 99)
    assert (wrapped.text == straight.text).all() and (wrapped.features == straight.features).all()
