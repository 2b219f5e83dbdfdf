"""Models that follow their users into other processes, by name and not as weights."""

import os
import sys
import threading
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

from ncneural.runtime.options import EngineOptions

if TYPE_CHECKING:
    from ncneural.runtime.polyglot import AnyModel

_MODELS_KEPT = 4


@dataclass(frozen=True)
class ModelReference:
    """All that any process needs to load a model."""

    #: A folder's absolute path, or else the name as it was given.
    name: str | None
    engine: EngineOptions
    #: When a folder was last written, since a worker may outlive the checkpoint at a path.
    written: int | None = None

    @classmethod
    def of(cls, name: str | os.PathLike[str] | None, engine: EngineOptions) -> "ModelReference":
        """It reads no file and fetches nothing."""
        if name is None or not os.path.isdir(name):
            return cls(None if name is None else os.fspath(name), engine)
        folder = Path(name).absolute()
        files = [path for ending in ("json", "safetensors") for path in folder.glob(f"*.{ending}")]
        times = [path.stat().st_mtime_ns for path in files if path.is_file()]
        return cls(str(folder), engine, max(times, default=0))

    def load(self) -> "AnyModel":
        from ncneural.runtime.loading import load_model

        return load_model(self.name, self.engine)

    @property
    def folder(self) -> Path | None:
        """None for a bundled or a published model."""
        return Path(self.name) if self.name and self.written is not None else None


class _LoadedModels:
    """The models of this process."""

    def __init__(self) -> None:
        self.in_use: WeakValueDictionary[ModelReference, AnyModel] = WeakValueDictionary()
        # A worker drops each task's arguments, and would drop the model with them.
        self._kept: deque[AnyModel] = deque(maxlen=_MODELS_KEPT)
        self._lock = threading.Lock()
        self._is_forked = False

    def after_fork(self) -> None:
        """No thread survives a fork: neither one that held the lock, nor those of an engine's pool."""
        self._lock, self._is_forked = threading.Lock(), True
        for reference, model in list(self.in_use.items()):
            if model.engine.is_threaded:
                del self.in_use[reference]

    def get(self, reference: ModelReference) -> "AnyModel":
        with self._lock:
            engine = reference.engine
            if self._is_forked:
                engine = replace(engine, threads=1)
                if torch := sys.modules.get("torch"):  # OpenMP would wait for the parent's threads.
                    torch.set_num_threads(1)
            if (model := self.in_use.get(reference)) is None:
                model = self.in_use[reference] = replace(reference, engine=engine).load()
                self._kept.append(model)
            return model


_loaded = _LoadedModels()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_loaded.after_fork)


class ModelHandle:
    """A model that can be pickled, copied and forked. Each process loads it once, when it first needs it."""

    def __init__(self, reference: ModelReference) -> None:
        self.reference = reference
        self._model: AnyModel | None = None
        self._process = os.getpid()

    def load(self) -> None:
        """Loads it anew, for as long as this handle lives."""
        self._model = self.reference.load()
        _loaded.in_use[self.reference] = self._model

    def get(self) -> "AnyModel":
        if self._model is None or self._process != os.getpid():
            self._model, self._process = _loaded.get(self.reference), os.getpid()
        return self._model

    def __reduce__(self) -> tuple[type, tuple[ModelReference]]:
        return ModelHandle, (self.reference,)
