"""Opens a checkpoint on the engine that suits the device."""

import os
import shutil
from pathlib import Path

from ncneural.checkpoint.folder import ModelSpec, bundled_model, read_spec
from ncneural.errors import UsageError
from ncneural.runtime.engine import Engine
from ncneural.runtime.model import Model
from ncneural.runtime.onnx.cache import onnx_engine

_PRECISIONS = ("auto", "int8", "fp32")


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set, else the cores that this process may use."""
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _may_have_gpu() -> bool:
    """Asking torch would cost more than all the rest of a start on the CPU."""
    return os.environ.get("CUDA_VISIBLE_DEVICES") != "" and (
        Path("/dev/nvidiactl").exists() or Path("/dev/kfd").exists() or shutil.which("nvidia-smi") is not None
    )


def _engine(folder: Path, spec: ModelSpec, device: str, precision: str, threads: int) -> Engine:
    if device != "cpu" and (device != "auto" or _may_have_gpu()):
        from ncneural.runtime.torch_engine import find_device

        device = str(find_device(device))
    if device.startswith(("cpu", "auto")):
        if engine := onnx_engine(folder, spec, int8=precision != "fp32", threads=threads):
            return engine
        device = "cpu"
    elif precision == "int8":
        raise UsageError(f"Precision int8 is for the CPU, not {device}. Use auto or fp32.")

    from ncneural.checkpoint.weights import load_network
    from ncneural.runtime.torch_engine import TorchEngine, find_device, has_fast_bf16

    found = find_device(device)
    network = load_network(folder, spec).to(found)
    return TorchEngine(network, bf16=precision != "fp32" and has_fast_bf16(found))


def load_model(
    folder: str | Path | None = None,
    *,
    device: str = "auto",
    precision: str = "auto",
    threads: int | None = None,
) -> Model:
    if precision not in _PRECISIONS:
        raise UsageError(f"Unknown precision '{precision}'. Use one of {', '.join(_PRECISIONS)}.")
    if threads is not None and threads < 1:
        raise UsageError(f"The number of threads must be at least 1, not {threads}.")
    folder = bundled_model() if folder is None else Path(folder)
    spec = read_spec(folder)
    return Model(spec, _engine(folder, spec, device, precision, threads or default_threads()))
