from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transformers import AutoTokenizer

from ncneural.features.pieces import PieceReader

REAL = ["sentence-transformers/all-MiniLM-L6-v2", "FacebookAI/roberta-base", "FacebookAI/xlm-roberta-base"]


@pytest.fixture(scope="module", params=REAL, ids=["wordpiece", "byte-level-bpe", "sentencepiece"])
def tokenizer(request):
    try:
        return AutoTokenizer.from_pretrained(request.param)
    except OSError:
        pytest.skip(f"cannot download the tokenizer of {request.param}")


def test_real_tokenizers(tokenizer):
    reader = PieceReader(tokenizer.backend_tokenizer.to_str(), window=64)
    words = ["Marmots", "hibernate", "underground", "for", "7", "months"]
    pieces = reader.read(words)
    assert pieces.ids[0].tolist() == tokenizer(" " + " ".join(words))["input_ids"]
    spelt = [tokenizer.decode(pieces.ids[0, first : last + 1]).strip().lower() for first, last in pieces.ends]
    assert spelt == [word.lower() for word in words]

    odd = ["\u200b", "\u00ad", "x" * 2000, "🦫", "[SEP]", "</s>", "<pad>", "<mask>", "\ud800"]
    pieces = reader.read(odd)
    assert (pieces.ends[:, 0] <= pieces.ends[:, 1]).all()
    inside = set(pieces.ids[pieces.shapes > 0].tolist())
    assert inside & set(tokenizer.all_special_ids) <= {tokenizer.unk_token_id}


@given(st.lists(st.sampled_from(["cat", "dogs", "zebra", "."]), min_size=1, max_size=90), st.integers(8, 40))
def test_windows_hold_every_word_with_context(toy_model, words, window):
    tokenizer_json = (toy_model / "tokenizer.json").read_text()
    whole = PieceReader(tokenizer_json, window=1000).read(words)
    pieces = PieceReader(tokenizer_json, window=window).read(words)
    assert pieces.ids.shape[1] <= window
    assert (pieces.ids[:, [0, -1]] == whole.ids[:, [0, -1]]).all()
    assert (pieces.ids.ravel()[pieces.ends] == whole.ids.ravel()[whole.ends]).all()
    assert (pieces.shapes.ravel()[pieces.ends] == whole.shapes.ravel()[whole.ends]).all()
    left_context = pieces.ends % pieces.ids.shape[1] - 1
    assert (left_context >= np.minimum(whole.ends - 1, (window - 2) // 6)).all()


@given(
    st.lists(
        st.lists(st.sampled_from(["cat", "Dogs", "zebra", "\u200b"]), min_size=1, max_size=30), max_size=5
    ),
    st.integers(8, 20),
)
def test_many_sentences_are_read_as_each_is_alone(toy_model, sentences, window):
    reader = PieceReader((toy_model / "tokenizer.json").read_text(), window=window)
    for words, pieces in zip(sentences, reader.read_each(sentences), strict=True):
        np.testing.assert_equal(astuple(pieces), astuple(reader.read(words)))
