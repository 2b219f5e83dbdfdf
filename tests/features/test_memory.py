import numpy as np
import pytest

from ncneural.features import characters, memory
from ncneural.features.characters import read_passages


def test_only_new_words_are_worked_out_until_there_are_too_many(monkeypatch):
    monkeypatch.setattr(memory, "_MOST_WORDS", 3)
    remembered, asked = memory.WordMemory(), []

    def upper(words):
        asked.append("".join(words))
        return map(str.upper, words)

    for words in ("ab", "bc", "c", "ade", "a"):
        assert remembered.recall(list(words), upper) == list(words.upper())
    assert asked == ["ab", "c", "de", "a"]


@pytest.mark.parametrize(
    "text",
    [
        "I didn't.",
        "a",
        "",
        "Œuvre  cafe\u0301\n(x-1) 👩‍🚀!",
        "so\u00adft “İs” 明天见。" + "z" * 20 + "?!" * 11,
    ],
)
def test_a_short_text_has_the_features_that_it_has_in_a_long_one(monkeypatch, text):
    short = read_passages([text], 512).features
    monkeypatch.setattr(characters, "_SHORT_TEXT", -1)
    assert np.array_equal(short, read_passages([text], 512).features)
