"""What `torch.compile` sees of the queries: one operator, so that a graph serves every length.

Importing this loads the compiler, so only code that is being compiled does.
"""

from collections.abc import Callable
from typing import Any, cast

import torch
from torch import Tensor

from ncneural.decoding import gradients
from ncneural.decoding.gradients import Query, Setting


@torch.compiler.assume_constant_result
def constant(function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs the function while compiling, and not again. It must take and give plain values."""
    return function(*arguments)


@torch.library.custom_op("ncneural::solve", mutates_args=())
def _operator(
    family: str,
    max_depth: int | None,
    max_layers: int | None,
    backend: str,
    query: str,
    k: int,
    tensors: list[Tensor],
) -> list[Tensor]:
    setting = Setting(family, max_depth, max_layers, backend)
    return [
        result.contiguous() for result in gradients.check_and_solve(setting, cast(Query, query), k, *tensors)
    ]


@_operator.register_fake
def _shapes(*arguments: Any) -> list[Tensor]:
    *_, query, k, (scores, *_) = arguments
    if query == "best":
        return [scores.new_empty(scores.shape[0], k, *scores.shape[1:], dtype=torch.bool)]
    totals, cells = scores.new_empty(scores.shape[0]), scores.new_empty(scores.shape)
    return {"log_partition": [totals], "sums": [totals, cells], "derivative": [cells]}[query]


def _solve(setting: Setting, query: Query, k: int, *tensors: Tensor) -> tuple[Tensor, ...]:
    return tuple(_operator(*setting, query, k, list(tensors)))


@torch.compiler.allow_in_graph
def ask(
    setting: tuple[Any, ...], query: Query, k: int, scores: Tensor, lengths: Tensor
) -> tuple[Tensor, ...]:
    return gradients.ask(Setting(*setting), query, k, scores, lengths, _solve)
