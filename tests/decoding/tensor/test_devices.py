"""The torch back end stays on its device and never reads a value. Meta and fake tensors have none to read."""

from contextlib import nullcontext

import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode

from ncneural import ArcDistribution

needs_cuda = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")


def every_query(scores, lengths, **options):
    distribution = ArcDistribution(scores.requires_grad_(), lengths, **options)
    best, log_z = distribution.argmax(), distribution.log_partition()
    return [
        distribution.sample(2),
        best,
        log_z,
        *torch.autograd.grad(log_z.sum(), scores),
        distribution.max(),
        distribution.marginals(),
        distribution.entropy(),
        *distribution.topk(3),
        distribution.log_prob(best),
    ]


@pytest.mark.parametrize(("mode", "device"), [(nullcontext, "meta"), (FakeTensorMode, "cpu")])
def test_every_query_runs_without_values(mode, device):
    with mode():
        scores, lengths = torch.zeros(2, 5, 5, device=device), torch.full((2,), 4, device=device)
        results = every_query(scores, lengths, max_depth=1)
    assert {result.device.type for result in results} == {device}
    expected = every_query(torch.zeros(2, 5, 5), [4, 4], max_depth=1)
    assert [(r.shape, r.dtype) for r in results] == [(r.shape, r.dtype) for r in expected]


def operations(batch, n, max_depth):
    class Recorder(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            calls.append(function)
            return function(*args, **(kwargs or {}))

    calls = []
    distribution = ArcDistribution(
        torch.zeros(batch, n + 1, n + 1), [n] * batch, max_depth=max_depth, backend="torch"
    )
    with Recorder():
        distribution.argmax()
    return sum(not function.is_view for function in calls)


def test_operations_are_linear_in_length_and_constant_in_batch_and_depth():
    short, middle, long = (operations(2, n, None) for n in (8, 12, 16))
    assert long - middle == middle - short <= 4 * 60
    assert operations(9, 16, None) == operations(2, 16, 1) == operations(2, 16, 5) == long


@needs_cuda
@pytest.mark.parametrize(
    ("family", "depth"), [("noncrossing-tree", 2), ("projective-tree", None), ("dag", None)]
)
def test_cuda_agrees_with_the_cpu_and_never_synchronises(family, depth):
    scores, lengths = (
        torch.randn(4, 13, 13, generator=torch.Generator().manual_seed(0)),
        torch.tensor([12, 1, 7, 12]),
    )
    on_device = scores.cuda(), lengths.cuda()
    torch.cuda.set_sync_debug_mode("error")
    try:
        samples, *results = every_query(*on_device, family=family, max_depth=depth)
    finally:
        torch.cuda.set_sync_debug_mode("default")
    _, *expected = every_query(scores, lengths, family=family, max_depth=depth)
    torch.testing.assert_close([result.cpu() for result in results], expected, atol=1e-4, rtol=1e-4)
    assert ArcDistribution(scores, lengths, family, depth).log_prob(samples).isfinite().all()
