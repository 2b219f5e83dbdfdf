import re

import pytest

from ncneural.runtime.loading import load_model
from ncneural.segmentation.paragraphs import segment_documents


@pytest.fixture(scope="session")
def english():
    return load_model()


@pytest.fixture(scope="session")
def check(english):
    """Checks a text in which `¦` ends a word that has no space after it, and `‖` ends a sentence."""

    def run(marked):
        batches = segment_documents(english, [[re.sub("[¦‖]", "", marked)]])
        found = [" ".join(word.form for word in s.words) for batch in batches for s in batch.sentences()]
        assert found == [" ".join(sentence.replace("¦", " ").split()) for sentence in marked.split("‖")]

    return run
