"""`torch.func` and `torch.compile` give what plain calls and autograd give."""

from functools import partial

import pytest
import torch
from torch._dynamo.testing import CompileCounterWithBackend
from torch.testing import assert_close

from ncneural import ArcDistribution, Family
from ncneural.errors import InputError

CASES = [
    ({"family": "noncrossing-tree", "max_depth": 1}, ()),
    ({"family": Family("dag"), "backend": "torch"}, ()),
    ({"family": "any-tree"}, (2,)),
]


def random_scores(*shape):
    return torch.randn(*shape, dtype=torch.float64, generator=torch.Generator().manual_seed(0))


def loss(scores, lengths, **options):
    p = ArcDistribution(scores, lengths, **options)
    return p.log_partition().sum() + p.marginals().square().sum()


def with_gradient(function, scores, *rest):
    value = function(scores := scores.clone().requires_grad_(), *rest)
    return torch.autograd.grad(value, scores)[0], value


@pytest.mark.parametrize(("options", "labels"), CASES, ids=str)
def test_grad_and_vmap(options, labels):
    scores, lengths = random_scores(3, 2, 5, 5, *labels), torch.tensor([[4, 2], [1, 4], [3, 3]])
    function = partial(loss, **options)
    expected = [with_gradient(function, *one) for one in zip(scores, lengths, strict=True)]
    expected = tuple(map(torch.stack, zip(*expected, strict=True)))
    assert_close(torch.func.grad(function)(scores[0], [4, 2]), expected[0][0])
    assert_close(torch.vmap(torch.func.grad_and_value(function))(scores, lengths), expected)
    mapped = torch.vmap(function, (1, 0))
    assert_close(with_gradient(lambda s: mapped(s.transpose(0, 1), lengths).sum(), scores)[0], expected[0])
    assert_close(torch.vmap(function, (None, 0))(scores[0], lengths)[0], expected[1][0])


@pytest.mark.parametrize(("options", "labels"), CASES, ids=str)
def test_one_compiled_graph_serves_every_length(options, labels):
    torch.compiler.reset()
    compiler = CompileCounterWithBackend("aot_eager")
    compiled = torch.compile(
        lambda *given: loss(*given, **options), fullgraph=True, dynamic=True, backend=compiler
    )
    for batch, n in ((3, 4), (3, 7), (4, 5)):
        given = random_scores(batch, n + 1, n + 1, *labels), torch.arange(n, n - batch, -1)
        assert_close(with_gradient(compiled, *given), with_gradient(partial(loss, **options), *given))
    assert compiler.frame_count == 1
    with pytest.raises(InputError, match=r"lengths\[0\] is 6"):
        with_gradient(compiled, given[0], given[1] + 1)


def test_lengths_in_a_list_are_not_compiled_in():
    torch.compiler.reset()
    compiled = torch.compile(
        loss, fullgraph=True, dynamic=True, backend=(compiler := CompileCounterWithBackend("eager"))
    )
    for n in (5, 6, 8):
        scores = random_scores(2, n + 1, n + 1)
        assert_close(compiled(scores, [n, n - 2]), loss(scores, [n, n - 2]))
    assert compiler.frame_count == 1


def test_the_other_queries_can_be_traced_too():
    def others(scores, heads):
        p, q = ArcDistribution(scores, [4, 3]), ArcDistribution(2 * scores, [4, 3], "any-tree")
        return (p.log_prob(p.nearest(heads)) + q.log_prob(p.argmax()) + p.kl(q) + q.topk(2)[0][:, 1]).sum()

    given = random_scores(2, 5, 5), torch.tensor([[0, 0, 4, 1, 1], [0, 2, 0, 2, 0]])
    expected = with_gradient(others, *given)
    assert_close(torch.func.grad_and_value(others)(*given), expected)
    assert_close(with_gradient(torch.compile(others, fullgraph=True, backend="eager"), *given), expected)


def test_bad_values_are_refused_under_a_transform():
    with pytest.raises(InputError, match="is nan"):
        torch.func.grad(loss)(torch.full((1, 3, 3), torch.nan), [2])
