"""How to run a model. Nothing here imports an engine."""

import os
import shutil
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ncneural.errors import UsageError

_ENGINES = ("auto", "onnx", "torch")
_PRECISIONS = ("auto", "int8", "fp32")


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
