"""An encoder's tokenizer, whole or cut down to the pieces that some texts can use."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from tokenizers import Tokenizer
from tokenizers.models import Unigram


class WholeTokenizer:
    def __init__(self, description: str) -> None:
        self._tokenizer = Tokenizer.from_str(description)
        self._tokenizer.no_padding()
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # A word that spells `[SEP]` is just a word.
        added = self._tokenizer.get_added_tokens_decoder()
        #: The special pieces by their ids.
        self.special = {index: token.content for index, token in added.items() if token.special}

    def id_of(self, piece: str) -> int | None:
        return self._tokenizer.token_to_id(piece)

    def covering(self, texts: Iterable[str]) -> tuple[Tokenizer, Sequence[int] | None]:
        """A tokenizer for these texts; and the encoder's id for each of its own, if they differ."""
        return self._tokenizer, None


class SparseTokenizer(WholeTokenizer):
    """A unigram model (Kudo 2018), made anew for each batch from the pieces that occur in it.

    A word's best split uses no other pieces, so it is the same. The library's trie of all XLM-R's
    pieces would take 240 MB and a second to build.
    """

    def __init__(self, description: dict[str, Any]) -> None:
        model = description["model"]
        self._ids = {piece: index for index, (piece, _) in enumerate(model["vocab"])}
        self._scores = np.array([score for _, score in model["vocab"]])
        self._longest = max(map(len, self._ids))
        # An unknown character is scored from the least likely piece, so that one always stays.
        self._unknown, self._rarest = (
            model["vocab"][at][0] for at in (model["unk_id"], self._scores.argmin())
        )
        empty = {"type": "Unigram", "unk_id": 0, "vocab": [[self._unknown, 0.0]]}
        super().__init__(json.dumps(description | {"model": empty, "added_tokens": []}))
        self.special = {token["id"]: token["content"] for token in description["added_tokens"]}

    def id_of(self, piece: str) -> int | None:
        return self._ids.get(piece)

    def covering(self, texts: Iterable[str]) -> tuple[Tokenizer, Sequence[int]]:
        whole = self._tokenizer
        normalised = map(whole.normalizer.normalize_str, texts) if whole.normalizer else texts
        words = {word for text in normalised for word, _ in whole.pre_tokenizer.pre_tokenize_str(text)}
        stretches = (
            word[start:stop]
            for word in words
            for start in range(len(word))
            for stop in range(start + 1, min(len(word), start + self._longest) + 1)
        )
        pieces = [self._unknown, *((self._ids.keys() & stretches | {self._rarest}) - {self._unknown})]
        ids = [self._ids[piece] for piece in pieces]
        tokenizer = Tokenizer(Unigram(list(zip(pieces, self._scores[ids].tolist(), strict=True)), 0, False))
        for step in ("normalizer", "pre_tokenizer", "post_processor"):
            if getattr(whole, step):
                setattr(tokenizer, step, getattr(whole, step))
        return tokenizer, ids


def smallest_tokenizer(description: str) -> WholeTokenizer:
    """A sparse one, if the tokenizer is a plain unigram model."""
    parsed = json.loads(description)
    model = parsed["model"]
    is_plain = (
        model.get("unk_id") is not None
        and not model.get("byte_fallback")
        and parsed.get("pre_tokenizer")
        and all(token["special"] for token in parsed["added_tokens"])
    )
    return SparseTokenizer(parsed) if is_plain else WholeTokenizer(description)
