"""Opens a checkpoint on the engine that suits the device."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.folder import ModelSpec
from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles, read_any_spec
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.errors import InputError, UsageError, needing_torch
from ncneural.runtime.engine import Engine
from ncneural.runtime.machine import default_threads
from ncneural.runtime.model import Model
from ncneural.runtime.onnx.preparing import onnx_engine
from ncneural.runtime.options import EngineOptions
from ncneural.runtime.polyglot import AnyModel, Polyglot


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
