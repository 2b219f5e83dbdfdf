"""The lemmas and label constraints of the model that ships."""

import json
import re
from pathlib import Path

import pytest

import ncneural

BUNDLED = sorted((Path(__file__).parents[1] / "checkpoints").iterdir())
# Written apart from the product's own patterns.
PERSONAL = re.compile(
    r"\w@|@\w|https?:|www\.|\w\.(com|org|net|edu|gov)\b|\d{3}[-. ]\d{4}|\d{10}", re.IGNORECASE
)


@pytest.fixture(scope="module")
def parser():
    return ncneural.load()


def strings(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [text for item in value for text in strings(item)]
    return [value] if isinstance(value, str) else []


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
def test_no_bundled_file_holds_an_address_or_a_telephone_number(folder):
    texts = [text for path in folder.glob("*.json") for text in strings(json.loads(path.read_bytes()))]
    assert len(texts) > 10_000
    assert list(filter(PERSONAL.search, texts)) == []


def test_a_first_name_brings_out_no_address(parser):
    names = ["Susan", "Ken", "Sara", "Andrea", "Patrick", "David"]
    for sentence in parser.parse([[name, "Doe@example.com"] for name in names]):
        for word in sentence:
            assert "@" not in word["lemma"] or word["lemma"].endswith("@example.com")
