import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tokenizers import Tokenizer, models, normalizers, pre_tokenizers

from ncneural.features.tokenizer import SparseTokenizer, WholeTokenizer, smallest_tokenizer


def unigram(scores):
    tokenizer = Tokenizer(models.Unigram([("<s>", 0.0), ("<unk>", 0.0), *scores.items()], unk_id=1))
    tokenizer.normalizer, tokenizer.pre_tokenizer = normalizers.NFKC(), pre_tokenizers.Metaspace()
    tokenizer.add_special_tokens(["<s>", "<unk>"])
    return tokenizer.to_str()


@given(
    st.dictionaries(st.text("▁abfi", min_size=1, max_size=4), st.integers(-30, -1).map(float), max_size=40),
    st.lists(st.sampled_from([*"abfiﬁ z", "<s>"]), max_size=30).map("".join),
)
def test_the_pieces_that_occur_split_a_text_as_the_whole_vocabulary_does(scores, text):
    description = unigram(scores)
    whole, sparse = WholeTokenizer(description), smallest_tokenizer(description)
    assert isinstance(sparse, SparseTokenizer)
    assert (sparse.special, sparse.id_of("▁")) == (whole.special, whole.id_of("▁"))
    tokenizer, true_ids = sparse.covering([text])
    found, expected = tokenizer.encode(text), whole.covering([text])[0].encode(text)
    assert [true_ids[one] for one in found.ids] == expected.ids
    assert found.offsets == expected.offsets


@pytest.mark.parametrize("change", ["byte_fallback", "added_word", "word_pieces"])
def test_any_other_tokenizer_is_kept_whole(change):
    description = json.loads(unigram({"a": -1.0}))
    if change == "byte_fallback":
        description["model"]["byte_fallback"] = True
    elif change == "added_word":
        description["added_tokens"][0]["special"] = False
    else:
        description = json.loads(Tokenizer(models.WordPiece({"[UNK]": 0}, unk_token="[UNK]")).to_str())
    assert type(smallest_tokenizer(json.dumps(description))) is WholeTokenizer
