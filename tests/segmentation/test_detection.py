from itertools import pairwise, product

import numpy as np
import pytest

from ncneural.features.language_names import code_of_file, language_code
from ncneural.segmentation.detection import _best_path, language_odds


@pytest.mark.parametrize("seed", range(20))
def test_the_path_of_languages_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    scores, switches = (
        random.normal(size=(1 + seed % 5, 3)),
        random.choice([0, 0.7, 2], 1 + seed % 5).tolist(),
    )

    def total(path):
        costs = (
            cost for (one, other), cost in zip(pairwise(path), switches[1:], strict=True) if one != other
        )
        return scores[range(len(path)), path].sum() - sum(costs)

    assert tuple(_best_path(scores, switches)) == max(product(range(3), repeat=len(scores)), key=total)


def test_addresses_and_numbers_are_no_evidence():
    assert language_odds("12 345, https://example.org/the/english/path ann@example.org") == {}
    assert next(iter(language_odds("Jeg vet ikke hva klokka er, men vi må nok gå hjem nå."))) == "nb"


@pytest.mark.parametrize(
    ("name", "code"),
    [("no", "nb"), ("pt-BR", "pt"), ("zh_Hans", "zh"), ("GERMAN", "de"), ("ger", "de"), ("klingon", None)],
)
def test_the_names_of_a_language(name, code):
    assert language_code(name) == code


def test_the_language_of_a_file():
    names = "no_nynorsk-ud-test.conllu", "no_bokmaal-ud-test.conllu", "de_gsd-ud-dev.conllu", "test.conllu"
    assert list(map(code_of_file, names)) == ["nn", "nb", "de", None]
