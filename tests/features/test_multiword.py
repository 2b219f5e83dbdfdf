import pytest

from ncneural.features.multiword import expand, learn_expansions
from ncneural.treebank.sentence import Row, Sentence


def token(form, *words):
    return Sentence([Row(f"1-{len(words)}", form), *(Row(str(n), word) for n, word in enumerate(words, 1))])


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("du", ["de", "le"]),
        ("Du", ["De", "le"]),
        ("DU", ["DE", "LE"]),
        ("chiamarlo", ["chiamare", "lo"]),
        ("xyz", ["xyz"]),
    ],
)
def test_known_tokens_and_known_endings_expand(form, words):
    expansions = learn_expansions([token("du", "de", "le"), token("farlo", "fare", "lo")])
    assert expand(form, expansions) == words
