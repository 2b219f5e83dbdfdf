"""The log-partition and the marginals as one differentiable function of the scores."""

from typing import Any

import torch
from torch import Tensor

from ncneural.decoding.tensor.queries import HostQueries, TorchQueries


class LogPartitionAndMarginals(torch.autograd.Function):
    """The marginals are the log-partition's gradient, so training keeps no chart for the backward pass.

    Only a gradient through the marginals themselves needs more, and autograd gets it from the torch back end.
    """

    @staticmethod
    def forward(
        ctx: Any, scores: Tensor, lengths: Tensor, backend: HostQueries | TorchQueries
    ) -> tuple[Tensor, Tensor]:
        totals, marginals = backend.marginals(scores, lengths)
        ctx.save_for_backward(scores, lengths, marginals)
        ctx.set_materialize_grads(False)
        ctx.recorded = TorchQueries(backend.space)
        return totals, marginals

    @staticmethod
    def backward(
        ctx: Any, of_totals: Tensor | None, of_marginals: Tensor | None
    ) -> tuple[Tensor, None, None]:
        scores, lengths, marginals = ctx.saved_tensors
        gradient = torch.zeros_like(scores) if of_totals is None else of_totals[:, None, None] * marginals
        if of_marginals is not None:
            higher_order = torch.is_grad_enabled()
            with torch.enable_grad():
                totals = ctx.recorded.log_partition(scores, lengths)
                (first,) = torch.autograd.grad(
                    totals, scores, totals.isfinite().to(totals.dtype), create_graph=True
                )
                if first.requires_grad:
                    gradient = (
                        gradient
                        + torch.autograd.grad(first, scores, of_marginals, create_graph=higher_order)[0]
                    )
        return gradient, None, None
