"""The queries as functions that autograd and `torch.func` can transform, though they cannot see inside."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import torch
from torch import Tensor

from ncneural.decoding.arguments import check_values, checked_lengths, is_transformed, on_host
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.queries import (
    CrossingQueries,
    HostQueries,
    TorchQueries,
    derivative,
    has_float64,
)
from ncneural.graphs.families.family import Family

#: "sums" are the log-partition and the marginals. "derivative" is that of the marginals, along some vectors.
Query = Literal["best", "log_partition", "sums", "derivative"]


class Setting(NamedTuple):
    """A search space and a back end, in the plain values that a compiled graph can hold."""

    family: str
    max_depth: int | None
    max_layers: int | None
    backend: str


#: `(setting, query, k, scores, lengths, *vectors)`, to the query's results.
Solver = Callable[..., tuple[Tensor, ...]]


@lru_cache(maxsize=256)
def space_of(setting: Setting) -> Space:
    return Space(Family(setting.family), setting.max_depth, setting.max_layers)


def queries_for(setting: Setting, scores: Tensor) -> TorchQueries | HostQueries | CrossingQueries:
    space, in_torch = space_of(setting), setting.backend == "torch" or not on_host(scores)
    if not space.has_chart:
        return CrossingQueries(space, in_torch and has_float64(scores.device))
    return TorchQueries(space) if in_torch else HostQueries(space)


def _solve(setting: Setting, query: Query, k: int, scores: Tensor, lengths: Tensor) -> tuple[Tensor, ...]:
    queries = queries_for(setting, scores)
    if query == "sums":
        return queries.marginals(scores, lengths)
    return (queries.best(scores, lengths, k) if query == "best" else queries.log_partition(scores, lengths),)


def check_and_solve(
    setting: Setting, query: Query, k: int, scores: Tensor, lengths: Tensor, *vectors: Tensor
) -> tuple[Tensor, ...]:
    """Under a transform or the compiler, this is the first place where the values can be seen."""
    if query == "derivative":
        return (derivative(space_of(setting), scores, lengths, vectors),)
    check_values(scores, lengths := checked_lengths(lengths, scores))
    return _solve(setting, query, k, scores, lengths)


def ask(
    setting: Setting, query: Query, k: int, scores: Tensor, lengths: Tensor, solver: Solver | None = None
) -> tuple[Tensor, ...]:
    """The query's results. "best" gives k graphs, and must be given detached scores."""
    # Under `vmap`, a tensor does not say whether it needs a gradient.
    if not (is_transformed() or (scores.requires_grad and torch.is_grad_enabled())):
        return (solver or _solve)(
            setting, query, k, scores.detach() if scores.requires_grad else scores, lengths
        )
    query = "sums" if query == "log_partition" else query
    return _Solved.apply(solver or check_and_solve, (setting, query, k), scores, lengths)


class _Solved(torch.autograd.Function):
    """The marginals are the log-partition's gradient, so training keeps no chart for the backward pass.

    Every higher derivative of the log-partition is symmetric, so its gradients are more of the same query.
    """

    @staticmethod
    def forward(solver: Solver, question: tuple[Setting, Query, int], *tensors: Tensor) -> tuple[Tensor, ...]:
        return solver(*question, *(tensor.detach() for tensor in tensors))

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: tuple[Tensor, ...]) -> None:
        ctx.solver, (ctx.setting, ctx.query, _), *tensors = inputs
        ctx.save_for_backward(*tensors, *output[1:])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, ...]:
        scores, lengths, *saved = ctx.saved_tensors

        def along(*vectors: Tensor | None) -> Tensor:
            return _Solved.apply(ctx.solver, (ctx.setting, "derivative", 0), scores, lengths, *vectors)[0]

        if all(gradient is None for gradient in gradients):
            return (None,) * len(ctx.needs_input_grad)
        if ctx.query == "derivative":
            of_vectors = (along(*saved[:at], *gradients, *saved[at + 1 :]) for at in range(len(saved)))
            return None, None, along(*saved, *gradients), None, *of_vectors
        (of_totals, of_marginals), (marginals,) = gradients, saved
        gradient = None if of_totals is None else of_totals[:, None, None] * marginals
        if of_marginals is not None:
            gradient = along(of_marginals) if gradient is None else gradient + along(of_marginals)
        return None, None, gradient, None

    @staticmethod
    def vmap(info: Any, dims: tuple[int | None, ...], solver: Solver, question: Any, *tensors: Tensor) -> Any:
        """The mapped dimension joins the batch."""
        stacks = [
            tensor.expand(info.batch_size, *tensor.shape) if dim is None else tensor.movedim(dim, 0)
            for tensor, dim in zip(tensors, dims[2:], strict=True)
        ]
        results = _Solved.apply(solver, question, *(stack.flatten(0, 1).contiguous() for stack in stacks))
        return tuple(result.unflatten(0, stacks[0].shape[:2]) for result in results), (0,) * len(results)
