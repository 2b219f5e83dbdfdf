import math

import numpy as np
import pytest

from ncneural.evaluation.alignment import Alignment
from ncneural.evaluation.significance import Outcome, bootstrap, interval, mcnemar
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row, Sentence


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 5), (7, 7), (12, 3), (480, 560)])
def test_mcnemar_is_the_exact_binomial_test(first, second):
    n = first + second
    as_extreme = sum(math.comb(n, k) for k in range(n + 1) if abs(2 * k - n) >= abs(first - second))
    assert mcnemar(first, second) == pytest.approx(as_extreme / 2**n)


def test_the_bootstrap_is_paired_seeded_and_as_wide_as_theory_says():
    def labelled(wrong):
        return [
            Sentence([Row("1", "w", head="0", deprel="dep" if i < wrong else "root")]) for i in range(1000)
        ]

    outcomes = [Outcome.of(Alignment(labelled(0), labelled(wrong)), labelled=True) for wrong in (500, 400)]
    draws = bootstrap(outcomes, samples=3000, seed=1)
    for values, rate in (draws[:, 0], 0.5), (draws[:, 1] - draws[:, 0], 0.1):
        margin = 196 * math.sqrt(rate * (1 - rate) / 1000)
        assert interval(values) == pytest.approx((100 * rate - margin, 100 * rate + margin), abs=0.25)
    assert np.array_equal(draws[:50], bootstrap(outcomes, samples=50, seed=1))


def test_sentences_add_up_to_the_official_score_under_another_segmentation(shared):
    gold, predicted = (list(read_conllu(path)) for path in sorted(shared.glob("conllu-cases/eval/*.conllu")))
    numerator, denominator = Outcome.of(Alignment(gold, predicted), labelled=True).terms.sum(axis=0)
    assert round(100 * numerator / denominator, 2) == 89.10
