"""When numba fails, numpy and torch give the same answers."""

import subprocess
import sys

import numpy as np
import pytest
import torch

from ncneural import ArcDistribution, Family
from ncneural.decoding import limits
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.cpu import decoder, host
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.space import Space
from ncneural.errors import InputError

SCORES = torch.randn(3, 9, 9, generator=torch.Generator().manual_seed(0))


def answers(backend):
    space, scores = (
        Space(Family("noncrossing-tree"), 1),
        ArcScores(FlatScores.of_sentences(SCORES.numpy()), backend),
    )
    best, listed = (scores.best(space, np.arange(3), k) for k in (1, 3))
    p = ArcDistribution(SCORES, [8, 8, 5], max_depth=1)
    of_tensors = p.argmax(), p.log_partition(), p.marginals(), p.log_prob(p.sample(2)).isfinite()
    return best.heads, listed.heads, scores.probabilities(space, listed), *of_tensors


def test_kernels_that_do_not_compile_are_replaced_with_one_notice(monkeypatch):
    def fail(*arguments):
        raise AttributeError("module 'numba.core.cgutils' has no attribute 'x'")

    expected, notices, failing = answers(host.HOST), [], host.HostBackend(budget=0)
    monkeypatch.setattr(decoder, "inside", fail)
    monkeypatch.setattr(host.log, "warning", lambda *message: notices.append(message))
    monkeypatch.setattr("ncneural.decoding.tensor.queries.HOST", failing)
    torch.testing.assert_close(answers(failing), expected)
    assert len(notices) == 1 and "cgutils" in notices[0][1]
    monkeypatch.setattr(limits, "CHART_TERM_BUDGET", 30_000)
    long = np.random.default_rng(0).standard_normal((41, 41))
    with pytest.raises(InputError, match="40 words needs the compiled decoder"):
        ArcScores(FlatScores.of_sentences([long]), failing).best(
            Space(Family("noncrossing-tree")), np.arange(1)
        )


@pytest.mark.parametrize(
    "damage",
    [
        "sys.modules['numba'] = None",
        "import numba.core.caching as c; c.FunctionCache.__init__ = lambda *given: given.gone",
    ],
)
def test_a_numba_that_is_missing_or_has_other_internals(damage):
    script = f"""
import sys; {damage}
import numpy as np
from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.search import best_graphs

scores = np.float32([[0, 0, 0], [1, 0, 5], [0, 3, 0]])
if not sys.modules["numba"]:
    HOST._budget = 0
for family in ("noncrossing-tree", "any-tree"):
    print(best_graphs([scores], family)[0][0].arcs.tolist())
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.splitlines() == ["[[2, 1], [0, 2]]"] * 2, result.stderr
