"""Opens a checkpoint on the engine that suits the device."""

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.folder import ModelSpec
from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles, read_any_spec
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.errors import InputError, UsageError, needing_torch
from ncneural.runtime.engine import Engine
from ncneural.runtime.model import Model
from ncneural.runtime.onnx.preparing import onnx_engine
from ncneural.runtime.polyglot import AnyModel, Polyglot

_ENGINES = ("auto", "onnx", "torch")
_PRECISIONS = ("auto", "int8", "fp32")


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set, else the cores that this process may use."""
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def may_have_gpu() -> bool:
    """Asking torch would cost more than all the rest of a start on the CPU."""
    if os.environ.get("CUDA_VISIBLE_DEVICES") == "" or find_spec("torch") is None:
        return False
    return Path("/dev/nvidiactl").exists() or Path("/dev/kfd").exists() or bool(shutil.which("nvidia-smi"))


@dataclass(frozen=True, kw_only=True)
class EngineOptions:
    """How to run a model. `ncneural.load` describes each."""

    device: str = "auto"
    engine: str = "auto"
    precision: str = "auto"
    threads: int | None = None
    batch_size: int | None = None

    def __post_init__(self) -> None:
        for name, value, known in (
            ("engine", self.engine, _ENGINES),
            ("precision", self.precision, _PRECISIONS),
        ):
            if value not in known:
                raise UsageError(f"Unknown {name} '{value}'. Use one of {', '.join(known)}.")
        for name, number in (("number of threads", self.threads), ("batch size", self.batch_size)):
            if number is not None and number < 1:
                raise UsageError(f"The {name} must be at least 1, not {number}.")
        if self.engine == "torch" and self.precision == "int8":
            raise UsageError("Precision int8 needs the onnx engine. With torch, use auto or fp32.")

    def may_use_gpu(self) -> bool:
        """Whether `auto` has a GPU to try. ONNX Runtime and int8 are for the CPU."""
        return self.engine != "onnx" and self.precision != "int8" and may_have_gpu()


def _device(options: EngineOptions) -> str:
    """The name of a device that exists, found without torch where that is possible."""
    if options.device == "cpu" or (options.device == "auto" and not options.may_use_gpu()):
        return "cpu"
    with needing_torch(f"The device '{options.device}'"):
        from ncneural.runtime.torch_engine import find_device

    device = find_device(options.device)
    if device.type == "cpu":
        return "cpu"
    if options.engine == "onnx":
        raise UsageError(f"The onnx engine is for the CPU, not {device}. Use auto or torch.")
    if options.precision == "int8":
        raise UsageError(f"Precision int8 is for the CPU, not {device}. Use auto or fp32.")
    return str(device)


def _torch_engine(
    folder: Path, spec: ModelSpec | LanguagesSpec, device: str, options: EngineOptions
) -> tuple[Engine, Callable[[OwnFiles], Engine]]:
    """The engine; and, for a model on a frozen encoder, how to make that of one language."""
    with needing_torch("The torch engine"):
        import torch

        from ncneural.checkpoint.weights import load_any_network, load_part
        from ncneural.runtime.torch_engine import TorchEngine, has_fast_bf16

    if options.threads:
        torch.set_num_threads(options.threads)
    bf16 = options.precision != "fp32" and has_fast_bf16(torch.device(device))
    network: Any = load_any_network(folder, spec).to(device)
    start = partial(TorchEngine.of, bf16=bf16, batch_size=options.batch_size)
    return start(network), lambda files: start(network.using(own=load_part(network, files)))


def load_model(name: str | Path | None = None, options: EngineOptions | None = None) -> AnyModel:
    options, folder = options or EngineOptions(), find_checkpoint(name)
    spec, device = read_any_spec(folder), _device(options)
    try:
        return _load_on(device, folder, spec, options)
    except (RuntimeError, MemoryError) as error:
        if device == "cpu":
            raise
        from ncneural.runtime.torch_engine import is_out_of_memory, note_unusable

        if not is_out_of_memory(error):
            raise
        if options.device != "auto":
            raise InputError(f"device '{device}' has no room for the model. Use another, or cpu.") from error
        note_unusable("it has no room for the model")
    return _load_on("cpu", folder, spec, options)


def _load_on(device: str, folder: Path, spec: ModelSpec | LanguagesSpec, options: EngineOptions) -> AnyModel:
    onnx = None
    encoder_files = fetch_encoder(spec.source) if isinstance(spec, LanguagesSpec) else {}
    if device == "cpu" and options.engine != "torch":
        threads, int8 = options.threads or default_threads(), options.precision != "fp32"
        onnx = onnx_engine(folder, spec, int8=int8, threads=threads, batch_size=options.batch_size)
    engine, own_engine = (
        (onnx, lambda files: onnx.of_language(files.weights))
        if onnx
        else _torch_engine(folder, spec, device, options)
    )
    if isinstance(spec, ModelSpec):
        return Model(spec, engine)
    model = Polyglot(spec, encoder_files, engine, own_engine)
    return model if len(model.languages) > 1 else model.of(model.languages[0])
