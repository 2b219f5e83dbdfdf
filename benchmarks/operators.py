"""Counts of operator calls and host synchronisations. They set a GPU's latency, yet need no GPU to count."""

import warnings
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode


class DeviceTensor(Tensor):
    """Stands in for a tensor on a device: ArcDistribution skips its checks on the values of any subclass."""


def _needs_values(function: Any, args: Any) -> bool:
    """Whether the host must see a tensor's values to get the operator's result, or the shape of it."""
    if function is torch.ops.aten.index.Tensor:
        return any(index is not None and index.dtype == torch.bool for index in args[1])
    return bool({torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape} & set(function.tags))


class _Operators(TorchDispatchMode):
    calls = reads = 0

    def __torch_dispatch__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.calls += not function.is_view
        self.reads += _needs_values(function, args)
        return function(*args, **(kwargs or {}))


class _Exports(TorchFunctionMode):
    """Reads that call no operator."""

    reads = 0

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.reads += function in (Tensor.tolist, Tensor.numpy, Tensor.cpu)
        return function(*args, **(kwargs or {}))


def count_operators(run: Callable[[], object], device: torch.device) -> tuple[int, int]:
    """The operator calls other than views, which launch nothing, and the host synchronisations.

    On CUDA, torch reports the synchronisations itself. Elsewhere they are the calls that read values, which
    leaves out blocking copies to a device.
    """
    if device.type != "cuda":
        with _Exports() as exports, _Operators() as operators:
            run()
        return operators.calls, operators.reads + exports.reads
    torch.cuda.set_sync_debug_mode("warn")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught, _Operators() as operators:
            run()
    finally:
        torch.cuda.set_sync_debug_mode("default")
    return operators.calls, sum("synchronizing CUDA operation" in str(each.message) for each in caught)
