from itertools import islice

import pytest

from ncneural.jobs.inputs import sentence_of
from ncneural.segmentation.english.language import is_english
from ncneural.treebank.conllu_io import read_conllu


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The cat and the dog want to eat with you", True),
        ("Het is in de tuin of hij was er niet", False),
        ("To je to auto a to není moje", False),
        ("the cat chase the dog and the owl", False),
    ],
)
def test_one_shared_word_does_not_make_a_language_english(text, expected):
    assert is_english([sentence_of(text.split())]) == expected


def test_real_treebanks(shared):
    for folder in (shared / "ud").iterdir():
        sentences = islice(read_conllu(min(folder.glob("*.conllu"))), 100)
        assert is_english(sentences) == folder.name.startswith("UD_English"), folder.name
